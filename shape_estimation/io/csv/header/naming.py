"""Which columns are read: those that flags name, and those whose own names are clear."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from shape_estimation.ingest.options import ColumnOptions
from shape_estimation.ingest.recorded.topics import chosen_ranges
from shape_estimation.io.csv.cells import tidy
from shape_estimation.io.csv.header.columns import (
    RANGE_WORDS,
    Column,
    column_named,
    px4_columns,
    stated_unit,
    words_in,
)
from shape_estimation.model.errors import excerpt

_MAX_LISTED = 12
# With one of these in its name, a column is about a range but is not one.
_NOT_A_READING = {
    *("min", "max", "minimum", "maximum", "limit", "threshold", "unit", "units", "status", "valid"),
    *("error", "sigma", "std", "stddev", "variance", "quality", "strength", "rate", "id", "name"),
    *("total", "driven", "travelled", "traveled", "odom", "odometry", "odometer", "trip", "target"),
    *("time", "timestamp", "stamp", "type", "angle", "speed", "x", "y", "z", "encoder", "wheel"),
}
# With one of these, it may bear on the result.
_MEANINGFUL = {
    *RANGE_WORDS,
    *("speed", "vel", "velocity", "vx", "vy", "odom", "odometry", "encoder", "rpm", "x", "y"),
    *("yaw", "heading", "theta", "omega", "gyro", "angular", "steering", "angle", "bearing"),
    *("mount", "mounting", "fov", "sensor", "beam", "side", "unit", "units"),
}


def flag_of(role: str) -> str:
    """The flag that names a role's column."""
    return f"--{role.replace('_', '-')}-column"


def named_by_flags(options: ColumnOptions) -> list[tuple[str, str, float | None]]:
    """Each role that a flag gives a column, with the column's name and a range's mounting."""
    ranges = chosen_ranges(options.range_column, "--range-column")
    others = {
        "time": options.time_column,
        "speed": options.speed_column,
        "yaw_rate": options.yaw_rate_column,
        "vehicle": options.vehicle_column,
    }
    return [
        *(("range", name, degrees) for name, degrees in ranges.items()),
        *((role, name, None) for role, name in others.items() if name),
    ]


def index_of(name: str, names: Sequence[str]) -> int | None:
    """Where the column is that the user calls so: by its name, less its unit, or by its number."""
    wanted = tidy(name).lower()
    spelt = [tidy(each).lower() for each in names]
    for spellings in (spelt, [re.sub(r"\s*[(\[].*", "", each) for each in spelt]):
        if wanted in spellings:
            return spellings.index(wanted)
    is_number = re.fullmatch(r"[1-9][0-9]{0,6}", wanted)
    return int(wanted) - 1 if is_number and int(wanted) <= len(names) else None


def columns_in(names: Sequence[str], options: ColumnOptions) -> list[Column]:
    """The columns of a header that have a meaning here."""
    names = [tidy(name) for name in names]
    found = {i: column for i, name in enumerate(names) if (column := column_named(i, name))}
    found |= {column.index: column for column in px4_columns(names)}
    flagged = []
    for role, name, degrees in named_by_flags(options):
        if (index := index_of(name, names)) is not None:
            known = found.pop(index, None)
            if not (known and known.role == role):
                topic = names[index].partition(".")[0] if names[index].startswith("/") else ""
                known = Column(index, role, topic, stated_unit(names[index], role), bool(topic))
            flagged.append(replace(known, rank=-1, mount_deg=degrees))
    columns = [*flagged, *found.values()]
    if not any(column.role == "range" for column in columns):
        taken = {column.index for column in columns}
        likely = [index for index in range_candidates(names) if index not in taken]
        if len(likely) == 1 and not any(column.is_field for column in columns):
            unit = stated_unit(names[likely[0]], "range")
            columns.append(Column(likely[0], "range", unit=unit, is_guess=True))
    best: dict[str, int] = {}
    for column in columns:
        if not column.topic or column.rank < 0:
            best[column.role] = min(column.rank, best.get(column.role, column.rank))
    return [
        c for c in columns if c.rank == best.get(c.role) or (c.topic and best.get(c.role) != -1)
    ]


def range_candidates(names: Sequence[str]) -> list[int]:
    """The columns that are named like one of several rangefinders: `range.left`, `sonar2`."""
    words = (set(words_in(name)) for name in names)
    return [i for i, own in enumerate(words) if own & RANGE_WORDS and not own & _NOT_A_READING]


def is_meaningful(name: str) -> bool:
    """Whether a column's name suggests a range, a motion or a sensor's geometry."""
    return bool(_MEANINGFUL.intersection(words_in(name)))


def quoted(names: Sequence[str]) -> str:
    """Columns' names for a message."""
    more = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(excerpt(tidy(name), 60) for name in names[:_MAX_LISTED]) + more
