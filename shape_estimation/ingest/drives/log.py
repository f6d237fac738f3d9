"""A log as robots' whole drives, with an account of what they leave out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from shape_estimation.ingest.cutting.straightness import Straightness, echo_times, straightness_of
from shape_estimation.ingest.drives.motion_finder import ONE_RAY, STRAIGHT_ONLY
from shape_estimation.ingest.drives.notes import caveats, reasons
from shape_estimation.ingest.drives.rigs import Rangefinder, Rig
from shape_estimation.ingest.drives.robots import Robot, robot_of
from shape_estimation.ingest.drives.scanners import MOST_USED_RAYS
from shape_estimation.ingest.imu.measured_turns import imus_of
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.conventions import UNUSED_SPEED, reach_warning
from shape_estimation.ingest.recorded.series import Contents, RangeSeries, SensorSeries
from shape_estimation.ingest.recorded.topics import stream_names
from shape_estimation.model.beam import THIN
from shape_estimation.model.drive import Drive
from shape_estimation.model.errors import grouped
from shape_estimation.model.polygon import wrap
from shape_estimation.model.report import Report

_SAMPLE_RAYS = 20_000  # enough to show a wrong unit, or a scan's width


@dataclass(frozen=True, eq=False)
class DriveLog:
    """`straightness` is that of the driving on which the log's echoes came."""

    robots: tuple[Robot, ...] = ()
    straightness: Straightness = "straight"
    warnings: tuple[str, ...] = ()
    dropped: Mapping[str, int] = field(default_factory=dict)

    @property
    def drives(self) -> list[Drive]:
        """The drives of every robot."""
        return [drive for robot in self.robots for drive in robot.drives]

    @property
    def has_scans(self) -> bool:
        """Whether some drive has scans that are wider than a thin beam."""
        bearings = (each.bearing for drive in self.drives for each in drive.measurements)
        return any(
            np.abs(wrap(each[:_SAMPLE_RAYS] - each[0])).max() > THIN
            for each in bearings
            if each is not None
        )

    @property
    def has_cheap_sensors(self) -> bool:
        """Whether some beam is known to be a sonar, or a time-of-flight sensor."""
        return any(each.beam.blurs_corners for drive in self.drives for each in drive.measurements)

    def annotate(self, report: Report) -> Report:
        """The report with the log's caveats and, short of a whole shape, the log's reasons."""
        found = []
        if not any(shape.status == "complete" for shape in report.shapes):
            found = [each for robot in self.robots for each in reasons(robot)]
        assumed = [each for robot in self.robots for each in caveats(robot)]
        return replace(
            report,
            notes=(*grouped(found), *report.notes, *grouped(assumed), *self.warnings),
            dropped=dict(Counter(report.dropped) + Counter(self.dropped)),
        )


def follow_drives(
    rigs: Sequence[Rig],
    rangefinders: Sequence[Rangefinder],
    contents: Contents,
    options: LogOptions,
) -> DriveLog:
    """The drives of these rigs. The sensors among `rangefinders` that are in none get a warning."""
    others = {e.series: e.motion.drive for e in rangefinders if isinstance(e.motion.drive, str)}
    contents = contents.with_own_account()
    share = MOST_USED_RAYS / (sum(rig.ray_count for rig in rigs) or 1)
    robots = tuple(
        robot_of(rig, imus_of(rig, rigs, contents), share, options, contents) for rig in rigs
    )
    unused = list(zip(stream_names(list(others)), others.values()))
    unused += [("the record", STRAIGHT_ONLY)] * bool(contents.passes)
    contents.warnings += grouped((name, f"not used: {reason}") for name, reason in unused)
    contents.dropped["streams that cannot be used"] += len(others) + len(contents.passes)
    for robot in robots:
        contents.dropped.update({f"readings {cause}": n for cause, n in robot.left_out.items()})
        for rangefinder in robot.rig.rangefinders:
            contents.dropped["streams that cannot be used"] += bool(rangefinder.problem)
            if options.max_range is None and (warning := _reach_warning(rangefinder, options)):
                contents.warn_once(rangefinder.name, warning)
    if options.speed:
        contents.warnings.append(UNUSED_SPEED)
    straightness = _straightness(robots, _echoes_on_passes(others, contents), options)
    return DriveLog(robots, straightness, contents.printable_warnings, +contents.dropped)


def _reach_warning(rangefinder: Rangefinder, options: LogOptions) -> str | None:
    series = rangefinder.series
    if rangefinder.sensor and isinstance(series, RangeSeries):
        raw = series.range
    elif rangefinder.sensor and rangefinder.rays:
        raw = np.concatenate(
            [*rangefinder.rays.raw_ranges(rangefinder.rays.count // _SAMPLE_RAYS + 1)]
        )
    else:
        return None
    return reach_warning(raw, rangefinder.sensor, options)


def _echoes_on_passes(others: Mapping[SensorSeries, str], contents: Contents) -> int:
    """About how many echoes the log holds that only a pass can use."""
    count = sum(int(each.echoes.sum()) for each in contents.passes)
    for series, reason in others.items():
        if reason == STRAIGHT_ONLY and isinstance(series, RangeSeries):
            count += int(np.isfinite(series.range).sum())
        elif reason in (STRAIGHT_ONLY, ONE_RAY):
            count += len(series.received)
    return count


def _straightness(robots: Sequence[Robot], on_passes: int, options: LogOptions) -> Straightness:
    """By the echoes of the drives, or without any by the odometry alone."""
    timed = [
        (drive.odometry, np.concatenate([echo_times(each) for each in drive.measurements]))
        for robot in robots
        for drive in robot.drives
    ] or [(t.odometry, t.odometry.time) for robot in robots for t in robot.route.tracks]
    return straightness_of(timed, on_passes, options)
