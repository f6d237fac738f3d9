"""A table's rows as streams: one for each topic of an export, or each vehicle and sensor."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import index
from pathlib import Path
from typing import SupportsIndex

import numpy as np

from shape_estimation.ingest.text import printable
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import BEAM_ROLES
from shape_estimation.io.csv.parsing.table import Table
from shape_estimation.model.arrays import Array, Indices, Mask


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


def streams_of(table: Table) -> Iterator[TableStream]:
    """Every stream that has times, and ranges or speeds."""
    topics: dict[str, dict[str, Array]] = {}
    for column, values in table.columns.items():
        topics.setdefault(column.topic, {})[column.role] = values
    clock = {role: values for role, values in topics.get("", {}).items() if role == "time"}
    exported = any(column.is_field for column in table.layout.columns)
    for topic, columns in topics.items():
        columns = clock | columns
        if "nanosec" in columns and "stamp" in columns:
            with np.errstate(over="ignore"):
                columns["stamp"] = columns["stamp"] + columns.pop("nanosec")
        if "time" not in columns and "stamp" in columns:
            columns["time"] = columns["stamp"]
        main = next((role for role in ("range", "speed") if role in columns), None)
        if main is None or "time" not in columns:
            continue
        label = printable(topic) or (str(Path(table.path).with_suffix("")) if exported else "")
        for (section, name, stated), rows in table.streams.items():
            own = {role: values[rows] for role, values in columns.items()}
            everything = range(rows.start, rows.stop)
            stream = TableStream(
                table, section, label, printable(name), dict(stated), own, everything
            )
            if table.layout.merged:
                stream = stream.take(own[main] != EMPTY)
                for role in set(BEAM_ROLES) & set(own):
                    known = stream.values[role][stream.given(role)]
                    stream.stated.update({role: float(known[0])} if len(known) else {})
            yield stream
