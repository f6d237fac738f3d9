"""How a CSV file is laid out, from its first lines: separator, header, units, decimal mark."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from shape_estimation.ingest.text import printable
from shape_estimation.io.csv.cells import tidy, uses_decimal_comma
from shape_estimation.io.csv.header.columns import (
    BEAM_ROLES,
    Column,
    columns_in,
    echo_columns,
    units_of,
)
from shape_estimation.model.errors import InputError

_SEPARATORS = (",", ";", "\t", "|", " ")
_MAX_LINES_ABOVE_HEADER = 100
_SAMPLE_LINES = 300
_EXPECTED = "a log starts with the header vehicle,time,range,speed"


@dataclass(frozen=True)
class Layout:
    """`lines_above` counts the lines before the first row; `header` is empty if there is none."""

    separator: str
    width: int
    header: tuple[str, ...]
    columns: tuple[Column, ...]
    lines_above: int
    decimal_comma: bool = False

    @property
    def merged(self) -> bool:
        """Whether topics share the rows, each with empty cells where it sent nothing."""
        return any(column.topic for column in self.columns)

    @property
    def labels(self) -> list[Column]:
        """The columns that tell one stream's rows from another's."""
        roles = () if self.merged else ("vehicle", *BEAM_ROLES)
        return [column for column in self.columns if column.role in roles]

    @property
    def numbers(self) -> list[Column]:
        """The columns that hold a number for each row."""
        labels = self.labels
        return [c for c in self.columns if c not in labels and c.role != "vehicle"]


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    line = line.replace("\0", "")
    try:
        text = line.strip() if separator == " " else line
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def find_layout(lines: list[str], path: str) -> Layout:
    """The layout of a file that starts with these lines."""
    layout = _find_header(lines[:_MAX_LINES_ABOVE_HEADER], path)
    if layout.header:
        layout = _with_units_row(layout, lines)
    _check(layout, path)
    rest = lines[layout.lines_above :]
    sample = (
        split_line(line, layout.separator) for line in rest[:: len(rest) // _SAMPLE_LINES + 1]
    )
    indices = [column.index for column in layout.columns if column.role != "vehicle"]
    cells = (row[index] for row in sample for index in indices if index < len(row))
    return replace(layout, decimal_comma=uses_decimal_comma(cells))


def _find_header(lines: list[str], path: str) -> Layout:
    nearest: tuple[int, int, set[str]] = (0, 0, set())
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = split_line(line, separator)
            if separator == " " and (cells[:1] == ["#"] or any(s in line for s in ",;|")):
                cells = cells[1:] if cells[:1] == ["#"] else []
            columns = columns_in(cells)
            roles = {column.role for column in columns}
            timed, measured = roles & {"time", "stamp"}, roles & {"range", "speed"}
            # Prose splits at spaces too: a title may well hold the words "range" and "time".
            if (
                timed
                and measured
                and (separator != " " or _rows_follow(lines[number + 1 :], cells))
            ):
                return Layout(separator, len(cells), tuple(cells), tuple(columns), number + 1)
            if any(re.search(r"\branges\W?\d", cell) for cell in cells):
                raise InputError(f"{path} is an export of a LaserScan: give the bag itself")
            if separator != " " and not nearest[0] and (echoed := echo_columns(cells)):
                return Layout(separator, len(cells), (), tuple(echoed), number)
            if len(roles) > nearest[0] and separator != " ":
                nearest = (len(roles), number + 1, roles)
    raise _no_header(lines, path, *nearest[1:])


def _rows_follow(lines: list[str], header: list[str]) -> bool:
    rows = [line for line in lines if line.strip()][:3]
    return bool(rows) and all(len(split_line(row, " ")) == len(header) for row in rows)


def _no_header(lines: list[str], path: str, number: int, roles: set[str]) -> InputError:
    first = next((tidy(line) for line in lines if tidy(line)), None)
    if first is None:
        return InputError(f"{path} is empty: {_EXPECTED}")
    if roles:
        missing = " and no ".join(role for role in ("time", "range") if role not in roles)
        return InputError(f"{path} line {number}: the header has no {missing} column: {_EXPECTED}")
    if re.fullmatch(r"(-?[\d.e-]+,){5}-?[\d.e-]+", first):
        return InputError(
            f"{path} has six numbers a row and no header, like a Twist from `ros2 topic echo`, "
            "which holds no times: give a bag, or a constant speed with --speed"
        )
    return InputError(f"{path} has no header, and starts {printable(first[:40])!r}: {_EXPECTED}")


def _with_units_row(layout: Layout, lines: list[str]) -> Layout:
    """Take the units from a row of them below the header, if there is one."""
    cells = split_line("".join(lines[layout.lines_above :][:1]), layout.separator)
    cells = [tidy(cell) for cell in cells] + [""] * layout.width
    stated = {c: cells[c.index] for c in layout.columns if units_of(c.role)}
    is_data = any(re.match(r"[-+.,]?(\d|inf|nan$)", cell, re.I) for cell in stated.values())
    if is_data or not any(stated.values()):
        return layout
    columns = [
        replace(c, unit=stated[c]) if stated.get(c, "").strip("-") else c for c in layout.columns
    ]
    return replace(layout, columns=tuple(columns), lines_above=layout.lines_above + 1)


def _check(layout: Layout, path: str) -> None:
    where = f"{path} line {layout.lines_above}"
    for (_, role), count in Counter((c.topic, c.role) for c in layout.columns).items():
        if count > 1:
            raise InputError(f"{where}: {count} columns could be the {role}: rename all but one")
    for column in layout.columns:
        # A time column may name its zone or its notation, which the cells then show.
        if column.scale is None and column.role != "time":
            raise InputError(
                f"{where}: the unit {printable(column.unit)!r} of {column.role} is not known: "
                f"use one of {', '.join(units_of(column.role))}"
            )
        if column.scale is None and column.unit.lower() in ("min", "minutes", "h", "hours", "days"):
            raise InputError(f"{where}: give times in {', '.join(units_of('time'))} or ISO 8601")
