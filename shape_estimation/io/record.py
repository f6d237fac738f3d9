"""The fusion node's record: a format-1 log that grows by whole passes and survives a crash.

It has one more column, `last`, which is 1 in the final row of each pass. Whatever follows the
last such row was being written when the writer died, and is not a pass.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from shape_estimation.io.csv.writer import SENSOR_COLUMNS
from shape_estimation.io.files import PathLike
from shape_estimation.io.journal import Journal, Layout, whole_entries
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

HEADER = ",".join(["vehicle", "time", "range", "speed", *SENSOR_COLUMNS, "last"]).encode() + b"\n"
_LAST_ROW = b",1\n"


class Record(Journal[Pass]):
    """Appends finished passes to a file, and holds the newest `keep` that it had at the start."""

    def __init__(self, path: PathLike, keep: int | None = None) -> None:
        super().__init__(path, _STRAIGHT, keep)

    @property
    def passes(self) -> list[Pass]:
        """Those that were reloaded."""
        return self.entries


def _rows(drive: Pass, number: int) -> bytes:
    """A pass with every digit, under a number: its name may be a robot's own frame."""
    sensor = ",".join(repr(getattr(drive.sensor, column)) for column in SENSOR_COLUMNS)
    readings = zip(drive.time.tolist(), drive.range.tolist(), drive.speed.tolist())
    rows = (f"{number},{t!r},{r!r},{v!r},{sensor}" for t, r, v in readings)
    return ",0\n".join(rows).encode() + _LAST_ROW


def finished_passes(file: BinaryIO) -> Iterator[bytes]:
    """The rows of each whole pass, from a record that has been read up to its first row."""
    return whole_entries(file, _LAST_ROW)


def parse_pass(rows: bytes) -> Pass | None:
    """The pass that was written as these rows, or None if they have been damaged."""
    try:
        lines = rows.decode("ascii").splitlines()
        number, time, ranges, speed = np.loadtxt(
            lines, delimiter=",", usecols=range(4), ndmin=2, comments=None
        ).T
        sensor = Sensor(*map(float, lines[-1].split(",")[4:-1]))
        whole = (number == number[0]).all() and rows.count(b",") == HEADER.count(b",") * len(time)
        name = f"{number[0]:.0f}"
        return Pass(time.copy(), ranges.copy(), speed.copy(), sensor, name) if whole else None
    except (ValueError, IndexError, TypeError):
        return None


_STRAIGHT = Layout(
    "a fusion node's record", "passes", HEADER, _LAST_ROW, _rows, parse_pass, lambda p: len(p.time)
)
