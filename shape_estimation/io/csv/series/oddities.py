"""Warnings about a table: columns that are guessed or passed over, and rows that stand alone."""

from __future__ import annotations

from collections.abc import Iterator

from shape_estimation.ingest.options import ColumnOptions
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import MONITOR_TIME
from shape_estimation.io.csv.header.layout import Layout
from shape_estimation.io.csv.header.naming import (
    flag_of,
    index_of,
    is_meaningful,
    named_by_flags,
    quoted,
)
from shape_estimation.io.csv.parsing.table import Table
from shape_estimation.model.errors import excerpt


def oddities(table: Table, options: ColumnOptions) -> Iterator[str]:
    """What looks wrong in a table that is no export of a ROS tool."""
    if any(column.is_field for column in table.layout.columns):
        return
    yield from (f"{table.path}: {text}" for text in _of_columns(table.layout, options))
    for column, values in table.columns.items():
        if column.role == "range" and values[0] == EMPTY and (values == EMPTY).all():
            yield f"{table.path}: the range column is empty"
    alone = [(key[1], rows) for key, rows in table.streams.items() if rows.stop == rows.start + 1]
    if 0 < len(alone) <= len(table.streams) / 2:
        name, rows = alone[0]
        yield (
            f"{table.where(rows.start)}: vehicle {excerpt(name)!r} has only this row; "
            "if it belongs to another, mend its name or sensor columns"
        )


def _of_columns(layout: Layout, options: ColumnOptions) -> Iterator[str]:
    header = layout.header
    for role, name, _ in named_by_flags(options):
        if index_of(name, header or [""] * layout.width) is None:
            yield f"{flag_of(role)} {excerpt(name)} is none of its columns"
    for column in layout.columns:
        if column.is_guess:
            yield f"{quoted([header[column.index]])} is read as the range; --range-column sets it"
    read = {column.index for column in layout.columns}
    others = [n for i, n in enumerate(header) if i not in read and n.strip() and n != MONITOR_TIME]
    if others and not any(column.role == "vehicle" for column in layout.columns):
        yield (
            "no column is named vehicle, so all rows are read as one vehicle's "
            f"(not read: {quoted(sorted(others, key=lambda name: not is_meaningful(name)))})"
        )
    elif meaningful := list(filter(is_meaningful, others)):
        yield (
            f"columns that are not read: {quoted(meaningful)}; if they matter, give them the "
            "log format's names, or use --range-column, --speed-column or --yaw-rate-column"
        )
