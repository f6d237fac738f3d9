"""How a CSV file is laid out, from its first lines: separator, header, units, decimal mark."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

from shape_estimation.ingest.options import ColumnOptions
from shape_estimation.io import limits
from shape_estimation.io.csv.cells import tidy, uses_decimal_comma
from shape_estimation.io.csv.header.columns import (
    BEAM_ROLES,
    Column,
    echo_columns,
    plot_columns,
    units_of,
)
from shape_estimation.io.csv.header.naming import columns_in, flag_of, quoted, range_candidates
from shape_estimation.model.errors import InputError, excerpt, printable

_SEPARATORS = (",", ";", "\t", "|", " ")
_SAMPLE_LINES = 300
_FLAGGED = ("time", "range", "speed", "yaw_rate", "vehicle")
_NUMBER = re.compile(r"[-+.,]?(\d|inf|nan$)", re.IGNORECASE)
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
    def row_per_value(self) -> bool:
        """Whether each row holds one field of a message, and names it."""
        return any(column.role == "value" for column in self.columns)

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


def find_layout(lines: list[str], path: str, options: ColumnOptions) -> Layout:
    """The layout of a file that starts with these lines."""
    layout = _find_header(lines[: limits.MAX_LINES_ABOVE_ROWS], path, options)
    if layout.header:
        layout = _with_units_row(layout, lines)
    _check(layout, f"{path} line {layout.lines_above}")
    rest = lines[layout.lines_above :]
    sample = (
        split_line(line, layout.separator) for line in rest[:: len(rest) // _SAMPLE_LINES + 1]
    )
    indices = [column.index for column in layout.columns if column.role != "vehicle"]
    cells = (row[index] for row in sample for index in indices if index < len(row))
    return replace(layout, decimal_comma=uses_decimal_comma(cells))


def layout_under(header: list[str], path: str, options: ColumnOptions) -> Layout:
    """The layout of rows with commas, whose header is not among the file's lines."""
    columns = columns_in(header, options)
    if not _is_enough(header, columns):
        raise _lacking(path, header, columns)
    layout = Layout(",", len(header), tuple(header), tuple(columns), 0)
    _check(layout, path)
    return layout


def _find_header(lines: list[str], path: str, options: ColumnOptions) -> Layout:
    nearest: tuple[int, int, list[str], list[Column]] = (0, 0, [], [])
    for number, line in enumerate(lines):
        for separator in _SEPARATORS:
            cells = split_line(line, separator)
            if separator == " " and (cells[:1] == ["#"] or any(s in line for s in ",;|")):
                cells = cells[1:] if cells[:1] == ["#"] else []
            plotted = plot_columns(cells)
            columns = plotted or columns_in(cells, options)
            if any(re.search(r"\branges\W?\d", cell) for cell in cells) and not _has_range(columns):
                raise InputError(f"{path} is an export of a LaserScan: give the bag itself")
            # Prose splits at spaces too: a title may well hold the words "range" and "time".
            is_prose = separator == " " and not _rows_follow(lines[number + 1 :], cells)
            if (plotted or _is_enough(cells, columns)) and not is_prose:
                if all(_NUMBER.match(tidy(cells[c.index])) for c in columns if c.role != "vehicle"):
                    return Layout(separator, len(cells), (), tuple(columns), number)
                return Layout(separator, len(cells), tuple(cells), tuple(columns), number + 1)
            if separator != " " and not nearest[0] and (echoed := echo_columns(cells)):
                return Layout(separator, len(cells), (), tuple(echoed), number)
            known = len({c.role for c in columns if c.rank >= 0}) + bool(range_candidates(cells))
            if known > nearest[0] and separator != " " and len(cells) > 1:
                nearest = (known, number + 1, cells, columns)
    if nearest[0]:
        raise _lacking(f"{path} line {nearest[1]}", *nearest[2:])
    raise _no_header(lines, path)


def _has_range(columns: list[Column]) -> bool:
    return any(column.role == "range" for column in columns)


def _is_enough(header: list[str], columns: list[Column]) -> bool:
    """Whether there are times, and ranges or else speeds with nothing that looks like a range."""
    roles = {column.role for column in columns}
    is_export = any(column.is_field for column in columns)
    only_speeds = "speed" in roles and (is_export or not range_candidates(header))
    return bool(roles & {"time", "stamp"}) and ("range" in roles or only_speeds)


def _lacking(where: str, header: list[str], columns: list[Column]) -> InputError:
    """The error for a header without a time or a range, with the columns that could be those."""
    roles, read = {column.role for column in columns}, {column.index for column in columns}
    likely = [header[index] for index in range_candidates(header) if index not in read]
    if likely and "range" not in roles:
        return InputError(
            f"{where}: the range could be {quoted(likely)}: choose with --range-column NAME, "
            "or several with NAME@DEG,NAME@DEG"
        )
    missing = [role for role in ("time", "range") if role not in roles]
    others = [name for index, name in enumerate(header) if index not in read and name.strip()]
    flags = " and ".join(map(flag_of, missing))
    remedy = f"choose among {quoted(others)} with {flags}" if others else _EXPECTED
    return InputError(f"{where}: the header has no {' and no '.join(missing)} column: {remedy}")


def _rows_follow(lines: list[str], header: list[str]) -> bool:
    rows = [line for line in lines if line.strip()][:3]
    return bool(rows) and all(len(split_line(row, " ")) == len(header) for row in rows)


def _no_header(lines: list[str], path: str) -> InputError:
    first = next((tidy(line) for line in lines if tidy(line)), None)
    if first is None:
        return InputError(f"{path} is empty: {_EXPECTED}")
    if re.fullmatch(r"(-?[\d.e-]+,){5}-?[\d.e-]+", first):
        return InputError(
            f"{path} has six numbers a row and no header, like a Twist from `ros2 topic echo`, "
            "which holds no times: give a bag, or a constant speed with --speed"
        )
    return InputError(
        f"{path} has no header that is known, and starts {printable(first[:60])!r}: {_EXPECTED}; "
        "or give --time-column and --range-column a name or a number each"
    )


def _with_units_row(layout: Layout, lines: list[str]) -> Layout:
    """Take the units from a row of them below the header, if there is one."""
    cells = split_line("".join(lines[layout.lines_above :][:1]), layout.separator)
    cells = [tidy(cell) for cell in cells] + [""] * layout.width
    stated = {c: cells[c.index] for c in layout.columns if units_of(c.role)}
    is_data = any(map(_NUMBER.match, stated.values()))
    if is_data or not any(stated.values()):
        return layout
    columns = [
        replace(c, unit=stated[c]) if stated.get(c, "").strip("-") else c for c in layout.columns
    ]
    return replace(layout, columns=tuple(columns), lines_above=layout.lines_above + 1)


def _check(layout: Layout, where: str) -> None:
    for (topic, role), count in Counter((c.topic, c.role) for c in layout.columns).items():
        rivals = [c for c in layout.columns if (c.topic, c.role) == (topic, role) and c.rank >= 0]
        if len(rivals) > 1:
            names = quoted([layout.header[column.index] for column in rivals])
            remedy = f"choose with {flag_of(role)}" if role in _FLAGGED else "rename all but one"
            raise InputError(f"{where}: {count} columns could be the {role}, {names}: {remedy}")
    for column in layout.columns:
        # A time column may name its zone or its notation, which the cells then show.
        if column.scale is None and column.role != "time":
            raise InputError(
                f"{where}: the unit {excerpt(column.unit)!r} of {column.role} is not known: "
                f"use one of {', '.join(units_of(column.role))}"
            )
        if column.scale is None and column.unit.lower() in ("min", "minutes", "h", "hours", "days"):
            raise InputError(f"{where}: give times in {', '.join(units_of('time'))} or ISO 8601")
