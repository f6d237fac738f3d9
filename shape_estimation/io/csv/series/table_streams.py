"""A table's rows as streams: one for each topic of an export, or each vehicle and sensor."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import index
from pathlib import Path
from typing import SupportsIndex

import numpy as np

from shape_estimation.ingest.corrections.stamps import read_stamps
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import BEAM_ROLES
from shape_estimation.io.csv.parsing.table import Table
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.errors import InputError, excerpt, printable


@dataclass(frozen=True, eq=False)
class TableStream:
    """Some rows of a table, by the role of each column. `topic` is empty outside ROS exports.

    `section` counts the files that were pasted on before these rows.
    """

    table: Table
    section: int
    topic: str
    name: str
    stated: dict[str, float]
    values: dict[str, Array]
    rows: range | Indices

    def where(self, row: SupportsIndex) -> str:
        """The file and line of one of the rows."""
        return self.table.where(self.rows[index(row)])

    def take(self, kept: Mask | Indices) -> TableStream:
        """The stream with these rows alone."""
        values = {role: column[kept] for role, column in self.values.items()}
        return replace(self, values=values, rows=np.asarray(self.rows)[kept])

    def given(self, role: str) -> Mask:
        """Which rows hold a finite number in this column."""
        return np.abs(self.values[role]) < EMPTY


def streams_of(table: Table, contents: Contents) -> Iterator[TableStream]:
    """Every stream that has times, and ranges or speeds."""
    topics: dict[str, dict[str, Array]] = {}
    for column, values in table.columns.items():
        if column.role != "range":
            topics.setdefault(column.topic, {})[column.role] = values
    clock = {role: values for role, values in topics.get("", {}).items() if role == "time"}
    beams = [column for column in table.columns if column.role == "range"]
    for beam in beams:
        columns = clock | topics.get(beam.topic, {}) | {"range": table.columns[beam]}
        several = sum(each.topic == beam.topic for each in beams) > 1
        if several and beam.mount_deg is None:
            raise InputError("--range-column: give each of several a mounting, as in left@90")
        yield from _streams(table, beam.topic, columns, beam.mounting, contents)
    for topic, columns in topics.items():
        if "speed" in columns and all(beam.topic != topic for beam in beams):
            yield from _streams(table, topic, clock | columns, {}, contents)


def _streams(
    table: Table,
    topic: str,
    columns: dict[str, Array],
    mounting: dict[str, float],
    contents: Contents,
) -> Iterator[TableStream]:
    if "nanosec" in columns and "stamp" in columns:
        nanosec = columns.pop("nanosec")
        with np.errstate(over="ignore"):
            seconds = columns["stamp"] + nanosec * 1e-9
        columns["stamp"], note = read_stamps(seconds, nanosec)
        if note:
            contents.warn_once(topic or table.path, note)
            if "time" not in columns and not columns["stamp"].any():
                raise InputError(f"{table.path}: the nanosec of its stamps fits no clock")
    if "time" not in columns and "stamp" in columns:
        columns["time"] = columns["stamp"]
    if "time" not in columns:
        return
    exported = any(column.is_field for column in table.layout.columns)
    label = _short(topic) or (str(Path(table.path).with_suffix("")) if exported else "")
    for (section, name, stated), rows in table.streams.items():
        own = {role: values[rows] for role, values in columns.items()}
        everything = range(rows.start, rows.stop)
        stream = TableStream(table, section, label, _short(name), dict(stated), own, everything)
        if table.layout.merged:
            stream = stream.take(own["range" if "range" in own else "speed"] != EMPTY)
            for role in set(BEAM_ROLES) & set(own):
                known = stream.values[role][stream.given(role)]
                stream.stated.update({role: float(known[0])} if len(known) else {})
        stream.stated.update(mounting)
        yield stream


def _short(name: str) -> str:
    """A name that fits in a note, and still differs from the others."""
    if (short := excerpt(name)) == printable(name):
        return short
    return f"{short}{zlib.crc32(name.encode(errors='backslashreplace')):08x}"
