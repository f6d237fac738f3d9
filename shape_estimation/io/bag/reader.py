"""The series in a ROS 2 bag (sqlite3 or MCAP) or a ROS 1 bag, through `rosbags`."""

from __future__ import annotations

import importlib
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shape_estimation.ingest.messages import MOTION_TYPES, RANGE_TYPES
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.ingest.text import printable
from shape_estimation.io import limits
from shape_estimation.io.bag.decoding import Decoder
from shape_estimation.io.bag.gathering import Gatherer
from shape_estimation.io.bag.library import require_rosbags
from shape_estimation.io.bag.transforms import TF_TYPES, Transforms
from shape_estimation.model.errors import InputError
from shape_estimation.model.progress import Progress

_TYPES = RANGE_TYPES + MOTION_TYPES + TF_TYPES
_PROGRESS_STEP = 1000  # messages; some hundredths of a second
_SUFFIXES = {b"#ROSBAG V": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}


def is_bag(path: Path) -> bool:
    """Whether a path is to be read as a bag: a folder, its metadata, or a file of a bag's."""
    return path.is_dir() or path.name == "metadata.yaml" or bool(_suffix_by_content(path))


def read_bag(
    path: Path, options: LogOptions, contents: Contents, progress: Progress | None = None
) -> None:
    """Add the bag's ranges, scans, motion and tf to `contents`."""
    parts = _parts(path)
    require_rosbags(f"reading {path}")
    bag = _Bag(str(path), options, contents)
    for part in parts:
        try:
            bag.read(part, progress)
        except InputError:
            raise
        except Exception as error:  # rosbags passes on whatever its storage libraries raise
            cause = printable(" ".join(str(error).split())[:200]) or type(error).__name__
            if not bag.series.count:
                raise InputError(
                    f"cannot read the bag {part}: {cause}; if its recorder was killed, mend it "
                    "with `ros2 bag reindex`, `mcap recover` or `rosbag reindex`"
                ) from None
            contents.warnings.append(f"{part} is damaged, and is read only in part: {cause}")
    if not bag.series.count:
        topics = ", ".join(sorted(bag.topics)[:10]) or "none"
        raise InputError(f"{path} has no Range, LaserScan or speed messages; its topics: {topics}")
    bag.series.finish(contents)
    bag.transforms.finish(contents)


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
    suffix = _suffix_by_content(path)
    library = importlib.import_module("rosbags.rosbag1" if suffix == ".bag" else "rosbags.rosbag2")
    with tempfile.TemporaryDirectory() as folder:
        if suffix and suffix != path.suffix:  # rosbags goes by the name
            (link := Path(folder, "bag" + suffix)).symlink_to(path.resolve())
            path = link
        with library.Reader(path) as reader:
            yield reader


class _Bag:
    """Decodes the messages that matter, in all of a bag's files."""

    def __init__(self, source: str, options: LogOptions, contents: Contents) -> None:
        self.topics: set[str] = set()
        self.series, self.transforms = Gatherer(source, options), Transforms(source)
        self._contents, self._total = contents, 0

    def read(self, path: Path, progress: Progress | None) -> None:
        decoder = Decoder(ros1=_suffix_by_content(path) == ".bag")
        with _opened(path) as reader:
            self.topics |= {printable(each.topic) for each in reader.connections}
            wanted = [each for each in reader.connections if each.msgtype in _TYPES]
            count = sum(each.msgcount for each in wanted)
            self._total += count
            limits.refuse_above(limits.MAX_READINGS, self._total, "messages to read", path)
            messages = reader.messages(wanted) if wanted else ()
            for done, (connection, nanoseconds, data) in enumerate(messages):
                if progress and not done % _PROGRESS_STEP:
                    progress("reading", done, count)
                topic, msgtype = connection.topic, connection.msgtype
                message = decoder.decode(data, msgtype)
                if message is None:
                    self._contents.drop("messages that do not decode", 1, topic)
                elif msgtype in TF_TYPES:
                    self.transforms.add(topic, nanoseconds * 1e-9, message)
                else:
                    self.series.add(topic, msgtype, nanoseconds * 1e-9, message)
