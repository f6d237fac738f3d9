"""From one sensor's and its robot's messages to all that may leave the robot. No rclpy here."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from shape_estimation.ingest.corrections.broadcasters import Follower, two_broadcasters
from shape_estimation.ingest.cutting.drive_cutter import DriveCutter, TurningReading
from shape_estimation.ingest.cutting.pass_cutter import ADVICE, PassCutter, Reading
from shape_estimation.ingest.echoes import in_metres
from shape_estimation.ingest.messages import MotionReader, RangeReader, pose_of, stamp_of
from shape_estimation.ingest.motion import planar_poses
from shape_estimation.ingest.recorded.conventions import reach_warning, slope_warning
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass, frame_id_for, turning_token
from shape_estimation.model.sensor import Sensor
from shape_estimation.nodes.reporter.options import ReporterOptions

# A pass's clock starts anywhere in this span of nanoseconds: clear of zero, which means no
# stamp, and small enough that a float keeps its nanoseconds.
_ORIGINS = (10**12, 10**15)
# Units are checked, and a lack of passes is explained, once in so many readings.
_READINGS_PER_CHECK = 200


class Outgoing(NamedTuple):
    """One report. `stamp` is in nanoseconds on the pass's own clock."""

    frame_id: str
    stamp: int
    sensor: Sensor
    range: float
    speed: float
    side_speed: float = 0.0
    yaw_rate: float = 0.0


class Feed:
    """`random` draws each pass's token and time origin. `warn` may get one text many times."""

    def __init__(self, options: ReporterOptions, random: Random, warn: Callable[[str], None]):
        self.topic, _, self._frame = options.range_topic.partition(":")
        self._frame_is_chosen = bool(self._frame)
        self._options, self._random = options, random
        self._warn = lambda text: warn(f"{self.topic}: {text}")
        self._ranges, self._motions = RangeReader(options), MotionReader()
        self._cutter = (DriveCutter if options.share_turns else PassCutter)(options)
        self._sensor, self._follower = Sensor(), Follower()
        self._pass: tuple[int, str, int, float] = (0, "", 0, 0.0)
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_READINGS_PER_CHECK)
        self._sent = self._matched = self._unmatched = 0
        self._left_out_before = Counter[str]()

    @property
    def passes(self) -> int:
        """How many passes have begun."""
        return self._cutter.passes

    def take_range(self, message: Any, received: float) -> list[Outgoing]:
        """Take a `Range` or a `LaserScan`."""
        if not self._is_ours(message.header.frame_id):
            return []
        try:
            sensor, value, delay = self._ranges.read(message)
        except InputError as error:
            self._warn(f"not reported: {error}")
            return []
        if self._ranges.warning:
            self._warn(self._ranges.warning)
        earlier = []
        if sensor != self._sensor:
            earlier = self.finish() if self._matched > 1 else []
            self._sensor = sensor
        if self._matched % _READINGS_PER_CHECK == 0:
            self._check()
        readings = self._cutter.add_range(stamp_of(message), received, value, delay)
        return earlier + self._anonymous(readings)

    def take_motion(self, message: Any, received: float) -> list[Outgoing]:
        """Take an `Odometry`, a `TwistStamped` or a `Twist`."""
        if pose := pose_of(message):
            planar = planar_poses(np.array([pose]))[0].tolist()
            if not self._follower.follows(stamp_of(message) or 0.0, received, planar):
                self._warn(two_broadcasters("its odometry"))
                return []
        motion = self._motions.read(message)
        return self._anonymous(self._cutter.add_motion(stamp_of(message), received, motion))

    def finish(self) -> list[Outgoing]:
        """End the pass, when the robot has fallen silent or the reporter stops."""
        return self._anonymous(self._cutter.finish())

    def _is_ours(self, frame: str) -> bool:
        """Frame names stay out of the warnings: those are published on /rosout."""
        if not self._matched and not self._frame_is_chosen:
            self._frame = frame
        if frame == self._frame:
            self._matched += 1
            return True
        self._unmatched += 1
        if not self._frame_is_chosen:
            self._warn(
                "several frames share it, and only the first is reported: "
                "give each sensor its own range_topic, as TOPIC:FRAME"
            )
        elif not self._matched and self._unmatched == _READINGS_PER_CHECK:
            self._warn("no message has the frame that range_topic names")
        return False

    def _anonymous(self, readings: Sequence[Reading | TurningReading]) -> list[Outgoing]:
        if not readings:
            return []
        self._recent.extend((each.time, each.range, each.speed) for each in readings)
        self._sent += len(readings)
        ranges = in_metres([each.range for each in readings], self._sensor, self._options)
        outgoing = []
        for reading, metres in zip(readings, ranges.tolist()):
            if reading.number != self._pass[0]:
                token = f"{self._random.getrandbits(64):016x}"
                if self._options.share_turns:
                    token = turning_token(token, self._options.mount)
                frame_id = frame_id_for(token, self._sensor.mount_yaw)
                origin = self._random.randrange(*_ORIGINS)
                self._pass = (reading.number, frame_id, origin, reading.time)
            _, frame_id, origin, start = self._pass
            stamp = origin + round((reading.time - start) * 1e9)
            turn = reading.motion[1:] if isinstance(reading, TurningReading) else (0.0, 0.0)
            outgoing.append(Outgoing(frame_id, stamp, self._sensor, metres, reading.speed, *turn))
        return outgoing

    def _check(self) -> None:
        for topic, lead in (("range", ""), ("motion", f"on {self._options.speed_topic}, ")):
            if note := self._cutter.timeline.correction(topic):
                self._warn(lead + note)
        left_out = self._cutter.left_out - self._left_out_before
        sent, self._sent, self._left_out_before = self._sent, 0, self._cutter.left_out.copy()
        for cause, count in left_out.most_common(1):
            if cause in ADVICE and count > _READINGS_PER_CHECK / 2 > sent:
                self._warn(f"most readings are left out {cause}: {ADVICE[cause]}")
        if self._cutter.waiting > _READINGS_PER_CHECK and not self.passes:
            self._warn(f"ranges are waiting for a speed on {self._options.speed_topic}")
        if self._recent:
            time, raw, speed = np.array(self._recent).T
            drive = Pass(time, in_metres(raw, self._sensor, self._options), speed, self._sensor)
            if warning := reach_warning(raw, self._sensor, self._options) or (
                not self._options.share_turns and slope_warning([drive])
            ):
                self._warn(warning)
