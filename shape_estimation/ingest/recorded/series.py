"""What a file holds, as it was recorded: the readers' common output."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Series:
    """One topic and frame, or one vehicle of a table (`topic` is then empty), in order.

    `stamp` is the time that each message states, and `received` the recorder's.
    """

    source: str
    topic: str
    frame: str
    kind: str
    stamp: Array | None
    received: Array

    def overlaps(self, other: Series) -> bool:
        """Whether the two were recorded at the same time."""
        mine, theirs = self.received, other.received
        return bool(mine[0] <= theirs[-1] and theirs[0] <= mine[-1])


@dataclass(frozen=True, eq=False)
class RangeSeries(Series):
    """Ranges in the sensor's own terms. Without a `sensor`, `problem` says why.

    `speed` is set where each row has its own. `delay` is how long after its stamp a scan took
    the nearest ray.
    """

    range: Array
    sensor: Sensor | None
    problem: str = ""
    speed: Array | None = None
    delay: Array | None = None


@dataclass(frozen=True, eq=False)
class MotionSeries(Series):
    """Rows of forward speed, sideways speed and yaw rate."""

    motion: Array


@dataclass
class Contents:
    """Everything read so far. `passes` come from records, and are taken as they stand."""

    ranges: list[RangeSeries] = field(default_factory=list)
    motions: list[MotionSeries] = field(default_factory=list)
    passes: list[Pass] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)

    def warn_once(self, where: str, text: str) -> None:
        """Warn of the first place at which something happens."""
        if not any(warning.endswith(text) for warning in self.warnings):
            self.warnings.append(f"{where}: {text}")

    def drop(self, what: str, count: int, where: str) -> None:
        """Count input that is left out, and say where the first of it is."""
        if count:
            self.warn_once(where, f"left out {what}")
            self.dropped[what] += int(count)
