"""A CSV file as columns of numbers, read block by block so that only the numbers stay in memory."""

from __future__ import annotations

import itertools
from array import array
from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from shape_estimation.ingest.options import ColumnOptions
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.io import limits
from shape_estimation.io.csv.header.columns import Column
from shape_estimation.io.csv.header.layout import Layout, find_layout, layout_under
from shape_estimation.io.csv.parsing.chatter import SerialMonitor, without_notices
from shape_estimation.io.csv.parsing.rows import Rows, clean_rows, is_cut_short, untidy_rows
from shape_estimation.io.csv.parsing.stream_keys import Key, Labels
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError

_LINES_THAT_SHOW_THE_STYLE = 20


class Table:
    """Rows gathered by stream: `streams` gives each one's part of the `columns`."""

    def __init__(
        self, blocks: Iterator[str], path: str, options: ColumnOptions, contents: Contents
    ) -> None:
        self.path = path
        self.layout, blocks = _layout_and_rows(blocks, path, options, contents)
        self.columns: dict[Column, Array] = {}
        self.streams: dict[Key, slice] = {}
        # `array` grows in place, where a list of blocks would double at the final join.
        self._numbers = [array("d") for _ in self.layout.numbers]
        self._owners = array("i")
        self._labels = Labels(self.layout, path, contents)
        self._skips: list[tuple[int, int]] = []  # from this row on, a line is its row plus this
        self._order: Indices | None = None
        self._read(blocks, contents)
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
                if is_cut_short(last, before, self.layout):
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
            self._labels.start_section()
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
        owners = self._labels.numbers(spellings, rows.lines[firsts])
        runs = np.diff(firsts, append=count)
        self._owners.frombytes(np.repeat(np.array(owners, dtype=np.intc), runs).tobytes())

    def _gather(self) -> None:
        if not self._owners:
            raise InputError(f"{self.path} has a header but no rows")
        owners = np.frombuffer(self._owners, dtype=np.intc)
        if (owners[1:] < owners[:-1]).any():
            few = len(self._labels.streams) <= 1 << 16  # numpy then sorts by radix, in linear time
            self._order = np.argsort(owners.astype(np.uint16) if few else owners, kind="stable")
            owners = owners[self._order]
        bounds = np.searchsorted(
            owners, np.arange(len(self._labels.streams) + 1, dtype=np.intc)
        ).tolist()
        self.streams = {key: slice(*bounds[n : n + 2]) for key, n in self._labels.streams.items()}
        del owners, self._owners
        for column in self.layout.numbers:
            values = np.frombuffer(self._numbers.pop(0))
            self.columns[column] = values if self._order is None else values[self._order]


def _layout_and_rows(
    blocks: Iterator[str], path: str, options: ColumnOptions, contents: Contents
) -> tuple[Layout, Iterator[str]]:
    """The layout, and the blocks from its first row on."""
    first = next(blocks, "")
    if monitor := SerialMonitor.of(first):
        rows = monitor.rows(itertools.chain([first], blocks), path, contents)
        return layout_under(monitor.header, path, options), rows
    layout = find_layout(first.split("\n"), path, options)
    rest = "".join(first.split("\n", layout.lines_above)[layout.lines_above :])
    rows = itertools.chain([rest], blocks)
    return layout, rows if layout.header else without_notices(rows, path, contents)
