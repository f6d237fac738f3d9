"""What a file holds, as it was recorded: the readers' common output."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from shape_estimation.ingest.messages import Scan
from shape_estimation.ingest.tf import Link, spatial
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import printable
from shape_estimation.model.laser_scans import LaserScans
from shape_estimation.model.passes import Pass, TurningPass
from shape_estimation.model.sensor import Sensor

TF_KIND = "TFMessage"
UNMEASURED = "unmeasured"  # the kind of a motion that no message tells


@dataclass(frozen=True, eq=False)
class Series:
    """One topic and frame, or one vehicle of a table (`topic` is then empty), in order.

    `stamp` is the time that each message states, and `received` the recorder's.
    """

    source: str
    topic: str
    frame: str
    kind: str
    stamp: Array | None
    received: Array

    def overlaps(self, other: Series) -> bool:
        """Whether the two were recorded at the same time."""
        mine, theirs = self.received, other.received
        return bool(mine[0] <= theirs[-1] and theirs[0] <= mine[-1])


@dataclass(frozen=True, eq=False)
class RangeSeries(Series):
    """Ranges in the sensor's own terms. Without a `sensor`, `problem` says why.

    `speed` is set where each row has its own, and `motion` where the rows have a yaw rate too.
    `stated` holds a table's sensor columns. `delay` is how long after its stamp a scan took the
    nearest ray, and `radiation` the type that a `Range` states.
    """

    range: Array
    sensor: Sensor | None
    problem: str = ""
    speed: Array | None = None
    delay: Array | None = None
    motion: MotionSeries | None = None
    stated: Mapping[str, float] = field(default_factory=dict)
    radiation: int | None = None


@dataclass(frozen=True, eq=False)
class ScanSeries(Series):
    """Whole scans. Those of a topic that the options do not choose are not kept."""

    scans: Sequence[Scan]


SensorSeries = RangeSeries | ScanSeries


@dataclass(frozen=True, eq=False)
class MotionSeries(Series):
    """Rows of forward speed, sideways speed and yaw rate; `turns` is false if that is not known.

    Odometry also has rows of x, y and yaw, the `pose` of its `child` frame. On tf it has no more.
    """

    motion: Array
    pose: Array | None = None
    child: str = ""
    turns: bool = True
    anonymous: bool = False


@dataclass(frozen=True, eq=False)
class ImuSeries(Series):
    """Rows of the angular velocity about the frame's x, y and z."""

    rates: Array


@dataclass
class Contents:
    """Everything read so far. `passes` come from records, and are taken as they stand.

    `links` holds the tf of each bag, and `link_poses` the poses of those that move. `unread` holds
    the topics of clouds that were not chosen.
    """

    ranges: list[SensorSeries] = field(default_factory=list)
    motions: list[MotionSeries] = field(default_factory=list)
    imus: list[ImuSeries] = field(default_factory=list)
    passes: list[Pass] = field(default_factory=list)
    links: dict[str, list[Link]] = field(default_factory=dict)
    link_poses: dict[Link, MotionSeries] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)

    @property
    def speeds(self) -> list[MotionSeries]:
        """The motions that state a velocity."""
        return [each for each in self.motions if each.kind != TF_KIND]

    @property
    def printable_warnings(self) -> tuple[str, ...]:
        """The warnings, with nothing in them that a terminal would act on."""
        return tuple(map(printable, self.warnings))

    def with_own_account(self) -> Contents:
        """The same series, with warnings and counts that can be added to without changing these."""
        return replace(self, warnings=list(self.warnings), dropped=Counter(self.dropped))

    def snapshot(self) -> Contents:
        """The series and passes that it has now."""
        return Contents(list(self.ranges), list(self.motions), passes=list(self.passes))

    def warn_once(self, where: str, text: str) -> None:
        """Warn of the first place at which something happens."""
        if not any(warning.endswith(text) for warning in self.warnings):
            self.warnings.append(f"{where}: {text}")

    def drop(self, what: str, count: int, where: str) -> None:
        """Count input that is left out, and say where the first of it is."""
        if count:
            self.warn_once(where, f"left out {what}")
            self.dropped[what] += int(count)


def add_scans(given: LaserScans, source: str, contents: Contents) -> None:
    """Add arrays as a bag's `/scan` and tf. The longest range of all is taken for the limit."""
    with np.errstate(over="ignore"):
        ranges = given.ranges.astype(np.float32)
    first, step = float(given.angles[0]), float(np.diff(given.angles).mean())
    reach = float(ranges.max(initial=0, where=np.isfinite(ranges)))
    scans = [Scan(first, step, given.time_increment, 0.0, reach, row) for row in ranges]
    names = source, "/scan", "laser", "LaserScan"
    contents.ranges.append(ScanSeries(*names, given.time, given.time, scans))
    links = contents.links[source] = []
    if given.mounting is not None:
        links.append(Link("/tf_static", "base_link", "laser", spatial(given.mounting)))
    if given.odometry is not None:
        links.append(Link("/tf", "odom", "base_link", None))
        time, pose = given.odometry[:, 0], given.odometry[:, 1:]
        names = source, "/tf", "odom", TF_KIND
        contents.motions.append(MotionSeries(*names, time, time, 0 * pose, pose, "base_link"))


def add_pass(each: Pass, source: str, contents: Contents) -> None:
    """Add a pass that the fusion node had. One with turns is read as a table with a yaw rate is.

    It is named by its place: its token is not kept.
    """
    if not isinstance(each, TurningPass):
        contents.passes.append(each)
        return
    names, time = (source, "", f"drive {len(contents.motions) + 1}"), each.time
    velocities = np.c_[each.speed, each.side_speed, each.yaw_rate]
    motion = MotionSeries(*names, "Twist", time, time, velocities, anonymous=True)
    contents.motions.append(motion)
    stated = {"mount_yaw": each.sensor.mount_yaw}
    if each.mount is not None:
        stated.update(mount_x=each.mount.real, mount_y=each.mount.imag)
    read = ~np.isnan(each.range)  # the other reports carry only the motion
    if len(time := time[read]):
        series = (*names, "Range", time, time, each.range[read], each.sensor)
        contents.ranges.append(RangeSeries(*series, motion=motion, stated=stated))
