"""The series in a ROS 2 bag (sqlite3 or MCAP) or a ROS 1 bag."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from shape_estimation.ingest.clouds import CLOUD_TYPE
from shape_estimation.ingest.messages import IMU_TYPE, MOTION_TYPES, RANGE_TYPES, unread_sensors
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.period import MOTION_MARGIN, Period
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.ingest.recorded.topics import chosen_ranges
from shape_estimation.io import limits
from shape_estimation.io.bag.decoding import Message, decode
from shape_estimation.io.bag.gathering import BagSize, Gatherer
from shape_estimation.io.bag.parts import Parts, recordings
from shape_estimation.io.bag.slicing import Slicer
from shape_estimation.io.bag.storage.bag_file import BagFile, opened, storage_of
from shape_estimation.io.bag.storage.stored import Wanted, require_rosbags
from shape_estimation.io.bag.transforms import TF_TYPES, Transforms
from shape_estimation.model.errors import InputError, excerpt, listed
from shape_estimation.model.options import Progress

_TYPES = {*RANGE_TYPES, *MOTION_TYPES, *TF_TYPES, IMU_TYPE}
_SENSOR_TYPES = {*RANGE_TYPES, CLOUD_TYPE}
_PROGRESS_STEP = 1000  # messages; some hundredths of a second

Received = tuple[str, str, float, Message]  # topic, type, time of arrival, and the message


def read_bag(
    parts: Parts, options: LogOptions, contents: Contents, progress: Progress | None = None
) -> None:
    """Add the bag's ranges, scans, clouds, motion, IMUs and tf to `contents`."""
    require_rosbags(f"reading {parts.name}")
    for own in recordings(parts):
        bag = _Bag(own.name, options, contents, progress)
        bag.count(own.files[1:])
        for path in own.files:
            bag.read(path)
        if own.missing:
            contents.warnings.append(f"{own.name}: parts are missing: {listed(own.missing)}")
        if len(own.files) < len(own.every):
            contents.warnings.append(
                f"{own.name}: read {len(own.files)} of {len(own.every)} parts of a split bag; "
                "name its folder, or every part, to read them all"
            )
            bag.take_mountings(own.every[0])
        bag.finish()


class _Bag:
    """Decodes the messages that matter, in all of a bag's files."""

    def __init__(
        self, source: str, options: LogOptions, contents: Contents, progress: Progress | None
    ) -> None:
        self._source, self._options = source, options
        self._contents, self._progress = contents, progress
        self._bag_size = BagSize(source, options)
        self._series, self._transforms = (
            Gatherer(source, options, self._bag_size),
            Transforms(source),
        )
        self._files: list[Path] = []
        self._topics: dict[str, str] = {}
        self._damage: dict[Path, str] = {}
        self._done = Counter[Wanted]()  # messages, in each pass over the files
        self._period: Period | None = None
        self._ended, self._taken = -math.inf, 0  # the latest time, and the messages in the period
        self._kept = self._skipped = 0  # the sensors' messages in it, and outside

    def count(self, paths: Sequence[Path]) -> None:
        """Learn the size of later parts from their indexes, unless they would need unpacking."""
        for path in paths:
            if not storage_of(path)[1]:
                with opened(path) as file:
                    file.read_index()
                self._bag_size.promise(path, file)

    def read(self, path: Path) -> None:
        """Take all but the clouds from one more file."""
        with opened(path) as file:
            if self._options.chooses_a_period and not self._period:
                began = file.first_time()
                self._period = None if began is None else Period.of(self._options, began)
            for topic, msgtype, received, message in self._decoded(path, file, _is_plain):
                if msgtype in TF_TYPES:
                    self._transforms.add(topic, received, message)
                else:
                    self._series.add(topic, msgtype, received, message)
        self._files.append(path)
        self._topics |= file.topics
        if file.damage:
            self._damage[path] = file.damage

    def take_mountings(self, first: Path) -> None:
        """Take /tf_static from the bag's first part, which alone may have it."""
        if first in self._files or any(_is_static(*each) for each in self._topics.items()):
            return
        with opened(first) as file:
            for topic, _, received, message in self._decoded(first, file, _is_static):
                self._transforms.add(topic, received, message)
                self._contents.warn_once(self._source, f"its mountings are taken from {first}")

    def finish(self) -> None:
        """Add the series to the contents."""
        clouds = self._clouds_to_read()
        if not clouds:
            self._refuse_an_empty_period()
        if self._series.is_empty and not clouds:
            raise self._holds_nothing()
        if not (clouds or self._series.has_ranges):
            self._contents.warnings += unread_sensors(self._topics.items())
        for path, cause in self._damage.items():
            self._contents.warnings.append(
                f"{path} is cut short or damaged, and is read as far as it goes ({cause})"
            )
        self._series.finish(self._contents)
        self._transforms.finish(self._contents)
        slicer = Slicer(self._source, self._options, self._contents, self._bag_size)

        def is_cloud(topic: str, _: str) -> bool:
            return topic in clouds

        for path in self._files if clouds else ():
            with opened(path) as file:
                for topic, _, received, cloud in self._decoded(path, file, is_cloud):
                    slicer.add(topic, received, cloud.body)
        self._refuse_an_empty_period()
        slicer.finish()

    def _refuse_an_empty_period(self) -> None:
        if self._period and self._skipped and not self._kept:
            raise self._period.empty(self._source, self._ended)

    def _is_in_period(self, topic: str, msgtype: str, received: float) -> bool:
        """Mountings are sent once, so they always are."""
        if not self._period or _is_static(topic, msgtype):
            return True
        self._ended = max(self._ended, received)
        if msgtype not in _SENSOR_TYPES:
            return bool(self._period.holds(received, MOTION_MARGIN))
        is_in = bool(self._period.holds(received))
        self._kept, self._skipped = self._kept + is_in, self._skipped + (not is_in)
        return is_in

    def _clouds_to_read(self) -> set[str]:
        """Those that are named, or all where the bag has no other sensor."""
        clouds = {topic for topic, msgtype in self._topics.items() if msgtype == CLOUD_TYPE}
        if names := chosen_ranges(self._options.range_topic):
            topics = {name.partition(":")[0].lstrip("/") for name in names}
            named = {topic for topic in clouds if topic.lstrip("/") in topics}
            self._contents.unread += map(excerpt, clouds - named)
            return named
        if clouds and self._series.has_ranges:
            said = "not used beside a Range or a LaserScan, unless --range-topic names it"
            self._contents.warn_once(listed(sorted(clouds)), said)
            return set()
        return clouds

    def _holds_nothing(self) -> InputError:
        for path, cause in self._damage.items():
            return InputError(f"cannot read the bag {path}: {cause}, and no range or speed is left")
        topics = ", ".join(sorted(map(excerpt, self._topics))[:10]) or "none"
        return InputError(
            f"{self._source} has no Range, LaserScan, PointCloud2 or speed messages; "
            + ("; ".join(unread_sensors(self._topics.items())) or f"its topics: {topics}")
        )

    def _decoded(self, path: Path, file: BagFile, wanted: Wanted) -> Iterator[Received]:
        before, done = self._done[wanted], 0
        for done, (topic, msgtype, nanoseconds, data, ros1) in enumerate(file.messages(wanted), 1):
            if done == 1:
                self._bag_size.promise(path, file)
                total = self._bag_size.promised(wanted)
            if done % _PROGRESS_STEP == 1 or msgtype == CLOUD_TYPE:
                count = self._taken if self._period else max(before + done, total)
                limits.refuse_above(limits.MAX_READINGS, count, "messages to read", self._source)
                if self._progress:
                    self._progress("reading", before + done - 1, total)
            if not self._is_in_period(topic, msgtype, nanoseconds * 1e-9):
                continue
            self._taken += 1
            message = decode(data, msgtype, ros1)
            if message is None:
                self._contents.drop("messages that do not decode", 1, topic)
            else:
                yield topic, msgtype, nanoseconds * 1e-9, message
        self._done[wanted] += done


def _is_plain(_: str, msgtype: str) -> bool:
    return msgtype in _TYPES


def _is_static(topic: str, msgtype: str) -> bool:
    return msgtype in TF_TYPES and topic.endswith("_static")
