"""Poses of one frame that two nodes send by turns, as when the wheels and a filter both broadcast.

No message says who sent it. But each node's own poses are smooth, and the two drift apart. So the
poses to keep are those along which the velocity changes least, which dynamic programming finds.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.recorded.series import MotionSeries
from shape_estimation.ingest.timeline import SAME_CLOCK
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.polygon import wrap

_APART = 0.01  # metres or radians; closer poses may differ by rounding or by jitter
_FEWEST, _LEAST_SHARE = 10, 0.02  # of the poses must be the other node's
_REACH = 12  # messages of the other node that can come in a row
_WORTH = 0.1  # m/s or rad/s of change that keeping a pose is worth: more than odometry's noise
_BACKWARDS = 1e3  # the cost of a step that takes no time, which only a reset of the clock is worth
_STEADY = 0.3  # the other node's offset changes by less than this share from pose to pose
_DETOUR = 1.5  # times one node's way, by all poses; uneven timing and rocking add far less
_RECENT, _EVERY = 128, 16  # live, so many poses are judged, after each so many
_SILENCE = 1.0  # s; after it, the node that was followed has ended


def two_broadcasters(what: str) -> str:
    """What to say where one of them is followed."""
    return f"two nodes send {what} and disagree, so the poses of one are left out; stop the other"


def of_one_node(motion: MotionSeries) -> MotionSeries:
    """The very same motion, unless two nodes sent it."""
    stamp, pose = motion.stamp, motion.pose
    if stamp is None or pose is None:
        return motion
    if (kept := _one_broadcaster(stamp, motion.received, pose)) is None:
        return motion
    received, twists = motion.received[kept], motion.motion[kept]
    return replace(motion, stamp=stamp[kept], received=received, motion=twists, pose=pose[kept])


def _one_broadcaster(stamp: Array, received: Array, pose: Array) -> Mask | None:
    """Of rows of x, y and yaw in order of arrival, those of one node; None if all are one's."""
    lag = received - stamp
    if stamp.all() and all(_are_many(sign * np.diff(lag) > 2 * SAME_CLOCK) for sign in (1, -1)):
        # Each has a clock of its own.
        return np.abs(lag - np.sort(lag)[len(lag) // 2]) < 2 * SAME_CLOCK
    rows = np.flatnonzero(np.isfinite(pose).all(axis=1))
    if len(rows) < 2 * _FEWEST or not _zigzags(pose[rows]):
        return None
    time = (stamp if 3 * len(np.unique(stamp)) > len(stamp) else received)[rows]
    pose, kept = pose[rows], np.zeros(len(stamp), dtype=bool)
    path = _smoothest(time, pose)
    rest = np.setdiff1d(np.arange(len(rows)), path)
    offset = _offsets(time, pose, path, rest)
    astray = np.linalg.norm(offset, axis=1) > _APART
    if astray.sum() < max(_FEWEST, _LEAST_SHARE * len(rows)) or not _is_steady(offset[astray]):
        return None
    if _extent(pose[path]) < _extent(pose[rest]) / 2:  # a placeholder that never moves is smoothest
        path = rest[_smoothest(time[rest], pose[rest])]
    kept[rows[path]] = True
    return kept if _length(pose) > _DETOUR * _length(pose[path]) else None


def _are_many(found: Mask) -> bool:
    return bool(found.sum() >= max(_FEWEST, _LEAST_SHARE * len(found)))


def _difference(pose: Array, other: Array) -> Array:
    apart = pose - other
    apart[..., 2] = wrap(apart[..., 2])
    return apart


def _zigzags(pose: Array) -> bool:
    """Whether many steps are undone by the next one that moves."""
    steps = _difference(pose[1:], pose[:-1])
    length = np.linalg.norm(steps, axis=1)
    heading = steps[length > _APART] / length[length > _APART, None]
    undone = np.count_nonzero(np.sum(heading[1:] * heading[:-1], axis=1) < -0.5)
    return bool(undone >= max(_FEWEST, _LEAST_SHARE * len(pose)))


def _smoothest(time: Array, pose: Array) -> Indices:
    """The rows of the path with the least change of velocity, less the worth of its poses."""
    count, back = len(time), np.arange(1, _REACH + 1)
    before = np.arange(count)[:, None] - back
    elapsed = time[:, None] - time[before.clip(0)]
    velocity = _difference(pose[:, None], pose[before.clip(0)])
    velocity /= np.where(elapsed > 0, elapsed, np.inf)[..., None]
    toll = np.where(before < 0, np.inf, np.where(elapsed > 0, -_WORTH, _BACKWARDS))
    # By the row that a path ends at, and how far back its last step reaches.
    cost, came = np.full((count, _REACH), np.inf), np.zeros((count, _REACH), dtype=np.int8)
    for row in range(1, count):
        last = before[row].clip(0)
        change = cost[last] + np.abs(velocity[last] - velocity[row, :, None]).sum(axis=2)
        least, came[row] = change.min(axis=1), change.argmin(axis=1)
        starts = (last < _REACH) & (least > 0)
        cost[row], came[row, starts] = np.where(starts, 0.0, least) + toll[row], -1
    ends = cost[-_REACH:]
    row, step = divmod(int(ends.argmin()), _REACH)
    path = [row + count - len(ends)]
    while step >= 0 and path[-1] > step:
        row = path[-1]
        path.append(row - step - 1)
        step = int(came[row, step])
    return np.array(path[::-1])


def _offsets(time: Array, pose: Array, path: Indices, rows: Indices) -> Array:
    """How far these rows lie from where the path is at their times."""
    path = path[np.argsort(time[path], kind="stable")]
    track = (pose[path, 0], pose[path, 1], np.unwrap(pose[path, 2]))
    return _difference(
        pose[rows], np.array([np.interp(time[rows], time[path], t) for t in track]).T
    )


def _is_steady(offset: Array) -> bool:
    change = np.linalg.norm(_difference(offset[1:], offset[:-1]), axis=1)
    return bool(np.median(change) < _STEADY * np.median(np.linalg.norm(offset, axis=1)))


def _length(pose: Array) -> float:
    return float(np.linalg.norm(_difference(pose[1:], pose[:-1]), axis=1).sum())


def _extent(pose: Array) -> float:
    return float(np.ptp(pose[:, :2], axis=0).sum() + np.ptp(np.unwrap(pose[:, 2])))


class Follower:
    """Tells, as poses arrive, which are of the node that is followed.

    `changes` counts the times that it chose one: the poses before were of both, or of the other.
    """

    def __init__(self) -> None:
        self.changes = self._count = 0
        self._recent: deque[tuple[float, ...]] = deque(maxlen=_RECENT)
        self._latest: list[tuple[float, ...]] = []  # the followed node's last row, and the other's

    def follows(self, stamp: float, received: float, pose: Sequence[float]) -> bool:
        """Take the next x, y and yaw."""
        row = (stamp, received, *pose)
        self._recent.append(row)
        self._count += 1
        if self._latest:
            own, other = (self._apart(row, each) for each in self._latest)
            self._latest[int(own > other)] = row
            if received - self._latest[0][1] > _SILENCE:
                self._latest = []
                self._recent.clear()
                return True
        if self._count % _EVERY == 0:
            self._choose()
        return not self._latest or self._latest[0] is row

    def _choose(self) -> None:
        """Anew only if the followed node stands while the other moves."""
        table = np.array(self._recent)
        if self._latest and (table[:, 2:] == self._latest[0][2:]).all(axis=1).sum() < _FEWEST:
            return
        kept = _one_broadcaster(table[:, 0], table[:, 1], table[:, 2:])
        if kept is not None and not (self._latest and _extent(table[kept, 2:]) < _APART):
            own = self._recent[int(np.flatnonzero(kept)[-1])]
            others = [each for each, is_kept in zip(self._recent, kept) if not is_kept]
            other = max(others[-_FEWEST // 2 :], key=lambda each: self._apart(each, own))
            if not self._latest or self._apart(own, self._latest[0]) > self._apart(own, other) / 2:
                self._latest, self.changes = [own, other], self.changes + 1

    @staticmethod
    def _apart(row: Sequence[float], other: Sequence[float]) -> float:
        on_own_clock = abs(row[0] - row[1] - other[0] + other[1]) > 2 * SAME_CLOCK
        turn = math.remainder(row[4] - other[4], math.tau)
        return math.hypot(row[2] - other[2], row[3] - other[3], turn) + _BACKWARDS * on_own_clock
