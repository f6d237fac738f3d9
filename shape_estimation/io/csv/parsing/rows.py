"""A block of CSV lines as columns: by numpy where it is clean, else cell by cell.

A last line with no line end is whole, or was cut short when the writer stopped.
"""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shape_estimation.io.csv.cells import (
    SUMMARY_ROWS,
    folded_name,
    parse_number,
    parse_time,
    tidy,
)
from shape_estimation.io.csv.header.columns import Column
from shape_estimation.io.csv.header.layout import Layout, split_line
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError, printable


@dataclass(frozen=True, eq=False)
class Rows:
    """The layout's numbers and labels, a column each, and the line on which each row starts."""

    numbers: list[Array]
    labels: list[Any]
    lines: Indices
    after_header: bool = False  # the header was repeated: another file was pasted on here


def clean_rows(block: str, first_line: int, layout: Layout) -> Rows | None:
    """The rows, if every line is a plain one."""
    if '"' in block or "\0" in block or (layout.decimal_comma and "." in block):
        return None
    if layout.decimal_comma and layout.separator != ",":
        block = block.replace(",", ".")
    lines = block.split("\n")[:-1]
    separator = None if layout.separator == " " else layout.separator
    if not lines or len(lines[0].split(separator)) != layout.width:
        return None
    numbers, labels = layout.numbers, layout.labels
    kinds = {c.index: "f8" for c in numbers} | {c.index: "O" for c in labels}
    row = [(str(index), kinds.get(index, "U1")) for index in range(layout.width)]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about blank lines, which are counted
            table = np.loadtxt(lines, dtype=row, delimiter=separator, comments=None, ndmin=1)
    except (ValueError, IndexError):
        return None
    if len(table) != len(lines) or _is_summary(lines[-1].split(separator)):
        return None
    return Rows(
        [table[str(column.index)] for column in numbers],
        [table[str(column.index)] for column in labels],
        np.arange(first_line, first_line + len(lines)),
    )


def _is_summary(cells: list[str]) -> bool:
    """Whether a row is a spreadsheet's total."""
    return cells[0][:1].isalpha() and folded_name(cells[0]) in SUMMARY_ROWS


def untidy_rows(block: str, first_line: int, layout: Layout, path: str) -> Iterator[Rows]:
    """The rows of any block, less blank ones, comments and totals."""
    header = [tidy(cell).lower() for cell in layout.header]
    needed = max(column.index for column in layout.columns) + 1
    rows: list[list[str]] = []
    lines: list[int] = []
    after_header = False
    for line, cells in _records(block, first_line, layout.separator, path):
        start = tidy(cells[0])
        if not start and not any(map(tidy, cells)):
            continue
        if header and start.lower() == header[0] and [tidy(c).lower() for c in cells] == header:
            yield _columns(rows, lines, layout, path, after_header)
            rows, lines, after_header = [], [], True
        elif len(cells) == layout.width or (
            len(cells) >= needed and not any(map(tidy, cells[layout.width :]))
        ):
            if not _is_summary(cells):
                rows.append(cells)
                lines.append(line)
        elif not start.startswith(("#", "```")):
            hint = "; quote a number that holds a comma" * (len(cells) > layout.width)
            raise InputError(
                f"{path} line {line}: {len(cells)} cells where {layout.width} are expected"
                f"{hint if layout.separator == ',' else ''}: "
                f"{printable(layout.separator.join(cells)[:60])!r}"
            )
    yield _columns(rows, lines, layout, path, after_header)


def _records(block: str, line: int, separator: str, path: str) -> Iterator[tuple[int, list[str]]]:
    text = io.StringIO(block.replace("\0", ""))
    source = (each.strip() + "\n" for each in text) if separator == " " else text
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if cells:
                yield line + done, cells
            done = reader.line_num
    except csv.Error:
        raise InputError(f"{path} line {line + done}: a quote is never closed") from None


def _columns(
    rows: list[list[str]], lines: list[int], layout: Layout, path: str, after_header: bool
) -> Rows:
    numbers = [
        _numbers([row[column.index] for row in rows], lines, column, layout.decimal_comma, path)
        for column in layout.numbers
    ]
    labels = [np.array([row[c.index] for row in rows], dtype=object) for c in layout.labels]
    return Rows(numbers, labels, np.array(lines, dtype=np.intp), after_header)


def _numbers(
    cells: list[str], lines: list[int], column: Column, decimal_comma: bool, path: str
) -> Array:
    parse = parse_time if column.role == "time" else parse_number
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            value = math.nan if decimal_comma or "_" in cell else float(cell)
        except ValueError:
            value = math.nan
        try:
            values[row] = parse(cell, decimal_comma) if math.isnan(value) else value
        except ValueError as error:
            shown = printable(cell.strip()[:40])
            raise InputError(f"{path} line {lines[row]}: {column.role} {shown!r} {error}") from None
    return values


def is_cut_short(last: str, before: list[str], layout: Layout) -> bool:
    """Whether a final line without a line end stops early, going by the lines before it."""
    cells = split_line(last, layout.separator)
    if not any(map(tidy, cells)) or last.lstrip().startswith(("#", "```")):
        return False
    final = max(column.index for column in layout.columns)
    if len(cells) <= final or last.count('"') % 2 or last.endswith("\0"):
        return True
    if len(cells) > final + 1:
        return False
    rows = (split_line(line, layout.separator) for line in before)
    others = [tidy(row[final]) for row in rows if len(row) > final]
    cell = tidy(cells[final])
    if cell in others or not others:
        return False
    if others[-1].startswith(cell) and others[-2:] == others[-1:] * 2:
        return True
    if any(column.index == final and column.role == "vehicle" for column in layout.columns):
        return False
    if re.fullmatch(r"[+-]?(|in?|na?|[\d.,]*e[+-]?)", cell.lower()):
        return True
    decimals = [_decimals(other) for other in others if other[-1:].isdigit()]
    return cell[-1] in "0123456789.," and len(decimals) > 2 and _decimals(cell) < min(decimals)


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*[.,]?", "", cell))
