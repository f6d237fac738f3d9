"""Which recorded motion is that of the robot that carries a sensor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shape_estimation.ingest.drives.scanners import can_be_matched, holds_one_ray
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.headings import is_in_world_frame, no_heading
from shape_estimation.ingest.recorded.mounting import mounting_of, tree_for
from shape_estimation.ingest.recorded.series import (
    TF_KIND,
    UNMEASURED,
    Contents,
    MotionSeries,
    RangeSeries,
    ScanSeries,
    SensorSeries,
)
from shape_estimation.ingest.recorded.topics import (
    SpeedFinder,
    is_fleet,
    is_named,
    namespace_of,
)
from shape_estimation.ingest.tf import short_name
from shape_estimation.model.passes import TURNS_MARK

STRAIGHT_ONLY = "it holds straight passes, which are not combined with whole drives"
ONE_RAY = "each of its scans keeps one ray, which serves only on straight passes"
_NO_MOTION = "no odometry or twist is of its file, time and namespace; name one with --speed-topic"


class Match(NamedTuple):
    """`drive` is the motion of a sensor's whole drive, or why it is in none.

    `speeds` are the equally good motions to cut its passes by: one if the choice is clear.
    """

    drive: MotionSeries | str
    speeds: list[MotionSeries]


class MotionFinder:
    """Poses win over twists. A file that has sensors of its own lends no other a drive."""

    def __init__(self, contents: Contents, options: LogOptions) -> None:
        self._contents, self._options = contents, options
        self._speeds = SpeedFinder(contents.ranges, contents.speeds, options)
        self._on_tf = [each for each in contents.motions if each.kind == TF_KIND]
        self._sensing = {each.source for each in contents.ranges}
        self._unmeasured: dict[tuple[str, ...], MotionSeries] = {}

    def match(self, series: SensorSeries) -> Match:
        """The motion of the robot that carries this sensor."""
        if isinstance(series, RangeSeries) and series.speed is not None:
            return Match(STRAIGHT_ONLY, [])
        speeds = self._speeds.candidates(series)
        drive = self._for_drive(series, speeds)
        if isinstance(drive, str) or drive.kind == UNMEASURED:
            return Match(drive, speeds)
        return Match(drive, [drive])

    def _for_drive(self, series: SensorSeries, speeds: list[MotionSeries]) -> MotionSeries | str:
        if is_fleet(series.topic) and TURNS_MARK not in series.frame:
            return STRAIGHT_ONLY
        found = [each for each in speeds if self._may_serve(each, series)]
        if not any(each.kind == "Odometry" for each in found):
            found = self._from_tf(series) or found
        if len(found) > 1:
            return choice_of("odometry", found)
        if not found:
            return STRAIGHT_ONLY if self._options.speed else self._without_odometry(series)
        if not found[0].turns or (series.kind == "Range" and is_reported(series, found[0])):
            return STRAIGHT_ONLY
        if is_in_world_frame(found[0]):
            return no_heading(found[0])
        return ONE_RAY if isinstance(series, ScanSeries) and holds_one_ray(series) else found[0]

    def _without_odometry(self, series: SensorSeries) -> MotionSeries | str:
        """Scanners are one robot's if tf puts them on one base, or else in one namespace."""
        if not isinstance(series, ScanSeries):
            return _NO_MOTION
        mounting = mounting_of(series, None, self._contents, self._options)
        if not can_be_matched(series, mounting.scan_options(series, self._options)):
            return _NO_MOTION
        tree = tree_for(series, None, self._contents)
        base = tree.base_of(series.frame.lstrip("/"))
        # Robots with a tf topic each may all call their base the same.
        links = self._contents.links.get(series.source, ())
        apart = any(namespace_of(link.topic) for link in links)
        robot = (series.source, base, *(namespace_of(series.topic) if apart or not base else ()))
        return self._unmeasured.setdefault(robot, _unmeasured_motion(series, base))

    def _may_serve(self, motion: MotionSeries, series: SensorSeries) -> bool:
        shared = motion.source not in self._sensing or bool(self._options.speed_topic)
        return motion.source == series.source or shared

    def _from_tf(self, series: SensorSeries) -> list[MotionSeries]:
        """The link above the sensor's frame, or else the only one in its namespace."""
        wanted, own = self._options.speed_topic, namespace_of(series.topic)
        found = [
            each
            for each in self._on_tf
            if (is_named(wanted, each.topic, "") if wanted else not self._options.speed)
            and self._may_serve(each, series)
            and each.overlaps(series)
            and own[: len(namespace_of(each.topic))] == namespace_of(each.topic)
        ]
        found = [each for each in found if each.source == series.source] or found
        above = {
            source: tree_for(series, motion, self._contents).ancestors(series.frame.lstrip("/"))
            for source, motion in {each.source: each for each in found}.items()
        }
        linked = [each for each in found if each.child in above[each.source]]
        found = linked or [each for each in found if set(namespace_of(each.child)) <= set(own)]
        ranks = [("odom" in short_name(m.frame), len(namespace_of(m.topic))) for m in found]
        return [each for each, rank in zip(found, ranks) if rank == max(ranks)]


def choice_of(what: str, motions: list[MotionSeries]) -> str:
    """Asks the user to choose among equally good motions."""
    topics = ", ".join(sorted(each.topic or each.source for each in motions))
    return f"choose its {what} with --speed-topic: {topics}"


def is_reported(series: SensorSeries, motion: MotionSeries) -> bool:
    """Whether a reporter sent these, to whatever output: a pass's token, and speed alone."""
    paired = motion.topic.endswith("speed") and series.frame == motion.frame
    return paired and not motion.motion[:, 1:].any()


def _unmeasured_motion(scanner: ScanSeries, base: str) -> MotionSeries:
    """Stands for the motion of the robot that carries this scanner, and has the scanner's clock."""
    names = scanner.source, scanner.topic, "", UNMEASURED
    nothing = np.zeros((len(scanner.received), 3))
    return MotionSeries(*names, scanner.stamp, scanner.received, nothing, child=base)
