"""One file of a bag: by its index as far as that goes, and salvaged from there on."""

from __future__ import annotations

import importlib
import mmap
import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from shape_estimation.io.bag.storage import mcap, ros1, sqlite
from shape_estimation.io.bag.storage.stored import (
    FILE_COMPRESSIONS,
    ZSTD_MAGIC,
    Stored,
    Wanted,
    unpacked,
    unpacked_blocks,
)
from shape_estimation.model.errors import excerpt

_SUFFIXES = {b"#ROSBAG V": ".bag", mcap.MAGIC: ".mcap", sqlite.MAGIC: ".db3"}
_SALVAGE = {".bag": ros1.salvage, ".mcap": mcap.salvage, ".db3": sqlite.salvage}


def storage_of(path: Path) -> tuple[str, str]:
    """The suffix that a bag's file should have by its content, and its compression; or empty."""
    if not path.is_file():
        return "", ""
    with path.open("rb") as file:
        start = file.read(len(sqlite.MAGIC))
        packing = next((v for k, v in FILE_COMPRESSIONS.items() if start.startswith(k)), "")
        if packing:
            file.seek(0)
            start = next(unpacked_blocks(file, packing), b"")
    return next((v for k, v in _SUFFIXES.items() if start.startswith(k)), ""), packing


class BagFile:
    """A file that is ready to be read. Its other attributes fill in as it is read.

    `topics` gives each topic's type, `counts` how many messages of each the index promises, and
    `damage` says why the file could not be read in the usual way.
    """

    def __init__(self, path: Path, suffix: str) -> None:
        self._path, self._suffix = path, suffix
        self.topics: dict[str, str] = {}
        self.counts = Counter[str]()
        self.damage = "" if suffix else "it holds no bag"

    def messages(self, wanted: Wanted) -> Iterator[Stored]:
        """The wanted messages, unpacked if the recorder compressed each."""
        for each in self._stored(wanted) if self._suffix else ():
            packed = not each.ros1 and each.data[: len(ZSTD_MAGIC)] == ZSTD_MAGIC
            yield each._replace(data=unpacked(each.data, "zstd")) if packed else each

    def first_time(self) -> float | None:
        """When its first message of any topic was recorded, in seconds."""
        first = next(BagFile(self._path, self._suffix).messages(lambda *_: True), None)
        return None if first is None else first.received * 1e-9

    def read_index(self) -> None:
        """Fill in `topics` and `counts`, if the file has an index."""
        with suppress(Exception):  # reading its messages will say what is wrong
            if self._suffix == ".mcap":
                with self._path.open("rb") as file:
                    mcap.Reader(file, self.topics, self.counts)
            else:
                next(self._indexed(lambda *_: False), None)

    def _stored(self, wanted: Wanted) -> Iterator[Stored]:
        given = Counter[str]()
        try:
            for each in self._indexed(wanted):
                given[each.topic] += 1
                yield each
            return
        except MemoryError:
            raise
        except Exception as error:  # rosbags passes on whatever its storage libraries raise
            self.damage = excerpt(" ".join(str(error).split())).rstrip(".") or type(error).__name__
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data,
        ):
            for each in _SALVAGE[self._suffix](data):
                self.topics[each.topic] = each.msgtype
                given[each.topic] -= 1
                if given[each.topic] < 0 and wanted(each.topic, each.msgtype):
                    yield each

    def _indexed(self, wanted: Wanted) -> Iterator[Stored]:
        if self._suffix == ".mcap":
            with self._path.open("rb") as file:
                yield from mcap.Reader(file, self.topics, self.counts).messages(wanted)
            return
        if self._suffix == ".db3":
            with self._path.open("rb") as file:
                page = sqlite.page_size(file.read(sqlite.HEADER_BYTES))
            if self._path.stat().st_size % page:  # SQLite would read the rest of it as zeros
                raise EOFError("it ends within a page")
        is_ros1 = self._suffix == ".bag"
        library = importlib.import_module("rosbags.rosbag1" if is_ros1 else "rosbags.rosbag2")
        with library.Reader(self._path) as reader:
            self.topics.update((each.topic, each.msgtype) for each in reader.connections)
            chosen = [each for each in reader.connections if wanted(each.topic, each.msgtype)]
            for each in reader.connections:
                self.counts[each.topic] += each.msgcount
            for connection, received, data in reader.messages(chosen) if chosen else ():
                yield Stored(connection.topic, connection.msgtype, received, data, is_ros1)


@contextmanager
def opened(path: Path) -> Iterator[BagFile]:
    """The file, or a temporary copy where it needs unpacking or has a log to be played in."""
    suffix, compression = storage_of(path)
    journal = Path(f"{path}-wal")
    with tempfile.TemporaryDirectory() as folder:
        ready = Path(folder, f"bag{suffix}")  # rosbags goes by the name
        if compression:
            with path.open("rb") as packed, ready.open("wb") as file:
                file.writelines(unpacked_blocks(packed, compression))
        elif suffix == ".db3" and journal.is_file() and journal.stat().st_size:
            # A killed recorder leaves its last messages in SQLite's write-ahead log.
            shutil.copyfile(path, ready)
            shutil.copyfile(journal, f"{ready}-wal")
            with suppress(sqlite3.Error), closing(sqlite3.connect(ready)) as database:
                database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            ready.symlink_to(path.resolve())
        yield BagFile(ready, suffix)
