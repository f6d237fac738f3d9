"""A robot's readings cut into straight passes, as they arrive. The reporter and bags share this."""

from __future__ import annotations

import math
from collections import Counter, deque
from typing import NamedTuple

from shape_estimation.ingest.cutting.gaps import IN_ROBOT_READINGS
from shape_estimation.ingest.cutting.straightness import (
    LOOK,
    STANDING_SPEED,
    is_moving,
    is_sliding,
    is_turning,
)
from shape_estimation.ingest.echoes import SILENT_PERIODS
from shape_estimation.ingest.motion import Motion, Odometer, Travel
from shape_estimation.ingest.options import RobotOptions
from shape_estimation.ingest.timeline import OUT_OF_ORDER, Timeline

TURNING = "while turning"
SLIDING = "while moving sideways"
STANDING = "while standing still"
NO_SPEED = "with no speed at their time"
# What may mend each, where it befalls most readings.
ADVICE = {
    TURNING: "drive straight, or raise max_yaw_rate if the yaw rate is only noisy",
    SLIDING: "drive along the heading; a twist in the world's frame must come as Odometry",
    NO_SPEED: "check speed_topic, raise speed_timeout, or set stamps to arrival",
    OUT_OF_ORDER: "set stamps to arrival",
}

_MAX_STOP = 10.0  # s: a longer stop ends the pass
_MAX_GAP = IN_ROBOT_READINGS.seconds
# A speed is put in between two readings if the distance would be off by more than this share,
# unless they are so close together, in seconds, that its stamp might equal one of theirs.
_DISTANCE_TOLERANCE, _SHORTEST_STEP = 1e-4, 1e-4
_USUAL_PERIOD = 0.1  # of a sensor that has not yet shown its own
# How far ranges and speeds may run ahead of each other in a queue: in readings, and in seconds.
_MAX_WAITING, _MAX_LAG = 10_000, 300.0


class Reading(NamedTuple):
    """`number` counts the passes. A NaN `range` only carries the speed between two readings."""

    number: int
    time: float
    range: float
    speed: float


class PassCutter:
    """Takes ranges and motions in order of arrival, and returns the readings that are settled.

    A pass ends at a turn, a sideways move, a long stop, a gap in either input or a clock reset.
    Short stops and reversing stay in it. `left_out` counts the other readings, by cause.
    `max_gap` is the longest time between two of a pass's ranges.
    """

    def __init__(self, options: RobotOptions, max_gap: float = _MAX_GAP) -> None:
        self.timeline = Timeline(options.stamps)
        self.left_out: Counter[str] = Counter()
        self.passes = 0
        self._options, self._max_gap = options, max_gap
        self._odometer = Odometer()
        self._waiting: deque[tuple[float, float]] = deque()
        self._newest = self._heard = -math.inf  # the last range taken; the last that was sent
        self._periods: deque[float] = deque(maxlen=9)
        self._last: tuple[float, Travel] | None = None  # in the open pass
        self._heading = self._moved_at = 0.0

    @property
    def waiting(self) -> int:
        """How many ranges wait for the motion around their time."""
        return len(self._waiting)

    def add_range(
        self, stamp: float | None, received: float, value: float, delay: float = 0.0
    ) -> list[Reading]:
        """Take a range that was measured `delay` seconds after its stamp."""
        time, settled = self._time("range", stamp, received)
        if time is None or time + delay <= self._newest:
            self.left_out[OUT_OF_ORDER] += 1
            return settled
        time += delay
        self._fill_silence(time)
        self._periods.append(time - self._heard)
        self._newest = self._heard = time
        self._waiting.append((time, value))
        if len(self._waiting) > _MAX_WAITING:
            self._waiting.popleft()
            self._leave_out(NO_SPEED)
        return settled + self._settle()

    def add_motion(self, stamp: float | None, received: float, motion: Motion) -> list[Reading]:
        """Take a velocity; `stamp` is None for a message with no header."""
        time, settled = self._time("motion", stamp, received)
        if time is None or time <= self._odometer.newest or not math.isfinite(sum(motion)):
            return settled
        if time - self._odometer.newest > self._options.speed_timeout:
            settled += self._end_of_motion()
        self._odometer.add(time, motion)
        self._odometer.forget_before(time - _MAX_LAG)
        if self._periods:
            self._fill_silence(time - _MAX_GAP / 2)  # a reading may still be on its way
        return settled + self._settle()

    def finish(self) -> list[Reading]:
        """The readings still held back, when no more input will come for now."""
        settled = self._end_of_motion()
        self.left_out.update({NO_SPEED: len(self._waiting)} if self._waiting else {})
        self._waiting.clear()
        return settled

    def _time(
        self, topic: str, stamp: float | None, received: float
    ) -> tuple[float | None, list[Reading]]:
        jumps = self.timeline.jumps
        time = self.timeline.time(topic, stamp, received)
        return time, self.finish() if self.timeline.jumps > jumps else []

    def _end_of_motion(self) -> list[Reading]:
        self._odometer.finish()
        settled = self._settle(look_ahead=0.0)
        self._odometer, self._last = Odometer(), None
        return settled

    def _fill_silence(self, until: float) -> None:
        """Put in no-echo readings for a sensor that says so by sending nothing."""
        if self._options.no_echo != "silence" or not self._odometer.times:
            return
        known = sorted(period for period in self._periods if period < _MAX_GAP / SILENT_PERIODS)
        period = known[len(known) // 2] if known else _USUAL_PERIOD
        if until - self._heard > SILENT_PERIODS * period:
            time = max(self._newest, self._odometer.times[0]) + period
            while time < min(until - period / 2, self._odometer.newest):
                self._waiting.append((time, math.inf))
                self._newest = time
                time += max(period, _USUAL_PERIOD)

    def _settle(self, look_ahead: float = LOOK) -> list[Reading]:
        settled: list[Reading] = []
        times = self._odometer.times
        while self._waiting and times and self._waiting[0][0] + look_ahead <= times[-1]:
            time, value = self._waiting.popleft()
            if cause := self._fault(time):
                self._leave_out(cause)
            else:
                settled += self._readings(time, value)
            self._odometer.forget_before(time - LOOK)
        return settled

    def _leave_out(self, cause: str) -> None:
        self.left_out[cause] += 1
        self._last = None

    def _fault(self, time: float) -> str | None:
        """Why the reading at this time belongs to no pass, if it does not."""
        if time < self._odometer.times[0]:
            return NO_SPEED
        before, after = self._odometer.at(time - LOOK), self._odometer.at(time + LOOK)
        driven = after.distance - before.distance
        if is_turning(after.heading - before.heading, self._options):
            return TURNING
        if is_sliding(driven, after.slip - before.slip):
            return SLIDING
        if is_moving(driven):
            self._moved_at = time
        elif self._last is None or time - self._moved_at > _MAX_STOP:
            return STANDING
        return None

    def _readings(self, time: float, value: float) -> list[Reading]:
        now, last = self._odometer.at(time), self._last
        self._last = (time, now)
        drift = math.degrees(abs(now.heading - self._heading))
        if last is None or time - last[0] > self._max_gap or drift > self._options.max_turn_deg:
            self.passes += 1
            self._heading = now.heading
            return [Reading(self.passes, time, value, now.speed)]
        then, earlier = last
        reading, elapsed = Reading(self.passes, time, value, now.speed), time - then
        mean, assumed = (now.distance - earlier.distance) / elapsed, (earlier.speed + now.speed) / 2
        tolerance = _DISTANCE_TOLERANCE * max(abs(mean), STANDING_SPEED)
        if abs(mean - assumed) <= tolerance or elapsed < _SHORTEST_STEP:
            return [reading]
        # Receivers sum speed by the trapezoid rule. One more, halfway, makes that sum right.
        return [Reading(self.passes, then + elapsed / 2, math.nan, 2 * mean - assumed), reading]
