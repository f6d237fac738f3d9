"""One sensor's part of a log."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Stream:
    """A topic and frame, or a table's vehicle, and the passes that it gave.

    `whole` holds all its readings in metres, timed by the recorder; the speed in it means nothing
    unless `speed_from` names a source. With a `problem`, its passes are not used. `left_out`
    counts the readings that are in no pass, by cause. `remarks` are on how it was read.
    """

    name: str
    kind: str
    sensor: Sensor | None
    whole: Pass
    passes: tuple[Pass, ...] = ()
    speed_from: str = ""
    problem: str = ""
    left_out: Mapping[str, int] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()
