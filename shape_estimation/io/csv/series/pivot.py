"""A table with a row for each value, as Foxglove exports a plot, turned into one stream a topic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import BEAM_ROLES
from shape_estimation.io.csv.header.naming import columns_in, quoted
from shape_estimation.io.csv.parsing.table import Table
from shape_estimation.io.csv.series.table_streams import TableStream
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError, excerpt


def pivoted_streams(table: Table, options: LogOptions, contents: Contents) -> Iterator[TableStream]:
    """A stream for each topic with ranges or speeds, from the rows of its fields."""
    cells = {column.role: values for column, values in table.columns.items()}
    parts: dict[str, list[range]] = defaultdict(list)
    for (_, name, _), span in table.streams.items():
        parts[name].append(range(span.start, span.stop))
    names = list(parts)
    fields = [column for column in columns_in(names, options) if column.topic]
    used = {column.index for column in fields}
    if not any(column.role in ("range", "speed") for column in fields):
        raise InputError(
            f"{table.path}: none of its series is known as a range or a speed: name them among "
            f"{quoted(names)} with --range-column and --speed-column"
        )
    if others := [name for index, name in enumerate(names) if index not in used]:
        contents.warnings.append(f"{table.path}: series that are not read: {quoted(others)}")
    rows = [np.concatenate(each) for each in parts.values()]
    for main in (column for column in fields if column.role in ("range", "speed")):
        own = rows[main.index]
        values, stated = {"time": cells["time"][own]}, main.mounting
        if "stamp" in cells and (np.abs(cells["stamp"][own]) < EMPTY).all():
            values["stamp"] = cells["stamp"][own]
        for column in fields:
            beside = column.topic == main.topic and column.role not in ("range", "speed")
            if column is main or beside:
                theirs = rows[column.index]
                found = _at(values["time"], cells["time"][theirs], cells["value"][theirs])
                if column.role not in BEAM_ROLES:
                    values.setdefault(column.role, found)
                elif len(known := found[np.abs(found) < EMPTY]):
                    stated.setdefault(column.role, float(known[0]))
        yield TableStream(table, 0, excerpt(main.topic), "", stated, values, own)


def _at(time: Array, times: Array, values: Array) -> Array:
    """A field's values in the messages of these times; empty where it has none."""
    if np.array_equal(time, times):
        return values
    order = np.argsort(times, kind="stable")
    rows = order[np.minimum(np.searchsorted(times[order], time), len(order) - 1)]
    return np.where(times[rows] == time, values[rows], EMPTY)
