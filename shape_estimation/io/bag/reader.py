"""The series in a ROS 2 bag (sqlite3 or MCAP) or a ROS 1 bag, through `rosbags`."""

from __future__ import annotations

import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from shape_estimation.ingest.messages import (
    MOTION_TYPES,
    RANGE_TYPES,
    MotionReader,
    RangeReader,
    stamp_of,
)
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries
from shape_estimation.ingest.recorded.topics import options_for
from shape_estimation.io import limits
from shape_estimation.io.bag.library import Decoder, require_rosbags
from shape_estimation.io.text import printable
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor

_SUFFIXES = {b"#ROSBAG V": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}


def is_bag(path: Path) -> bool:
    """Whether a path is to be read as a bag: a folder, its metadata, or a file of a bag's."""
    return path.is_dir() or path.name == "metadata.yaml" or bool(_suffix_by_content(path))


def read_bag(path: Path, options: LogOptions, contents: Contents) -> None:
    """Add the bag's range and speed series to `contents`."""
    parts = _parts(path)
    require_rosbags(f"reading {path}")
    bag = _Bag(str(path), options, contents)
    for part in parts:
        try:
            bag.read(part)
        except InputError:
            raise
        except Exception as error:  # rosbags passes on whatever its storage libraries raise
            cause = printable(" ".join(str(error).split())[:200]) or type(error).__name__
            if not bag.count:
                raise InputError(
                    f"cannot read the bag {part}: {cause}; if its recorder was killed, mend it "
                    "with `ros2 bag reindex`, `mcap recover` or `rosbag reindex`"
                ) from None
            contents.warnings.append(f"{part} is damaged, and is read only in part: {cause}")
    if not bag.count:
        topics = ", ".join(sorted(bag.topics)[:10]) or "none"
        raise InputError(f"{path} has no Range, LaserScan or speed messages; its topics: {topics}")
    bag.finish()


def _suffix_by_content(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        start = file.read(16)
    return next((suffix for magic, suffix in _SUFFIXES.items() if start.startswith(magic)), None)


def _parts(path: Path) -> list[Path]:
    """What to open. A killed recorder leaves no metadata, but its files can be read alone."""
    folder = path.parent if path.name == "metadata.yaml" else path
    if not folder.is_dir() or (folder / "metadata.yaml").is_file():
        return [folder]
    files = [each for each in folder.iterdir() if each.suffix in (".db3", ".mcap")]
    if not files:
        raise InputError(f"{path} is a folder but not a ROS 2 bag: name the log files in it")
    return sorted(files, key=lambda each: (len(each.name), each.name))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from rosbags import rosbag1, rosbag2

    suffix = _suffix_by_content(path)
    with tempfile.TemporaryDirectory() as folder:
        if suffix and suffix != path.suffix:  # rosbags goes by the name
            (link := Path(folder, "bag" + suffix)).symlink_to(path.resolve())
            path = link
        with (rosbag1 if suffix == ".bag" else rosbag2).Reader(path) as reader:
            yield reader


class _Bag:
    """Gathers rows of numbers by topic, frame and sensor; no message is kept."""

    def __init__(self, source: str, options: LogOptions, contents: Contents) -> None:
        self.count = 0
        self.topics: set[str] = set()
        self._source, self._options, self._contents = source, options, contents
        self._readers: dict[tuple[str, str], Any] = {}
        self._ranges: dict[tuple[str, str, str, Sensor | str], array[float]] = {}
        self._motions: dict[tuple[str, str, str], array[float]] = {}

    def read(self, path: Path) -> None:
        decoder = Decoder(ros1=_suffix_by_content(path) == ".bag")
        with _opened(path) as reader:
            self.topics |= {printable(each.topic) for each in reader.connections}
            wanted = [c for c in reader.connections if c.msgtype in RANGE_TYPES + MOTION_TYPES]
            total = self.count + sum(each.msgcount for each in wanted)
            limits.refuse_above(limits.MAX_READINGS, total, "messages to read", path)
            for connection, nanoseconds, data in reader.messages(wanted) if wanted else ():
                message = decoder.decode(data, connection.msgtype)
                if message is None:
                    self._contents.drop("messages that do not decode", 1, connection.topic)
                else:
                    self._add(connection.topic, connection.msgtype, nanoseconds * 1e-9, message)

    def _add(self, topic: str, msgtype: str, received: float, message: Any) -> None:
        self.count += 1
        stamp = stamp_of(message)
        frame = "" if stamp is None else message.header.frame_id
        if (reader := self._readers.get((topic, frame))) is None:
            limits.refuse_above(limits.MAX_STREAMS, len(self._readers), "streams", self._source)
            options = options_for(topic, frame, self._options)
            reader = RangeReader(options) if msgtype in RANGE_TYPES else MotionReader()
            self._readers[topic, frame] = reader
        times = (received, np.nan if stamp is None else stamp)
        if isinstance(reader, MotionReader):
            rows = self._motions.setdefault((topic, frame, msgtype), array("d"))
            rows.extend((*times, *reader.read(message)))
            return
        sensor: Sensor | str
        try:
            sensor, value, delay = reader.read(message)
        except InputError as error:
            sensor, value, delay = str(error), getattr(message, "range", np.nan), 0.0
        rows = self._ranges.setdefault((topic, frame, msgtype, sensor), array("d"))
        rows.extend((*times, value, delay))

    def finish(self) -> None:
        for (topic, frame, msgtype, sensor), rows in self._ranges.items():
            received, stamp, ranges, delay = _in_order(rows, 4).T
            known, problem = (None, sensor) if isinstance(sensor, str) else (sensor, "")
            names = self._names(topic, frame, msgtype)
            self._contents.ranges.append(
                RangeSeries(*names, stamp, received, ranges, known, problem, delay=delay)
            )
            if doubt := self._readers[topic, frame].doubt:
                self._contents.warn_once(topic, doubt)
        for (topic, frame, msgtype), rows in self._motions.items():
            table = _in_order(rows, 5)
            stamps = None if np.isnan(table[0, 1]) else table[:, 1]
            names = self._names(topic, frame, msgtype)
            self._contents.motions.append(MotionSeries(*names, stamps, table[:, 0], table[:, 2:]))

    def _names(self, topic: str, frame: str, msgtype: str) -> tuple[str, str, str, str]:
        return self._source, printable(topic), printable(frame), msgtype.rpartition("/")[2]


def _in_order(rows: array[float], width: int) -> np.ndarray:
    table = np.frombuffer(rows).reshape(-1, width)
    return table[np.argsort(table[:, 0], kind="stable")]
