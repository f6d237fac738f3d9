"""Which speed belongs to which ranges, and how long each is kept."""

from __future__ import annotations

import math

from shape_estimation.nodes.fusion.intake.finishing import Ended
from shape_estimation.nodes.fusion.intake.topic_streams import (
    ARRIVAL,
    STAMP,
    RangeStream,
    SpeedStream,
)
from shape_estimation.nodes.wire import Geometry

# DDS repairs each topic's losses by itself, so speed may trail range by several heartbeats.
MAX_WAIT_SECONDS = 10.0


class Source:
    """The streams of one speed topic and of the range topics beside it.

    Either it is one robot, whose speed serves all its sensors whatever their frame ids, or
    vehicles share it and each sends the same frame id on both topics.
    """

    def __init__(self, speed_topic: str, timeout: float) -> None:
        self.speed_topic, self._timeout = speed_topic, timeout
        self.ranges: dict[tuple[str, bytes, Geometry], RangeStream] = {}
        self.speeds: dict[bytes, SpeedStream] = {}
        self.ended: list[Ended] = []
        self._shared = False

    def end_silent_streams(self, seconds: float) -> int:
        """Let time pass, and say how many range streams have closed."""
        for speed in self.speeds.values():
            speed.age(seconds)
        before = len(self.ranges)
        for key, stream in list(self.ranges.items()):
            stream.age(seconds)
            self._shared |= bool(stream.frame) and stream.frame in self.speeds
            if stream.idle >= self._timeout or seconds == math.inf:
                # What follows a vehicle's last echo is no pass; a vehicle that saw nothing is one.
                if stream.has_echo or not stream.ever_echoed:
                    self.ended.append(Ended(key[0], stream.frame, stream.sensor, stream.cut()))
                del self.ranges[key]
        return before - len(self.ranges)

    def speed_for(self, frame: bytes) -> SpeedStream | None:
        """The speed with that frame id, or else the only one, unless it is another vehicle's."""
        if frame in self.speeds:
            self._shared |= bool(frame)
            return self.speeds[frame]
        if len(self.speeds) != 1 or self._shared:
            return None
        return next(iter(self.speeds.values()))

    def is_ready(self, ended: Ended, speed: SpeedStream | None) -> bool:
        """Whether the pass's speeds have all come, or are not going to."""
        if speed is None or ended.waited >= MAX_WAIT_SECONDS:
            return ended.waited >= MAX_WAIT_SECONDS
        behind = ended.rows[-1, STAMP] - speed.at(-1, STAMP)
        if behind <= 0 or not speed.at(-1, STAMP):
            return True
        if speed.frame != ended.frame:  # It may run on another clock.
            return ended.waited >= self._timeout
        return bool(behind < self._timeout <= speed.idle)

    def forget_speeds(self, now: float) -> int:
        """Drop the speeds that no range can need, and say how many speed streams have closed."""
        starts = [each.at(0, ARRIVAL) for each in self.ranges.values() if len(each)]
        starts += [each.rows[0, ARRIVAL] for each in self.ended]
        oldest = min(starts, default=now) - MAX_WAIT_SECONDS
        frames = {key[1] for key in self.ranges} | {each.frame for each in self.ended}
        before = len(self.speeds)
        for frame, speed in list(self.speeds.items()):
            stale = speed.idle >= (self._timeout if speed.used else MAX_WAIT_SECONDS)
            # A robot's only speed stays: it may be published only when it changes.
            if stale and frame not in frames and (self._shared or len(self.speeds) > 1):
                del self.speeds[frame]
            elif speed.at(0, ARRIVAL) < oldest - MAX_WAIT_SECONDS:
                speed.forget_before(oldest)
        self._shared &= bool(self.speeds or frames)
        return before - len(self.speeds)
