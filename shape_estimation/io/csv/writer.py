"""Passes as a CSV log, format 1."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence

from shape_estimation.io.csv.cells import SUMMARY_ROWS, folded_name
from shape_estimation.io.files import PathLike, replacing
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

SENSOR_COLUMNS = ("field_of_view", "mount_yaw", "min_range", "max_range")
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_log(passes: Iterable[Pass], path: PathLike) -> None:
    """Write one vehicle per pass. A sensor column is left out where all have its default."""
    drives, default = list(passes), Sensor()
    columns = [
        column
        for column in SENSOR_COLUMNS
        if any(getattr(drive.sensor, column) != getattr(default, column) for drive in drives)
    ]
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as log:
        log.write(",".join(["vehicle", "time", "range", "speed", *columns]) + "\n")
        for name, drive in zip(distinct_names(drives), drives):
            vehicle = _cell(name)
            tail = "".join(f",{getattr(drive.sensor, column)!r}" for column in columns)
            rows = zip(drive.time.tolist(), drive.range.tolist(), drive.speed.tolist())
            log.write("".join(f"{vehicle},{t:.6f},{r:.9g},{v:.9g}{tail}\n" for t, r, v in rows))


def distinct_names(passes: Sequence[Pass]) -> list[str]:
    """The passes' names as plain one-line text, or numbers if that does not tell them apart."""
    names = ["".join(filter(str.isprintable, drive.name)).strip() for drive in passes]
    names = [f"'{name}" if name.startswith(_FORMULA_STARTS) else name for name in names]
    read_as = {folded_name(name) for name in names} - {"", *SUMMARY_ROWS}
    if len(read_as) == len(names):
        return names
    return [f"v{number}" for number in range(len(passes))]


def _cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([text])
    return line.getvalue()
