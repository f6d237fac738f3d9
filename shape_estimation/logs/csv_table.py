"""A CSV file as columns of numbers, read block by block so that only the numbers stay in memory."""

from __future__ import annotations

import itertools
import re
import unicodedata
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np

from shape_estimation.logs import limits
from shape_estimation.logs.csv_cells import EMPTY, parse_number, tidy
from shape_estimation.logs.csv_columns import Column
from shape_estimation.logs.csv_layout import Layout, find_layout, split_line
from shape_estimation.logs.csv_rows import Rows, clean_rows, untidy_rows
from shape_estimation.logs.series import Contents
from shape_estimation.logs.text import printable
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError

# A stream: which of several pasted files it is in, its vehicle, and the sensor's stated fields.
Key = tuple[int, str, tuple[tuple[str, float], ...]]
_LINES_THAT_SHOW_THE_STYLE = 20


class Table:
    """Rows gathered by stream: `streams` gives each one's part of the `columns`."""

    def __init__(self, blocks: Iterator[str], path: str, contents: Contents) -> None:
        self.path = path
        first = next(blocks, "")
        self.layout = find_layout(first.split("\n"), path)
        self.columns: dict[Column, Array] = {}
        self.streams: dict[Key, slice] = {}
        # `array` grows in place, where a list of blocks would double at the final join.
        self._numbers = [array("d") for _ in self.layout.numbers]
        self._owners = array("i")
        self._keys: dict[Key, int] = {}
        self._spellings: dict[tuple[str, ...], int] = {}
        self._sensors: dict[str, dict[str, float]] = {}
        self._section = 0
        self._skips: list[tuple[int, int]] = []  # from this row on, a line is its row plus this
        self._order: Indices | None = None
        rest = "".join(first.split("\n", self.layout.lines_above)[self.layout.lines_above :])
        self._read(itertools.chain([rest], blocks), contents)
        self._gather()

    def where(self, row: int) -> str:
        """The file and line of a row of `columns`."""
        row = int(row if self._order is None else self._order[row])
        _, skipped = self._skips[bisect_right(self._skips, (row, np.inf)) - 1]
        return f"{self.path} line {row + skipped}"

    def _read(self, blocks: Iterator[str], contents: Contents) -> None:
        line, previous = self.layout.lines_above + 1, ""
        for block in blocks:
            if not block.endswith("\n"):
                whole, newline, last = block.rpartition("\n")
                before = (previous + whole).split("\n")[-_LINES_THAT_SHOW_THE_STYLE:]
                if _is_cut_short(last, before, self.layout):
                    where = f"{self.path} line {line + block.count(chr(10))}"
                    contents.drop("a last line that is cut short", 1, where)
                    block = whole + newline
                else:
                    block += "\n"
            if rows := clean_rows(block, line, self.layout):
                self._add(rows)
                line += len(rows.lines)
            else:
                for rows in untidy_rows(block, line, self.layout, self.path):
                    self._add(rows)
                line += block.count("\n")
            previous = block

    def _add(self, rows: Rows) -> None:
        if rows.after_header:
            self._section += 1
            self._spellings.clear()
        count, done = len(rows.lines), len(self._owners)
        if not count:
            return
        limits.refuse_above(limits.MAX_READINGS, done + count, "rows", self.path)
        skipped = rows.lines - np.arange(done, done + count)
        for row in np.flatnonzero(np.diff(skipped, prepend=-1)):
            self._skips.append((done + int(row), int(skipped[row])))
        for store, values in zip(self._numbers, rows.numbers):
            store.frombytes(values.tobytes())
        starts = np.zeros(count, dtype=bool)
        starts[0] = True
        for labels in rows.labels:
            starts[1:] |= labels[1:] != labels[:-1]
        firsts = np.flatnonzero(starts)
        spellings = list(zip(*(labels[firsts].tolist() for labels in rows.labels))) or [()]
        owners: list[Any] = list(map(self._spellings.get, spellings))
        if None in owners:
            owners = [self._owner(*each) for each in zip(spellings, rows.lines[firsts].tolist())]
        runs = np.diff(firsts, append=count)
        self._owners.frombytes(np.repeat(np.array(owners, dtype=np.intc), runs).tobytes())

    def _owner(self, cells: tuple[str, ...], line: int) -> int:
        """The number of the stream whose rows have these labels."""
        if (known := self._spellings.get(cells)) is not None:
            return known
        name, stated, comma = "", {}, self.layout.decimal_comma
        for column, cell in zip(self.layout.labels, cells):
            cell = cell.replace(",", ".") if comma else cell  # as a clean block has it
            if column.role == "vehicle":
                name = unicodedata.normalize("NFC", cell).strip()
                if not name and not column.is_field:
                    raise InputError(f"{self.path} line {line}: the vehicle has no name")
                continue
            try:
                value = parse_number(cell, decimal_comma=False)
            except ValueError as error:
                shown = f"{column.role} {printable(cell[:40])!r}"
                raise InputError(f"{self.path} line {line}: {shown} {error}") from None
            if value != EMPTY and not np.isnan(value):
                stated[column.role] = value * (column.scale or 1.0)
        # A sensor's fields may be filled in on a vehicle's first row alone.
        stated = self._sensors[name] = self._sensors.get(name, {}) | stated
        key = (self._section, name, tuple(sorted(stated.items())))
        self._spellings[cells] = self._keys.setdefault(key, len(self._keys))
        limits.refuse_above(limits.MAX_STREAMS, len(self._spellings), "vehicles", self.path)
        return self._spellings[cells]

    def _gather(self) -> None:
        if not self._owners:
            raise InputError(f"{self.path} has a header but no rows")
        owners = np.frombuffer(self._owners, dtype=np.intc)
        if (owners[1:] < owners[:-1]).any():
            few = len(self._keys) <= 1 << 16  # numpy then sorts by radix, in linear time
            self._order = np.argsort(owners.astype(np.uint16) if few else owners, kind="stable")
            owners = owners[self._order]
        bounds = np.searchsorted(owners, np.arange(len(self._keys) + 1, dtype=np.intc)).tolist()
        self.streams = {key: slice(*bounds[n : n + 2]) for key, n in self._keys.items()}
        del owners, self._owners
        for column in self.layout.numbers:
            values = np.frombuffer(self._numbers.pop(0))
            self.columns[column] = values if self._order is None else values[self._order]


def _is_cut_short(last: str, before: list[str], layout: Layout) -> bool:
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
