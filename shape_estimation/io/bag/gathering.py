"""A bag's messages gathered into series of numbers; no message is kept."""

from __future__ import annotations

from array import array
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from shape_estimation.ingest.corrections.broadcasters import of_one_node, two_broadcasters
from shape_estimation.ingest.corrections.stamps import read_stamps
from shape_estimation.ingest.corrections.tf_odometry import reversal_note, upright
from shape_estimation.ingest.messages import (
    IMU_TYPE,
    MOTION_TYPES,
    ODOMETRY_TYPE,
    SCAN_TYPES,
    RangeReader,
    Scan,
)
from shape_estimation.ingest.motion import OdometryReader, planar_poses
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import (
    Contents,
    ImuSeries,
    MotionSeries,
    RangeSeries,
    ScanSeries,
)
from shape_estimation.ingest.recorded.topics import is_chosen, options_for
from shape_estimation.io import limits
from shape_estimation.io.bag.decoding import Message
from shape_estimation.io.bag.storage.bag_file import BagFile
from shape_estimation.io.bag.storage.stored import Wanted
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError, printable
from shape_estimation.model.sensor import Sensor

Key = tuple[str, str, str]  # topic, frame and message type
_SAMPLE_SCANS = 16  # show a topic's rays a scan, even if several scanners take turns on it


class BagSize:
    """Refuses a bag with too many rays as soon as its first scans show that."""

    def __init__(self, source: str, options: LogOptions) -> None:
        self._source, self._options = source, options
        self._files: dict[Path, BagFile] = {}
        self._scans, self._rays, self._total = Counter[str](), Counter[str](), 0
        self._expected: dict[str, int] = {}

    def promise(self, path: Path, file: BagFile) -> None:
        """Take the counts of a file whose index has been read."""
        self._files[path] = file

    def promised(self, wanted: Wanted) -> int:
        """How many such messages the indexes promise."""
        return sum(
            count
            for file in self._files.values()
            for topic, count in file.counts.items()
            if wanted(topic, file.topics[topic])
        )

    def add_rays(self, topic: str, count: int) -> None:
        """Count the rays of a scan that is kept."""
        self._scans[topic] += 1
        self._rays[topic] += count
        self._total += count
        amount = self._total
        # An index tells neither frames nor times apart, so it foretells only what is chosen whole.
        is_sampled = self._scans[topic] == _SAMPLE_SCANS and not self._options.chooses_a_period
        if is_sampled and is_chosen(topic, "", self._options):
            scans = sum(file.counts[topic] for file in self._files.values())
            self._expected[topic] = scans * self._rays[topic] // _SAMPLE_SCANS
            amount = max(amount, sum(self._expected.values()))
        limits.refuse_rays(limits.MAX_BAG_RAYS, amount, self._source, "--range-topic")


class Gatherer:
    """Gathers rows by topic, frame and sensor."""

    def __init__(self, source: str, options: LogOptions, bag_size: BagSize) -> None:
        self._source, self._options, self._bag_size = source, options, bag_size
        self._readers: dict[Key, Any] = {}
        self._ranges: dict[tuple[Key, Sensor | str], array[float]] = defaultdict(_no_rows)
        self._motions: dict[Key, array[float]] = defaultdict(_no_rows)
        self._imus: dict[Key, array[float]] = defaultdict(_no_rows)
        self._children: dict[Key, str] = {}
        self._radiations: dict[Key, int] = {}
        self._scans: dict[Key, list[Scan]] = defaultdict(list)

    @property
    def is_empty(self) -> bool:
        """Whether no message was a range, a scan or a motion."""
        return not (self._ranges or self._motions)

    @property
    def has_ranges(self) -> bool:
        """Whether some message was a `Range` or a `LaserScan`."""
        return bool(self._ranges)

    def add(self, topic: str, msgtype: str, received: float, message: Message) -> None:
        """Take a range, a scan, a motion or an IMU's reading."""
        stamp, frame, body, _ = message
        key = (topic, frame, msgtype)
        reader = self._readers.get(key) or self._new_reader(key, message)
        times = (received, np.nan, 0) if stamp is None else (received, stamp, stamp.nanosec)
        if msgtype == ODOMETRY_TYPE:
            pose, twist = body[:6], body[6:]
            self._motions[key].extend((*times, *reader.read(stamp, pose, twist), *pose))
        elif msgtype in MOTION_TYPES:
            self._motions[key].extend((*times, *body))
        elif msgtype == IMU_TYPE:
            self._imus[key].extend((*times, *body))
        elif msgtype in SCAN_TYPES:
            self._ranges[key, ""].extend((*times, np.nan))
            if is_chosen(topic, frame, self._options):
                self._bag_size.add_rays(topic, len(body.ranges))
                self._scans[key].append(body)
        else:
            try:
                sensor, value, _ = reader.read(body)
            except InputError as error:
                sensor, value = str(error), body.range
            self._ranges[key, sensor].extend((*times, value))

    def finish(self, contents: Contents) -> None:
        """Add the series to `contents`, each in order of arrival."""
        for (key, sensor), rows in self._ranges.items():
            table, order = in_order(rows, 3, key[0], contents)
            received, stamp, ranges = table.T
            if key[2] in SCAN_TYPES:
                scans = [self._scans[key][row] for row in order] if key in self._scans else []
                contents.ranges.append(ScanSeries(*self._names(key), stamp, received, scans))
                continue
            known, problem = (None, sensor) if isinstance(sensor, str) else (sensor, "")
            fields = (*self._names(key), stamp, received, ranges, known, problem)
            contents.ranges.append(RangeSeries(*fields, radiation=self._radiations.get(key)))
            if warning := self._readers[key].warning:
                contents.warn_once(key[0], warning)
        for key, rows in self._motions.items():
            has_poses = key in self._children
            table, _ = in_order(rows, 11 if has_poses else 5, key[0], contents)
            motion = MotionSeries(
                *self._names(key),
                stamp=None if np.isnan(table[0, 1]) else table[:, 1],
                received=table[:, 0],
                motion=table[:, 2:5],
                pose=planar_poses(table[:, 5:]) if has_poses else None,
                child=self._children.get(key, ""),
            )
            own = of_one_node(motion)
            contents.warnings += [two_broadcasters(motion.topic)] * (own is not motion)
            contents.motions.append(upright(own))
            if note := reversal_note(motion):
                contents.warn_once(motion.topic, note)
        for key, rows in self._imus.items():
            table, _ = in_order(rows, 5, key[0], contents)
            contents.imus.append(
                ImuSeries(*self._names(key), table[:, 1], table[:, 0], table[:, 2:])
            )

    def _new_reader(self, key: Key, message: Message) -> Any:
        limits.refuse_above(limits.MAX_STREAMS, len(self._readers), "streams", self._source)
        if key[2] == ODOMETRY_TYPE:
            self._children[key] = printable(message.child).lstrip("/")
        if hasattr(message.body, "radiation_type"):
            self._radiations[key] = message.body.radiation_type
        if key[2] in MOTION_TYPES:
            return self._readers.setdefault(key, OdometryReader())
        return self._readers.setdefault(key, RangeReader(options_for(*key[:2], self._options)))

    def _names(self, key: Key) -> tuple[str, str, str, str]:
        topic, frame, msgtype = key
        return self._source, printable(topic), printable(frame), msgtype.rpartition("/")[2]


def _no_rows() -> array[float]:
    return array("d")


def in_order(rows: Any, width: int, topic: str, contents: Contents) -> tuple[Array, Indices]:
    """Rows of arrival, stamp and values, in order of arrival, and that order.

    As they are gathered, the stamp is followed by its `nanosec`, which `width` does not count.
    """
    gathered = np.asarray(rows).reshape(-1, width + 1)
    order = np.argsort(gathered[:, 0], kind="stable")
    table = gathered[np.ix_(order, np.delete(np.arange(width + 1), 2))]
    table[:, 1], note = read_stamps(table[:, 1], gathered[order, 2])
    if note and (warning := f"{printable(topic)}: {note}") not in contents.warnings:
        contents.warnings.append(warning)
    return table, order
