"""The fusion node's record: a format-1 log that grows by whole passes and survives a crash.

It has one more column, `last`, which is 1 in the final row of each pass. Whatever follows the
last such row was being written when the writer died, and is not a pass.
"""

from __future__ import annotations

import fcntl
import itertools
import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from shape_estimation.io import limits
from shape_estimation.io.csv.writer import SENSOR_COLUMNS
from shape_estimation.io.files import PathLike, failing_to
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

HEADER = ",".join(["vehicle", "time", "range", "speed", *SENSOR_COLUMNS, "last"]).encode() + b"\n"
_LAST_ROW = b",1\n"
# What waits in memory for a full disk to clear: some thousands of passes.
_MAX_WAITING_READINGS = 10_000_000


class Record:
    """Appends finished passes to a file, and holds the newest `keep` that it had at the start."""

    def __init__(self, path: PathLike, keep: int | None = None) -> None:
        self.path = Path(path).expanduser()
        self.passes: list[Pass] = []
        self.count = 0  # passes in the file
        self.damaged = 0  # of those, how many could not be read back
        self.lost = 0  # passes never written, because too many were waiting
        self._waiting: deque[Pass] = deque()
        self._size = 0
        with failing_to("open the record", self.path):
            self._file = self._open()
            try:
                self._reload(keep)
            except BaseException:
                self._file.close()
                raise

    @property
    def waiting(self) -> int:
        """How many passes could not be written yet."""
        return len(self._waiting)

    def append(self, passes: Iterable[Pass]) -> str | None:
        """Write these and any that wait. If that fails they wait on, and the cause is returned."""
        self._waiting.extend(drive for drive in passes if len(drive.time))
        try:
            self._write_waiting()
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            readings = sum(len(drive.time) for drive in self._waiting)
            while readings > _MAX_WAITING_READINGS:
                readings -= len(self._waiting.pop().time)
                self.lost += 1
            return (
                f"cannot write the record {self.path}: {error.strerror or error}; "
                "finished passes wait in memory until it can be written"
            )
        return None

    def clear(self) -> Path | None:
        """Start an empty record. The old one moves to the path returned, `NAME.N.SUFFIX`."""
        self.append([])
        aside = None
        if self.count:
            names = (f"{self.path.stem}.{n}{self.path.suffix}" for n in itertools.count(1))
            aside = next(p for p in map(self.path.with_name, names) if not p.exists())
            with failing_to("move aside the record", self.path):
                self.path.rename(aside)
                try:
                    fresh = self._open()
                except OSError:
                    aside.rename(self.path)
                    raise
            self._file.close()
            self._file, self._size = fresh, 0
        self.passes, self.count, self.damaged = [], 0, 0
        self._waiting.clear()
        self.append([])
        return aside

    def close(self) -> None:
        """Try once more to write what waits, and release the file."""
        if not self._file.closed:
            self.append([])
            self._file.close()

    def _open(self) -> BinaryIO:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"the record {self.path} must be a regular file")
        file = self.path.open("a+b", buffering=0)
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise InputError(f"the record {self.path} is in use by another process") from None
        with suppress(OSError):  # the new name must outlast a power cut; not all systems can say
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return file

    def _reload(self, keep: int | None) -> None:
        limits.refuse_above(limits.MAX_LOG_BYTES, self.path.stat().st_size, "bytes", self.path)
        with self.path.open("rb") as file:
            header = file.read(len(HEADER))
            if not HEADER.startswith(header):
                raise InputError(
                    f"{self.path} is not a fusion node's record, and is left as it is: "
                    "choose another record_path"
                )
            self._size = len(header) if header == HEADER else 0
            spans: deque[tuple[int, int]] = deque(maxlen=keep)
            for rows in finished_passes(file):
                spans.append((self._size, len(rows)))
                self._size += len(rows)
                self.count += 1
            for start, length in spans:
                file.seek(start)
                if (drive := parse_pass(file.read(length))) is None:
                    self.damaged += 1
                else:
                    self.passes.append(drive)
        self._file.truncate(self._size)
        self.append([])

    def _write_waiting(self) -> None:
        size = self._size
        if size == 0:
            self._write(HEADER)
        while self._waiting:
            self._write(_rows(self._waiting[0], self.count))
            self._waiting.popleft()
            self.count += 1
        if self._size != size:
            os.fsync(self._file.fileno())

    def _write(self, data: bytes) -> None:
        if self._size + len(data) > limits.MAX_LOG_BYTES:
            raise OSError(f"it has reached the size limit of {limits.MAX_LOG_BYTES:,} bytes")
        if os.fstat(self._file.fileno()).st_size > self._size:
            self._file.truncate(self._size)
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._size += len(data)


def _rows(drive: Pass, number: int) -> bytes:
    """A pass with every digit, under a number: its name may be a robot's own frame."""
    sensor = ",".join(repr(getattr(drive.sensor, column)) for column in SENSOR_COLUMNS)
    readings = zip(drive.time.tolist(), drive.range.tolist(), drive.speed.tolist())
    rows = (f"{number},{t!r},{r!r},{v!r},{sensor}" for t, r, v in readings)
    return ",0\n".join(rows).encode() + _LAST_ROW


def finished_passes(file: BinaryIO) -> Iterator[bytes]:
    """The rows of each whole pass, from a record that has been read up to its first row."""
    held = bytearray()
    while block := file.read(1 << 20):
        searched = max(len(held) - len(_LAST_ROW), 0)
        held += block
        while (found := held.find(_LAST_ROW, searched)) >= 0:
            yield bytes(held[: found + len(_LAST_ROW)])
            del held[: found + len(_LAST_ROW)]
            searched = 0


def parse_pass(rows: bytes) -> Pass | None:
    """The pass that was written as these rows, or None if they have been damaged."""
    try:
        lines = rows.decode("ascii").splitlines()
        number, time, ranges, speed = np.loadtxt(
            lines, delimiter=",", usecols=range(4), ndmin=2, comments=None
        ).T
        sensor = Sensor(*map(float, lines[-1].split(",")[4:-1]))
        whole = (number == number[0]).all() and rows.count(b",") == HEADER.count(b",") * len(time)
        name = f"{number[0]:.0f}"
        return Pass(time.copy(), ranges.copy(), speed.copy(), sensor, name) if whole else None
    except (ValueError, IndexError, TypeError):
        return None
