"""Which stream a row of a table belongs to, going by its vehicle and sensor cells."""

from __future__ import annotations

import math
import unicodedata
from typing import Any

from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.io import limits
from shape_estimation.io.csv.cells import EMPTY, folded_name, parse_number
from shape_estimation.io.csv.header.columns import POSITION_ROLES
from shape_estimation.io.csv.header.layout import Layout
from shape_estimation.model.arrays import Indices
from shape_estimation.model.errors import InputError, excerpt

# A stream: which of several pasted files it is in, its vehicle, and the sensor's stated fields.
Key = tuple[int, str, tuple[tuple[str, float], ...]]


class Labels:
    """Numbers the streams as they appear. Each distinct spelling is worked out once."""

    def __init__(self, layout: Layout, path: str, contents: Contents) -> None:
        self.streams: dict[Key, int] = {}
        self._columns, self._decimal_comma = layout.labels, layout.decimal_comma
        self._path, self._contents = path, contents
        self._section = 0
        self._spellings: dict[tuple[str, ...], int] = {}
        self._names: dict[str, str] = {}
        self._sensors: dict[str, dict[str, float]] = {}

    def start_section(self) -> None:
        """Another file was pasted on: its vehicles are others, whatever their names."""
        self._section += 1
        self._spellings.clear()
        self._sensors.clear()

    def numbers(self, rows: list[tuple[str, ...]], lines: Indices) -> list[int]:
        """The stream of each row of label cells."""
        known: list[Any] = list(map(self._spellings.get, rows))
        return list(map(self._number, rows, lines.tolist())) if None in known else known

    def _number(self, cells: tuple[str, ...], line: int) -> int:
        if (known := self._spellings.get(cells)) is not None:
            return known
        name, stated, where = "", {}, f"{self._path} line {line}"
        for column, cell in zip(self._columns, cells):
            cell = cell.replace(",", ".") if self._decimal_comma else cell  # as in a clean block
            if column.role == "vehicle":
                name = cell.strip() if column.is_field else self._vehicle(cell, where)
                continue
            try:
                value = parse_number(cell, decimal_comma=False)
            except ValueError as error:
                raise InputError(f"{where}: {column.role} {cell[:40]!r} {error}") from None
            if math.isinf(value) and column.role in POSITION_ROLES:
                raise InputError(f"{where}: {column.role} {cell[:40]!r} is not a finite length")
            if value != EMPTY and not math.isnan(value):
                stated[column.role] = value * (column.scale or 1.0)
        # A sensor's fields may be filled in on a vehicle's first row alone.
        stated = self._sensors[name] = self._sensors.get(name, {}) | stated
        key = (self._section, name, tuple(sorted(stated.items())))
        self._spellings[cells] = self.streams.setdefault(key, len(self.streams))
        limits.refuse_above(limits.MAX_STREAMS, len(self._spellings), "vehicles", self._path)
        return self._spellings[cells]

    def _vehicle(self, cell: str, where: str) -> str:
        """The name as it was first spelt."""
        name = unicodedata.normalize("NFC", cell).strip()
        if not name:
            raise InputError(f"{where}: the vehicle has no name")
        first = self._names.setdefault(folded_name(name), name)
        if first != name:
            self._contents.warn_once(
                f"{where}, {excerpt(name)!r} and {excerpt(first)!r}",
                "names that differ so little are read as one vehicle",
            )
        return first
