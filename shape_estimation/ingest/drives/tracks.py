"""A robot's recorded motion as unbroken stretches of odometry."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.cutting.gaps import runs
from shape_estimation.ingest.drives.steps import (
    Steps,
    fresh_poses,
    odometry_of,
    pose_jumps,
    steps_of_poses,
    steps_of_twists,
)
from shape_estimation.ingest.motion import without_spikes
from shape_estimation.ingest.recorded.series import MotionSeries
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.drive import Odometry

RESET, GAP, JUMP = "a reset of the clock", "a gap in the odometry", "a jump of the pose"
# Slow odometry has a gap only where so many of its poses are missing in a row.
_GAP_PERIODS = 3.5
# Twists tell the motion across a gap if the poses bear them out: to this share, plus these
# metres and radians.
_GAP_SHARE, _GAP_METRES, _GAP_RADIANS = 0.25, 0.05, 0.2
_LARGEST = 1e30  # drivers write the largest float for a value that they do not know


@dataclass(frozen=True, eq=False)
class Track:
    """`spans` (n, 2) are the times in which the poses come often enough to be interpolated."""

    odometry: Odometry
    spans: Array

    def covers(self, time: Array, until: Array | None = None) -> Mask:
        """At which of these times the pose is known, or from each of them `until` another."""
        span = np.searchsorted(self.spans[:, 0], time, side="right") - 1
        return (span >= 0) & ((time if until is None else until) <= self.spans[span, 1])


@dataclass(frozen=True, eq=False)
class Route:
    """All tracks of a robot. `breaks` counts what lies between them, and `bridged` within."""

    tracks: tuple[Track, ...]
    from_poses: bool
    breaks: Counter[str]
    bridged: Counter[str]
    imu_notes: tuple[str, ...] = ()


def route_of(motion: MotionSeries, time: Array, resets: Array, timeout: float) -> Route:
    """From the poses where they move, else from the twists. Rows timed NaN are left out."""
    told = (np.abs(motion.motion) < _LARGEST).all(axis=1) & ~np.isnan(time)
    twist = np.zeros_like(motion.motion)
    twist[told] = without_spikes(time[told], motion.motion[told])
    if motion.pose is not None:
        placed = (np.abs(motion.pose) < _LARGEST).all(axis=1) & ~np.isnan(time)
        if _are_filled_in(motion.pose[placed], steps_of_twists(time[told], twist[told])):
            placed[placed] = fresh_poses(time[placed], motion.pose[placed], twist[placed])
            return _from_poses(time[placed], motion.pose[placed], twist[placed], resets, timeout)
    time, steps = time[told], steps_of_twists(time[told], twist[told])
    breaks = {RESET: _across(time, resets), GAP: np.diff(time) > timeout}
    return Route(*_tracks(time, steps, np.zeros(3), breaks, breaks[GAP], False), Counter())


def _are_filled_in(pose: Array, by_twists: Steps) -> bool:
    """Some drivers leave the position or the orientation at a constant."""
    if len(pose) < 2:
        return False
    moves, turns = np.ptp(pose[:, :2], axis=0).any(), np.ptp(pose[:, 2]) > 0
    told_moves = np.abs(by_twists.move).sum() > _GAP_METRES
    told_turns = np.abs(np.cumsum(by_twists.turn)).max(initial=0) > _GAP_RADIANS
    return bool((moves or not told_moves) and (turns or not told_turns))


def _from_poses(time: Array, pose: Array, twist: Array, resets: Array, timeout: float) -> Route:
    steps, told, elapsed = steps_of_poses(pose), steps_of_twists(time, twist), np.diff(time)
    reset = _across(time, resets)
    gap = (elapsed > max(timeout, _GAP_PERIODS * float(np.median(elapsed)))) & ~reset
    jump = pose_jumps(elapsed, steps, told) & ~gap & ~reset
    sound = ~(reset | gap | jump)
    driven, told_driven = np.abs(steps.move[sound]).sum(), np.abs(told.move[sound]).sum()
    mended = jump & (driven / 2 < told_driven < 2 * driven)
    borne_out = (np.abs(steps.move - told.move) <= _GAP_SHARE * np.abs(told.move) + _GAP_METRES) & (
        np.abs(steps.turn - told.turn) <= _GAP_SHARE * np.abs(told.turn) + _GAP_RADIANS
    )
    steps = Steps(np.where(mended, told.move, steps.move), np.where(mended, told.turn, steps.turn))
    breaks = {RESET: reset, GAP: gap & ~borne_out, JUMP: jump & ~mended}
    bridged = Counter({GAP: int((gap & borne_out).sum()), JUMP: int(mended.sum())})
    return Route(*_tracks(time, steps, pose[0], breaks, gap, True), +bridged)


def _across(time: Array, resets: Array) -> Mask:
    """Which steps have a reset in them."""
    return np.diff(np.searchsorted(np.sort(resets), time, side="right")) > 0


def _tracks(
    time: Array, steps: Steps, start: Array, breaks: dict[str, Mask], gap: Mask, from_poses: bool
) -> tuple[tuple[Track, ...], bool, Counter[str]]:
    broken, counts = np.zeros(len(gap), dtype=bool), Counter[str]()
    for cause, where in breaks.items():
        counts[cause] = int((where & ~broken).sum())
        broken |= where
    tracks = []
    for rows in runs(broken):
        own, inner = time[rows], slice(rows.start, rows.stop - 1)
        if len(own) > 1:
            odometry = odometry_of(own, Steps(steps.move[inner], steps.turn[inner]), start)
            gaps = np.flatnonzero(gap[inner])
            spans = np.c_[own[np.r_[0, gaps + 1]], own[np.r_[gaps, -1]]]
            tracks.append(Track(odometry, spans))
    return tuple(tracks), from_poses, +counts


def unmeasured_route(scanners: Sequence[Array], resets: Array) -> Route:
    """For scanners with no odometry: poses that state nothing, for scan matching to fill in.

    Each scanner has rows of a scan's time and those of its first and last ray.
    Only a reset of the clock ends a track. Whether scans fit across a gap is for matching to say.
    """
    sweeps = np.vstack([np.empty((0, 3)), *scanners])
    number = np.searchsorted(np.sort(resets), sweeps[:, 0], side="right")
    tracks, next_start = list[Track](), np.inf
    for own in (sweeps[number == each] for each in range(len(resets), -1, -1)):
        if len(own) > 1:
            time = np.unique(np.r_[own[:, 0], own[:, 1].min(), own[:, 2].max()])
            if len(time := time[time < next_start]) > 1:
                position, yaw = np.zeros(len(time), complex), np.zeros(len(time))
                odometry = Odometry(time, position, yaw, False, False)
                tracks.append(Track(odometry, time[None, [0, -1]]))
                next_start = time[0]
    return Route(tuple(reversed(tracks)), False, +Counter({RESET: len(resets)}), Counter())
