"""Each sensor's robot, motion and mounting, and whether it can be used.

Drives and straight passes are both made from what is settled here.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shape_estimation.ingest.corrections.derived_scans import derived_scanners
from shape_estimation.ingest.drives.motion_finder import Match, MotionFinder
from shape_estimation.ingest.drives.scanners import RayReader
from shape_estimation.ingest.echoes import in_metres, no_echo_within
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.duplicates import duplicate_sensors
from shape_estimation.ingest.recorded.mounting import TF, Mounting, mounting_of
from shape_estimation.ingest.recorded.series import (
    UNMEASURED,
    Contents,
    MotionSeries,
    RangeSeries,
    ScanSeries,
    SensorSeries,
    Series,
)
from shape_estimation.ingest.recorded.topics import (
    is_chosen,
    is_fleet,
    namespace_of,
    stream_names,
)
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Rangefinder:
    """A sensor of a robot. `rays` reads a scanner. With a `problem` it is left out."""

    name: str
    series: SensorSeries
    motion: Match
    mounting: Mounting
    sensor: Sensor | None
    rays: RayReader | None = None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Rig:
    """The sensors that share one track."""

    name: str
    motion: MotionSeries
    rangefinders: tuple[Rangefinder, ...]

    @property
    def has_odometry(self) -> bool:
        """Without it, every sensor of the rig is a scanner."""
        return self.motion.kind != UNMEASURED

    @property
    def used(self) -> list[Rangefinder]:
        """The sensors that have no problem."""
        return [each for each in self.rangefinders if not each.problem]

    @property
    def series(self) -> list[Series]:
        """The motion, and then each sensor that is used."""
        return [self.motion, *(each.series for each in self.used)]

    @property
    def ray_count(self) -> int:
        """How many rays of scans would be used."""
        return sum(each.rays.count for each in self.used if each.rays)


def find_rigs(contents: Contents, options: LogOptions) -> tuple[list[Rig], list[Rangefinder]]:
    """The rigs that make whole drives, and every chosen sensor, whether in one of those or not."""
    finder = MotionFinder(contents, options)
    chosen = [each for each in contents.ranges if is_chosen(each.topic, each.frame, options)]
    matches = {series: finder.match(series) for series in chosen}
    robots: dict[MotionSeries | str, list[SensorSeries]] = defaultdict(list)
    for series, (drive, speeds) in matches.items():
        robots[next(iter(speeds), series.source) if isinstance(drive, str) else drive].append(
            series
        )
    found, rigs = dict[SensorSeries, Rangefinder](), []
    for robot, members in robots.items():
        motion = None if isinstance(robot, str) else robot
        rangefinders = _without_duplicates(
            options,
            [
                rangefinder_of(
                    name, each, matches[each], mounting_of(each, motion, contents, options), options
                )
                for name, each in zip(_names(members), members)
            ],
        )
        found.update(zip(members, rangefinders))
        if motion and (driven := [each for each in rangefinders if each.motion.drive is motion]):
            driven = driven if options.range_topic else _with_known_directions(driven)
            rigs.append(Rig(_robot_name(driven[0].series, motion), motion, tuple(driven)))
    for copy, first in _copies(rigs).items():
        contents.warnings.append(f"{copy.name} is a copy of {first.name}, and counts once")
        rigs.remove(copy)
        for each in copy.rangefinders:
            del found[each.series]
    return rigs, [found[each] for each in chosen if each in found]


def _robot_name(series: SensorSeries, motion: MotionSeries) -> str:
    if not series.topic:
        return series.frame or series.source
    in_file = motion.topic.startswith("/") and not motion.source.startswith(motion.topic)
    prefix = "/".join((in_file and namespace_of(motion.topic)) or namespace_of(motion.child))
    return f"{series.source} /{prefix}" if prefix else series.source


def _names(members: Sequence[SensorSeries]) -> list[str]:
    """A table's beams have no names but their vehicle's, so several are numbered."""
    names = stream_names(members)
    if members[0].topic or len(members) == 1:
        return names
    return [f"{name} beam {number}" for number, name in enumerate(names, 1)]


def rangefinder_of(
    name: str, series: SensorSeries, motion: Match, mounting: Mounting, options: LogOptions
) -> Rangefinder:
    """The sensor, read as it is mounted."""
    build = partial(Rangefinder, name, series, motion, mounting)
    if isinstance(series, RangeSeries):
        sensor, rays, raw = series.sensor, None, iter([series.range])
        if sensor is None:
            return build(None, problem=series.problem)
    else:
        try:
            rays = RayReader(series, mounting.scan_options(series, options))
        except InputError as error:
            return build(None, problem=mounting.problem or str(error))
        sensor, raw = rays.sensor, rays.raw_ranges()
    metres = (in_metres(each, sensor, options) for each in raw)
    heard = any(((each > 0) & (each < math.inf)).any() for each in metres)
    return build(sensor, rays, mounting.problem or ("" if heard else no_echo_within(sensor)))


def _without_duplicates(options: LogOptions, rangefinders: list[Rangefinder]) -> list[Rangefinder]:
    """A sensor that repeats another gets a problem, in its mounting too: it gives no pass."""
    by_series = {each.series: each for each in rangefinders}
    own = [each for each in rangefinders if each.series.topic and not is_fleet(each.series.topic)]
    mountings = {each.series: each.mounting for each in own if not each.problem}
    in_no_drive = {each.series for each in own if isinstance(each.motion.drive, str)}
    repeats = {
        duplicate: f"it is the same sensor as {by_series[original].name}"
        for duplicate, original in duplicate_sensors(mountings, in_no_drive).items()
    }
    scanners = {
        series: mounting
        for series, mounting in mountings.items()
        if isinstance(series, ScanSeries) and series not in repeats and series not in in_no_drive
    }
    for derived, sources in derived_scanners(scanners, options).items():
        names = " and ".join(by_series[each].name for each in sources)
        repeats[derived] = f"it repeats the echoes of {names}"
    for duplicate, cause in repeats.items():
        problem = f"{cause}; choose with --range-topic"
        mounting = replace(by_series[duplicate].mounting, problem=problem)
        by_series[duplicate] = replace(by_series[duplicate], mounting=mounting, problem=problem)
    return list(by_series.values())


def of_unknown_direction(rangefinders: Sequence[Rangefinder]) -> list[Rangefinder]:
    """Sensors of one robot look different ways. These are the ones for which nothing says which."""
    named = [each for each in rangefinders if each.series.topic]
    topics = Counter(frame for frame, _ in {(e.series.frame, e.series.topic) for e in named})
    # Neither a flag nor a frame that serves several sensors alike tells them apart.
    return [
        each
        for each in named
        if each.mounting.yaw_from in ("", "--mount-deg", "--scan-yaw-deg")
        or (each.mounting.yaw_from == TF and topics[each.series.frame] > 1)
    ]


def ask_for_directions(names: Iterable[str]) -> str:
    """Why several sensors of unknown direction are not used."""
    return (
        "one of several sensors on a robot, and no message says which way each looks: record "
        f"/tf_static, or choose among {', '.join(sorted(names))} with --range-topic TOPIC@DEG"
    )


def _with_known_directions(rangefinders: list[Rangefinder]) -> list[Rangefinder]:
    unknown = of_unknown_direction([each for each in rangefinders if not each.problem])
    names = {each.name: bool(each.rays) for each in unknown}
    if len(names) < 2:
        return rangefinders
    if sum(names.values()) == 1:  # a lone scanner is of use whichever way it looks
        unknown = [each for each in unknown if not each.rays]
    problem = ask_for_directions(names)
    return [replace(each, problem=problem) if each in unknown else each for each in rangefinders]


def _copies(rigs: Sequence[Rig]) -> dict[Rig, Rig]:
    """For each rig that equals an earlier one, that one. A drive given twice adds no evidence."""
    sizes = Counter(len(rig.motion.received) for rig in rigs)
    firsts: dict[bytes, Rig] = {}
    alike = (rig for rig in rigs if sizes[len(rig.motion.received)] > 1)
    return {
        rig: first for rig in alike if (first := firsts.setdefault(_digest(rig), rig)) is not rig
    }


def _digest(rig: Rig) -> bytes:
    """Of what the robot sent. Recording it again changes the times of arrival, and no more."""
    import hashlib  # loads OpenSSL, which a lone drive can do without

    motion, parts = rig.motion, []
    for series in (each.series for each in rig.rangefinders):
        digest = hashlib.sha256(series.frame.encode(errors="replace"))
        ranges = (
            (s.ranges for s in series.scans) if isinstance(series, ScanSeries) else [series.range]
        )
        for values in (series.stamp, motion.stamp, motion.motion, motion.pose, *ranges):
            digest.update(b"" if values is None else np.asarray(values).tobytes())
        parts.append(digest.digest())
    return b"".join(sorted(parts))
