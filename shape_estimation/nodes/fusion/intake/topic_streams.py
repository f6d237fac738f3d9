"""What has arrived on one topic under one frame id, and where its passes end."""

from __future__ import annotations

import bisect
import math
from array import array

import numpy as np

from shape_estimation.ingest.corrections.stamps import StampReader
from shape_estimation.ingest.echoes import is_echo
from shape_estimation.ingest.options import METRES_PER, ReadingOptions
from shape_estimation.model.arrays import Array
from shape_estimation.model.sensor import Sensor
from shape_estimation.nodes.options import FusionOptions

STAMP, ARRIVAL, VALUE = 0, 1, 2
_COLUMNS = 3
# Reports before the first echo are evidence of empty space. Between this many and twice as many
# stay: the further back, the likelier that the vehicle has turned since.
_LEAD_IN = 200
# However slow the sensor, fewer reports in a row with no echo may be a dropout.
_QUIET_REPORTS = 10
# A range has run down to 0 if it was within this share of the reach, or this many of its steps.
_NEAR, _STEPS_TO_ZERO = 0.02, 2
# Speed often comes several times as fast as range.
_SPEEDS_PER_RANGE = 4
# With fewer speeds than this there is no usual interval: each holds until the next.
REGULAR_COUNT = 10


class Stream:
    """Rows of stamp, time of arrival and value, at 24 bytes each."""

    def __init__(self, frame: bytes) -> None:
        self.frame = frame
        self.idle = 0.0  # seconds since the last message
        self._heard = True
        self._rows = array("d")
        self.stamps: StampReader | None = StampReader()  # until they prove to be as ROS has them

    def forget(self) -> None:
        """Drop every row."""
        self._rows = array("d")

    def __len__(self) -> int:
        return len(self._rows) // _COLUMNS

    def rows(self) -> Array:
        """A copy, of shape (n, 3)."""
        return np.array(self._rows).reshape(-1, _COLUMNS)

    def at(self, row: int, column: int) -> float:
        """One cell; a negative row counts from the end."""
        return self._rows[_COLUMNS * row + column]

    def age(self, seconds: float) -> None:
        """Note that this much time has passed since the last call."""
        self.idle = 0.0 if self._heard else self.idle + seconds
        self._heard = False


class SpeedStream(Stream):
    """Speeds, kept for as long as some range may need them."""

    def __init__(self, frame: bytes, options: FusionOptions) -> None:
        super().__init__(frame)
        self._most = _SPEEDS_PER_RANGE * options.max_pass_length * _COLUMNS
        self.used = False

    def add(self, stamp: float, arrival: float, speed: float) -> None:
        """Take one message."""
        self._heard = True
        self._rows.extend((stamp, arrival, speed))
        if len(self._rows) > self._most:
            del self._rows[: len(self) // 4 * _COLUMNS]

    def forget_before(self, arrival: float) -> None:
        """Drop what arrived earlier, but for enough to tell how regularly speeds came."""
        later = bisect.bisect(range(len(self)), arrival, key=lambda row: self.at(row, ARRIVAL))
        del self._rows[: max(0, later - REGULAR_COUNT) * _COLUMNS]


class RangeStream(Stream):
    """The readings of the pass under way."""

    def __init__(
        self, frame: bytes, sensor: Sensor, options: FusionOptions, reading: ReadingOptions
    ) -> None:
        super().__init__(frame)
        self.sensor = sensor
        self.ever_echoed = False
        self._reading, self._timeout = reading, options.pass_timeout
        self._most = options.max_pass_length * _COLUMNS
        self._last_echo: tuple[float, float] | None = None
        self._quiet = 0

    @property
    def has_echo(self) -> bool:
        """Whether a pass is under way."""
        return self._last_echo is not None

    @property
    def is_full(self) -> bool:
        """Whether the pass has reached `max_pass_length`."""
        return len(self._rows) >= self._most

    def add(self, stamp: float, arrival: float, value: float) -> bool:
        """Take one message, and say whether the pass ends with it."""
        self._heard = True
        self._rows.extend((stamp, arrival, value))
        if is_echo(value, self.sensor, self._reading):
            self._last_echo, self._quiet = (stamp, arrival), 0
        elif self._last_echo is None:
            if len(self._rows) >= min(2 * _LEAD_IN * _COLUMNS, self._most // 2):
                del self._rows[: len(self) // 2 * _COLUMNS]
        elif value == 0 and not self._quiet and self._is_inside():
            self._last_echo = (stamp, arrival)
        else:
            self._quiet += 1
            # Stamps tell the time in a fast playback; arrival tells it where they are stuck.
            quiet_for = max(stamp - self._last_echo[STAMP], arrival - self._last_echo[ARRIVAL])
            if self._quiet >= _QUIET_REPORTS and quiet_for >= self._timeout:
                return True
        return len(self._rows) >= self._most

    def _is_inside(self) -> bool:
        """Whether the 0 just taken is the paper's "inside the target", rather than no echo."""
        if self._reading.no_echo in ("inf", "zero"):
            return self._reading.no_echo == "inf"
        last = self.at(-2, VALUE)
        fall = self.at(-3, VALUE) - last if len(self) > 2 else 0.0
        return last * METRES_PER[self._reading.range_unit] <= _NEAR * self.sensor.max_range or (
            last <= _STEPS_TO_ZERO * fall < math.inf
        )

    def forget(self) -> None:
        """Drop the pass under way."""
        self._rows, self._last_echo = array("d"), None

    def cut(self) -> Array:
        """Hand over the rows, and begin the next pass."""
        rows = self.rows()
        self.ever_echoed |= self.has_echo
        self.forget()
        return rows
