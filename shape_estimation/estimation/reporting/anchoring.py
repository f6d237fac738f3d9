"""Lay a fit in the frame that its drives name, by one rigid motion, which keeps it as sharp."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.initialization.groups import Group
from shape_estimation.estimation.initialization.joining import contradicts
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import thinned
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import Rigid, as_poses, between, composed, position

_CANDIDATES, _ROUNDS = 64, 3
_INLIER = 3.0  # times the median miss
_ASTRAY = 0.1  # of the usual range: a localiser that works is far closer
_OFTEN = 0.1  # of the poses


class Anchor(NamedTuple):
    """The `motion` takes a fit to the `frame`, which is that of the drive named `drive`.

    In a map, the localiser was `astray` on that share of the track.
    """

    frame: str | None = None
    motion: Rigid = Rigid(1, 0)
    drive: str = ""
    is_map: bool = False
    astray: float = 0.0


def anchor_of(drives: Sequence[Drive], fit: Fit) -> Anchor:
    """A map wins over the odometry, and then the drive that was the first to measure."""
    knots, tracks = fit.survey.tracks.knots, {}
    for number, drive in enumerate(drives):
        if drive.reference:
            own = knots[knots.drive == number]
            tracks[drive] = Odometry(own.time, own.position, own.yaw)
    in_order = sorted(tracks, key=_first_reading)
    for drive in in_order:
        if anchor := _in_map_of(drive, tracks, fit.survey.scale):
            return anchor
    return _at_first_reading(in_order[0], tracks[in_order[0]]) if tracks else Anchor()


def localised_motion(fixed: Group, moving: Group) -> Rigid | None:
    """From the one group's frame to the other's, if localisers place both in one map."""
    if not all(any(d.reference and d.reference.is_map for d in g.drives) for g in (fixed, moving)):
        return None
    return _in_one_map(*(anchor_of(each.drives, each.fit) for each in (fixed, moving)))


def by_frame(fits: Sequence[Fit], anchors: Sequence[Anchor]) -> list[list[int]]:
    """The numbers of the fits that share each frame, maps first.

    Two runs of SLAM both call their frames `map`, so fits that contradict each other share none.
    """
    frames: list[list[int]] = []

    def agree(one: int, other: int) -> bool:
        motion = _in_one_map(anchors[one], anchors[other])
        return motion is not None and not contradicts(fits[one], fits[other], motion)

    for number in sorted(range(len(fits)), key=lambda each: not anchors[each].is_map):
        shared = next((own for own in frames if all(agree(each, number) for each in own)), None)
        if shared:
            shared.append(number)
        else:
            frames.append([number])
    return frames


def frame_notes(anchors: Sequence[Anchor], drives: int) -> list[str]:
    """On group 0, whose fits have these anchors, in a report of so many drives."""
    first, astray = anchors[0], max(each.astray for each in anchors)
    if astray > _OFTEN:
        return [
            f"The localiser disagrees with the measured track on {astray:.0%} of it, as when it is "
            f"lost. Places in {first.frame} rest on the other part."
        ]
    if first.frame and not first.is_map and drives > 1:
        return [f"Places are in {first.frame} as it stood at the first reading of {first.drive}."]
    return []


def _in_one_map(fixed: Anchor, moving: Anchor) -> Rigid | None:
    if not (fixed.is_map and moving.is_map and fixed.frame == moving.frame):
        return None
    return moving.motion.then(fixed.motion.inverse)


def _first_reading(drive: Drive) -> float:
    return min(float(each.time[0]) for each in drive.measurements if len(each.time))


def _at_first_reading(drive: Drive, track: Odometry) -> Anchor:
    """The odometry bridges the moment between that reading and the nearest knot."""
    assert drive.reference
    time, stated = _first_reading(drive), drive.reference.poses
    knot = float(track.time[np.abs(track.time - time).argmin()])
    step = between(drive.odometry.pose_at(knot), drive.odometry.pose_at(time))
    fitted = composed(track.pose_at(knot), step)
    motion = Rigid.taking(fitted, stated.pose_at(time) if stated else np.zeros(3))
    return Anchor(drive.reference.frame, motion, drive.name)


def _in_map_of(first: Drive, tracks: dict[Drive, Odometry], scale: float) -> Anchor | None:
    """By every drive that has the same map as the `first`; None if that has none.

    A lost localiser follows the odometry, and so agrees with itself. Later poses weigh more, as it
    has found its place by then.
    """
    if not (first.reference and first.reference.is_map):
        return None
    fitted, stated, lateness = [], [], []
    for drive, track in tracks.items():
        own = drive.reference
        if own and own.poses and own.is_map and own.frame == first.reference.frame:
            time = track.time[
                (track.time >= own.poses.time[0]) & (track.time <= own.poses.time[-1])
            ]
            fitted.append(as_poses(*track.at(time)))
            stated.append(as_poses(*own.poses.at(time)))
            lateness.append(np.arange(1, len(time) + 1) / max(len(time), 1))
    if not len(weights := np.concatenate(lateness)):
        return None
    motion, misses = laid_on(np.vstack(fitted), np.vstack(stated), weights, scale)
    astray = float(np.mean(misses > _ASTRAY * scale))
    return Anchor(first.reference.frame, motion, first.name, True, astray)


def laid_on(own: Array, poses: Array, weights: Array, lever: float) -> tuple[Rigid, Array]:
    """The motion that lays the `own` poses on the others with the least median miss, and each miss.

    It is refined on its inliers. A pose counts as two points, a `lever` apart along its heading.
    """
    fitted, stated = (
        position(each)[:, None] + np.exp(1j * each[:, 2:]) * (lever / 2, -lever / 2)
        for each in (own, poses)
    )

    def misses(motion: Rigid) -> Array:
        return np.asarray(np.abs(motion.apply(fitted) - stated).max(axis=1))

    def median_miss(motion: Rigid) -> float:
        order = np.argsort(own := misses(motion))
        return float(own[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])

    some = thinned(np.arange(len(weights)), _CANDIDATES)
    motion = min((_least_squares(fitted[each], stated[each]) for each in some), key=median_miss)
    for _ in range(_ROUNDS):
        inliers = misses(motion) <= _INLIER * median_miss(motion)
        motion = _least_squares(fitted[inliers], stated[inliers])
    return motion, misses(motion)


def _least_squares(fitted: Points, stated: Points) -> Rigid:
    turn = cmath.phase(np.vdot(fitted - fitted.mean(), stated - stated.mean()))
    rotation = cmath.rect(1, turn)
    return Rigid(rotation, complex(stated.mean() - rotation * fitted.mean()))
