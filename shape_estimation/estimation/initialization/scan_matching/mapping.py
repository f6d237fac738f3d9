"""Drives' tracks from their scans: laser odometry, then loops, then every scan on the whole map."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.initialization.scan_matching.consensus import agreed
from shape_estimation.estimation.initialization.scan_matching.icp import SurfelMap
from shape_estimation.estimation.initialization.scan_matching.laser_odometry import (
    KEYS_PER_SCALE,
    Track,
    by_odometry,
    key_scans,
    progress,
    tracked,
)
from shape_estimation.estimation.initialization.scan_matching.loops import Submap, SubmapGraph
from shape_estimation.estimation.initialization.scan_matching.pose_graph import turned
from shape_estimation.estimation.initialization.scan_matching.scans import Scans, scans_of
from shape_estimation.estimation.initialization.scan_matching.surfels import DISTORTION
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import Knots
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.frames import as_poses, between, composed, position

KEYS_PER_SUBMAP = 12  # so few drift by less than the noise
_TOLERANCES = (1.0, 0.5, 0.2, 0.0)


class Carried(Exception):
    """By its scans, the robot was moved between each pair of `knots`, unknown to its wheels."""

    def __init__(self, knots: Indices) -> None:
        self.knots = knots


@dataclass(frozen=True, eq=False)
class _Part:
    """One drive: its `knots` by the odometry, and its scans' `poses`.

    Each of its submaps has the frame of one of the scans `middles`.
    """

    knots: Knots
    scans: Scans
    poses: Array
    middles: Indices


@dataclass(frozen=True, eq=False)
class ScanMap:
    """Drives whose scans lie in one frame. The `submaps` are those of each part in turn."""

    parts: tuple[_Part, ...]
    submaps: SubmapGraph

    def applied(self, survey: Survey) -> Survey:
        """The survey of these drives with their tracks, and with nothing yet calibrated."""
        every = [
            _blended(
                as_poses(p.knots.position, p.knots.yaw), p.scans.knot, p.scans.odometry, p.poses
            )
            for p in self.parts
        ]
        poses, tracks = np.vstack(every), survey.tracks
        knots = replace(tracks.knots, position=position(poses), yaw=poses[:, 2])
        tracks = replace(
            tracks, knots=knots, calibration=0 * tracks.calibration, mounting=0 * tracks.mounting
        )
        return replace(survey, tracks=tracks)

    def joined(self, other: ScanMap, pose: Array, doubt: float) -> ScanMap:
        """With a map whose frame lies at `pose`, give or take `doubt`, and their loops."""
        theirs = tuple(replace(each, poses=composed(pose, each.poses)) for each in other.parts)
        return _corrected(self.parts + theirs, self.submaps.joined(other.submaps, pose, doubt))


def scan_map(survey: Survey, scan: Indices, report: Callable[[str, int, int], None]) -> ScanMap:
    """Of one drive. `scan` numbers each reading's, or is −1. It may raise `Carried`."""
    scans = scans_of(survey, scan)
    track = tracked(scans, key_scans(scans), by_odometry(survey.tracks, scans), report)
    if len(track.jumps):
        raise Carried(scans.knot[track.keys[track.jumps[:, None] + (-1, 0)]])
    groups = np.array_split(np.arange(len(track.keys)), max(len(track.keys) // KEYS_PER_SUBMAP, 1))
    submaps, middles = (
        SubmapGraph(scans.spacing, scans.scale),
        [each[len(each) // 2] for each in groups],
    )
    for number, keys in enumerate(groups):
        report("closing loops", number, len(groups))
        last, middle = middles[max(number - 1, 0)], middles[number]
        step = between(track.poses[last], track.poses[middle]) if number else track.poses[middle]
        covariance = sum(_drifts(track, last, middle, scans.scale), np.zeros((3, 3)))
        submaps.add(
            submap_of(scans, track.keys[keys], between(track.poses[middle], track.poses[keys])),
            step,
            covariance,
        )
    submaps.finish()
    part = _Part(
        survey.tracks.knots, scans, _of_every_scan(scans, track, groups), track.keys[middles]
    )
    return _corrected((part,), submaps)


def submap_of(scans: Scans, keys: Indices, poses: Array) -> Submap:
    """From some scans, and their poses in its frame."""
    return Submap(scans.placed(keys, poses).merged(scans.spacing), poses, scans.empty[keys])


def _corrected(parts: tuple[_Part, ...], submaps: SubmapGraph) -> ScanMap:
    """Each scan moves with the submaps about it, and then to where the others put its surfaces."""
    ends = np.cumsum([len(each.middles) for each in parts])
    poses = [
        _blended(each.poses, each.middles, each.poses[each.middles], own)
        for each, own in zip(parts, np.split(submaps.graph.poses, ends[:-1]))
    ]
    poses = agreed([each.scans for each in parts], poses)
    return ScanMap(tuple(replace(each, poses=own) for each, own in zip(parts, poses)), submaps)


def _of_every_scan(scans: Scans, track: Track, groups: list[Indices]) -> Array:
    """A wheel may have slipped before or after a scan, so the keys on both sides give a guess."""
    poses, keys = np.zeros((len(scans), 3)), track.keys
    poses[keys] = track.poses
    for group in groups:
        mine = keys[max(group[0] - 1, 0) : group[-1] + 1]
        rest = np.setdiff1d(np.arange(mine[0], mine[-1]), mine)
        beside = keys[np.searchsorted(keys, rest) - np.array([[1], [0]])]
        guesses = composed(poses[beside], between(scans.odometry[beside], scans.odometry[rest]))
        poses[rest], apart = guesses.mean(axis=0), progress(between(*guesses), scans.scale)
        if (differ := apart > KEYS_PER_SCALE * scans.spacing / scans.scale / 2).any():
            surfels = scans.placed(mine, poses[mine]).merged(scans.spacing)
            found = SurfelMap(surfels, scans.spacing, scans.scale).aligned(
                scans.of(np.tile(rest[differ], 2)), guesses[:, differ].reshape(-1, 3), _TOLERANCES
            )
            better = found.overlap.reshape(2, -1).argmax(axis=0)
            poses[rest[differ]] = found.pose.reshape(2, -1, 3)[better, np.arange(len(better))]
    return poses


def _drifts(track: Track, first: int, last: int, scale: float) -> Iterator[Array]:
    """What each step between two keys adds to the covariance of the last, in the first's frame."""
    distortion = np.diag([scale**2, scale**2, 1]) * DISTORTION**2 / KEYS_PER_SCALE
    for key in range(first + 1, last + 1):
        lever = complex(position(track.poses[last] - track.poses[key]))
        yield turned(track.covariances[key] + distortion, track.poses[first, 2], lever)


def _blended(poses: Array, rows: Indices, before: Array, after: Array) -> Array:
    """All the poses, moved as those in some rows were from `before` to `after`."""
    along = np.interp(np.arange(len(poses)), rows, np.arange(len(rows)))
    first = along.astype(np.intp)
    second, share = np.minimum(first + 1, len(rows) - 1), (along - first)[:, None]
    one, other = (composed(after[k], between(before[k], poses)) for k in (first, second))
    return one + share * (other - one)
