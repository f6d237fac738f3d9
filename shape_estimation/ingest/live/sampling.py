"""Which of a robot's messages are kept: so many for each metre driven, and glances at changes."""

from __future__ import annotations

import bisect
import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from shape_estimation.ingest.clouds import CLOUD_KIND, assumed_transform, slice_cloud
from shape_estimation.ingest.corrections.broadcasters import Follower, two_broadcasters
from shape_estimation.ingest.corrections.registered import RegisteredClouds, lidar_frame, put_back
from shape_estimation.ingest.live.glances import Watch
from shape_estimation.ingest.live.pieces import STATED, Piece, Reading, mounted_frame
from shape_estimation.ingest.messages import LONGEST_SWEEP, MotionReader, Scan, pose_of, stamp_of
from shape_estimation.ingest.motion import planar_poses
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.tf import Link, TfTree, is_fixed, robot_last
from shape_estimation.ingest.timeline import Timeline
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError, grouped, printable

# In a window. A lap of a box then has some 25 scans, and a range comes every few millimetres.
_SCANS, _STEPS = 128, 10_000
_RADIANS = 80  # of turning on the spot fill a window: a scan is kept for each 36°
_PARKED = 1.0  # s without a step; the scans of the last motion have come by then
_POSE_PERIOD = 0.015  # s; faster odometry tells no more of the track
_MOST_MARKS = 4000  # poses that late readings can still be timed by: a minute's or more
# Of one topic, that wait for their odometry: as many as a subscription queues, but clouds are big.
_MOST_WAITING, _MOST_CLOUDS = 5000, 30
_MOST_RAYS = 1440  # of a scan; a quarter of a degree shows all that the noise allows
_MOST_SENSORS = 64  # several times a ring of sonars


class _Mark(NamedTuple):
    """A kept pose: its time on the robot's clock and in the drive, and the travel up to it."""

    clock: float
    time: float
    travel: float
    pose: tuple[float, ...] = ()


class Sampler:
    """`window` is in metres, and may change.

    `drop` is told what is left out, and what would keep it.
    `earlier` is the last piece of a record. The drive goes on from it if the pose is the same.
    """

    def __init__(
        self,
        window: float,
        options: LogOptions,
        drop: Callable[[str, str], None],
        earlier: Piece | None = None,
    ) -> None:
        self.window, self._options, self._drop = window, options, drop
        self._timeline, self._motions = Timeline(options.stamps), MotionReader()
        self.frame, self.child = (earlier.frame, earlier.child) if earlier else ("", "")
        self._stretch = earlier.stretch if earlier else 0
        self._last = earlier.poses[-1, :4].tolist() if earlier else [0.0, *[math.nan] * 3]
        self._marks: list[_Mark] = []
        self._poses: list[tuple[float, ...]] = []
        self._waiting: dict[str, deque[tuple[float, Any]]] = {}
        self._kept_at: dict[tuple[str, str], float] = {}
        self._step_from = [0.0, *self._last[1:]]  # the clock and the pose at the last step
        self._clock, self._travel, self._cut_at = -math.inf, 0.0, 0.0
        self._follower, self._breaks = Follower(), 0
        self._registered: dict[str, RegisteredClouds] = {}
        self._put_back: dict[str, str] = {}
        self._watches: dict[tuple[str, str], Watch] = defaultdict(Watch)
        self._glances: list[Reading] = []

    @property
    def fixed_frame(self) -> str:
        """The odometry's frame that stays put, whether it is stated as `frame` or as `child`."""
        return robot_last(self.frame, self.child)[0]

    @property
    def base(self) -> str:
        """The odometry's frame that moves with the robot."""
        return robot_last(self.frame, self.child)[1]

    @property
    def notes(self) -> list[str]:
        """What is corrected in the messages as they come."""
        stamps = {"the odometry": self._timeline.correction(None)}
        stamps |= {key[0]: self._timeline.correction(key) for key in self._kept_at}
        found = [each for each in (*stamps.items(), *self._put_back.items()) if each[1]]
        return grouped(found) + [two_broadcasters("the odometry")] * bool(self._follower.changes)

    @property
    def latest(self) -> tuple[float, Array] | None:
        """The drive's time, and the robot's x, y and yaw as the odometry last stated them."""
        return (self._last[0], np.array(self._last[1:])) if self._marks else None

    @property
    def has_news(self) -> bool:
        """Whether poses have been kept since the last cut."""
        return bool(self._poses)

    def take_odometry(self, message: Any, received: float) -> None:
        """Take an `Odometry`."""
        stated, stamp = np.array([pose_of(message)]), stamp_of(message)
        if not (np.abs(stated) < 1e30).all():
            return self._drop("poses that are not numbers", "check the odometry")
        pose = planar_poses(stated)[0].tolist()
        if not self._follower.follows(stamp or 0.0, received, pose):
            return None
        clock, motion = self._timeline.time(None, stamp, received), self._motions.read(message)
        if clock is None or clock < self._clock + _POSE_PERIOD:
            return None
        breaks = self._timeline.resets(None) + self._follower.changes
        is_broken, self._breaks = breaks > self._breaks, breaks
        frames = [
            printable(f).lstrip("/") for f in (message.header.frame_id, message.child_frame_id)
        ]
        step, elapsed = self._apart(pose, self._step_from[1:]), clock - self._clock
        if not self._marks or is_broken or frames != [self.frame, self.child]:
            # No clock says how long this took, so only a robot that stayed put is still placed.
            stayed = self._apart(pose, self._last[1:]) < 2 * self.window / _STEPS
            if not stayed or frames != [self.frame, self.child]:
                self._stretch, self._marks, self._poses = self._stretch + 1, [], []
            self.frame, self.child = frames
            self._step_from, step, elapsed = [clock, *pose], 0.0, _POSE_PERIOD
        self._clock = clock
        if step >= self.window / _STEPS:
            # A jump of the pose is no driving, and must not push the drive out of the window.
            self._travel += min(step, 4 * self.window / _SCANS)
            self._step_from = [clock, *pose]
        elif clock - self._step_from[0] > _PARKED:
            return None
        self._last = [self._last[0] + elapsed, *pose]
        self._poses.append((*self._last, *motion))
        self._marks.append(_Mark(clock, self._last[0], self._travel, tuple(pose)))
        return None

    def take_reading(self, topic: str, message: Any, received: float) -> None:
        """Take a `Range`, a `LaserScan` or a `PointCloud2`. It is read only if it is kept."""
        key, is_cloud = (topic, message.header.frame_id), hasattr(message, "point_step")
        if self._is_fixed(key[1]) and not is_cloud:
            return self._drop("readings in a fixed frame", f"{topic} is no sensor's own")
        if key not in self._kept_at and len(self._kept_at) >= _MOST_SENSORS:
            return self._drop(f"readings of over {_MOST_SENSORS} sensors", "set range_topics")
        self._kept_at.setdefault(key, -math.inf)
        if (clock := self._timeline.time(key, stamp_of(message), received)) is not None:
            most = _MOST_CLOUDS if is_cloud else _MOST_WAITING
            self._waiting.setdefault(topic, deque(maxlen=most)).append((clock, message))
        return None

    def cut(self, links: Sequence[Link]) -> Piece | None:
        """What has been kept since the last cut, with those of the links that bear on it."""
        tree = TfTree(links)
        readings = [each for topic in self._waiting for each in self._kept(topic, tree)]
        del self._marks[:-_MOST_MARKS]
        glances, self._glances = tuple(self._glances), []
        if not (self._poses or readings or glances):
            return None
        frames = {self.base, *(frame.lstrip("/") for _, frame in self._kept_at)}
        frames.update(each.frame for each in readings)
        frames = {above for each in frames for above in tree.ancestors(each)}
        used = tuple(each for each in links if each.child in frames or each.topic == STATED)
        poses, self._poses = np.array(self._poses).reshape(-1, 7), []
        travel, self._cut_at = self._travel - self._cut_at, self._travel
        names = self._stretch, self.frame, self.child
        return Piece(*names, travel, poses, tuple(readings), used, glances)

    def _apart(self, pose: Sequence[float], other: Sequence[float]) -> float:
        turn = abs(math.remainder(pose[2] - other[2], math.tau))
        return math.dist(pose[:2], other[:2]) + turn * self.window / _RADIANS

    def _kept(self, topic: str, tree: TfTree) -> list[Reading]:
        waiting, marks, kept = self._waiting[topic], self._marks, []
        while waiting and waiting[0][0] < self._clock:
            clock, message = waiting.popleft()
            key, is_range = (topic, message.header.frame_id), hasattr(message, "range")
            time, travel = self._in_drive(clock)
            spacing = self.window / (_STEPS if is_range else _SCANS)
            # By one grid for all topics: those of one sensor then keep the same scans, and show it.
            if is_new := time is not None and travel - travel % spacing > self._kept_at[key]:
                self._kept_at[key] = travel
            try:
                if self._is_fixed(key[1]):
                    if time is not None and is_new:
                        kept += self._registered_reading(topic, message, clock, time, tree)
                elif is_new or (not is_range and self._watches[key].is_due(clock)):
                    kind, value = self._value(topic, message, tree)
                    is_wanted = not is_range and self._is_wanted(key, clock, value, time)
                    if time is not None and (is_new or is_wanted):
                        reading = Reading(topic, printable(key[1]), kind, time, value)
                        (kept if is_new else self._glances).append(reading)
            except InputError as error:
                self._drop("clouds that cannot be read", f"on {topic}, {error}")
        if not marks:  # nothing can time them, so hold only the latest
            while len(waiting) > _MOST_CLOUDS:
                waiting.popleft()
        return kept

    def _in_drive(self, clock: float) -> tuple[float | None, float]:
        """The drive's time and the travel at a reading. It has no time where no pose was kept."""
        at = bisect.bisect_right(self._marks, (clock, math.inf))
        if not 0 < at < len(self._marks):
            return None, 0.0
        mark = self._marks[at - 1]
        time = mark.time + clock - mark.clock
        return time if time <= self._marks[at].time else None, mark.travel

    def _is_wanted(
        self, key: tuple[str, str], clock: float, scan: Scan, time: float | None
    ) -> bool:
        """While the view changes, a standing robot's poses are kept, to time the next scans by."""
        if not self._watches[key].wants(clock, scan):
            return False
        self._step_from[0] = self._clock
        if time is not None:
            self._watches[key].kept()
        return True

    def _is_fixed(self, frame: str) -> bool:
        return is_fixed(frame) or bool(self.frame and frame.lstrip("/") == self.fixed_frame)

    def _registered_reading(
        self, topic: str, cloud: Any, clock: float, time: float, tree: TfTree
    ) -> list[Reading]:
        """A cloud in the odometry's frame as its lidar saw it, unless it is the topic's first."""
        if (frame := printable(cloud.header.frame_id).lstrip("/")) != self.frame:
            raise InputError(f"no odometry places the robot in its fixed frame {frame}")
        first = bisect.bisect(self._marks, (clock - LONGEST_SWEEP,))
        marks = self._marks[first : bisect.bisect(self._marks, (clock + LONGEST_SWEEP,)) + 1]
        lidar = lidar_frame(self.base, tree)
        mounting = tree.between(self.base, lidar)
        clouds = self._registered.setdefault(topic, RegisteredClouds(self._options))
        track = Odometry.from_rows([(each.clock, *each.pose) for each in marks])
        scan = clouds.slice(cloud, clock, track, np.eye(4) if mounting is None else mounting)
        if scan is None:
            return []
        self._put_back[topic] = put_back(frame, lidar)
        return [Reading(topic, lidar, CLOUD_KIND, time, scan)]

    def _value(self, topic: str, message: Any, tree: TfTree) -> tuple[str, Any]:
        if hasattr(message, "range"):
            limits = (message.field_of_view, message.min_range, message.max_range)
            return "Range", (*limits, message.range, message.radiation_type)
        if hasattr(message, "ranges"):
            scan = Scan.of(message)
            every = math.ceil(len(scan.ranges) / _MOST_RAYS) or 1
            return "LaserScan", scan._replace(
                angle_increment=every * scan.angle_increment,
                time_increment=every * scan.time_increment,
                ranges=scan.ranges[::every].copy(),
            )
        frame = mounted_frame(topic, message.header.frame_id, self.base, tree)
        found = (tree.between(base, frame) for base in (tree.base_of(frame), self.base) if base)
        transform = next((each for each in found if each is not None), assumed_transform(frame))
        return CLOUD_KIND, slice_cloud(message, transform, self._options)
