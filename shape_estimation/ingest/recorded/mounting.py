"""Where a recorded sensor sits on its robot: by the flags, else by tf or a table's columns."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from shape_estimation.ingest.clouds import CLOUD_KIND, assumed_transform
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import (
    Contents,
    MotionSeries,
    RangeSeries,
    SensorSeries,
    Series,
)
from shape_estimation.ingest.recorded.topics import namespace_of, options_for
from shape_estimation.ingest.tf import TfTree, is_base, planar
from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import mount_in, mount_yaw_in

TF, TABLE = "tf", "the table"
# Tilted further, a sensor 0.25 m up meets the floor within a metre, and reads walls 3.5% long.
_MAX_TILT = math.radians(15)
_MOVES = "moves on the robot, or two nodes broadcast its mounting"


@dataclass(frozen=True)
class Mounting:
    """In the frame that the odometry follows. An empty `position_from` or `yaw_from` is a guess.

    `tilt` is the angle by which the sensor looks out of the level. With a `problem` it is no use.
    """

    position: complex = 0j
    yaw: float = 0.0
    upside_down: bool = False
    position_from: str = ""
    yaw_from: str = ""
    tilt: float = 0.0
    problem: str = ""

    def scan_options(self, series: Series, options: LogOptions) -> LogOptions:
        """This scanner's own options, with its yaw and sense settled."""
        options = options_for(series.topic, series.frame, options)
        yaw = math.degrees(self.yaw) if options.scan_yaw_deg is None else options.scan_yaw_deg
        return replace(options, scan_yaw_deg=yaw, scan_upside_down=self.upside_down)


def tree_for(series: Series, motion: MotionSeries | None, contents: Contents) -> TfTree:
    """The links that concern a sensor: from its own files, and not in another's namespace."""
    sources = dict.fromkeys([motion.source if motion else series.source, series.source])
    own = namespace_of(series.topic)
    links = [link for source in sources for link in contents.links.get(source, ())]
    links = [each for each in links if own[: len(ns := namespace_of(each.topic))] == ns]
    return TfTree(sorted(links, key=lambda link: len(namespace_of(link.topic))))


def mounting_of(
    series: SensorSeries, motion: MotionSeries | None, contents: Contents, options: LogOptions
) -> Mounting:
    """The sensor's mounting on the robot whose motion this is."""
    found = Mounting()
    if series.topic and contents.links:
        found = _from_tf(series, motion.child if motion else "", tree_for(series, motion, contents))
    if series.kind == CLOUD_KIND and not found.yaw_from:
        found = replace(found, yaw=_yaw_of(assumed_transform(series.frame)))
    if isinstance(series, RangeSeries):
        return _of_range(series, found, options)
    if options.scan_upside_down is not None:
        found = replace(found, upside_down=options.scan_upside_down)
    if options.scan_yaw_deg is None:
        return found
    return _turned(found, math.radians(options.scan_yaw_deg), "--scan-yaw-deg")


def _of_range(series: RangeSeries, found: Mounting, options: LogOptions) -> Mounting:
    stated = series.stated
    if "mount_x" in stated or "mount_y" in stated:
        position = complex(stated.get("mount_x", 0.0), stated.get("mount_y", 0.0))
        found = replace(found, position=position, position_from=TABLE)
    elif series.topic and (place := mount_in(series.frame)) is not None:
        found = replace(found, position=place, position_from="its frame id")
    own = options_for(series.topic, series.frame, options)
    if own.mount_deg is not None:
        flag = "--mount-deg" if own is options else "--range-topic"
        return _turned(found, math.radians(own.mount_deg), flag)
    if "mount_yaw" in stated:
        return _turned(found, stated["mount_yaw"], TABLE)
    yaw = mount_yaw_in(series.frame) if series.topic else None
    return found if yaw is None else _turned(found, yaw, "its frame id")


def _turned(found: Mounting, yaw: float, source: str) -> Mounting:
    """A stated direction is a level one, whatever tf says."""
    return replace(found, yaw=yaw, yaw_from=source, tilt=0.0, problem="")


def _from_tf(series: SensorSeries, child: str, tree: TfTree) -> Mounting:
    frame, is_range = series.frame.lstrip("/"), isinstance(series, RangeSeries)
    if is_range and (frame == child or is_base(frame)):
        return Mounting()  # drivers that know no mounting name the robot's body
    for base in filter(None, (child, tree.base_of(frame))):
        transform = tree.between(base, frame)
        if transform is not None:
            position, yaw = complex(transform[0, 3], transform[1, 3]), _yaw_of(transform)
            if series.kind == CLOUD_KIND:  # its slice is level, however the sensor is tilted
                return Mounting(position, yaw, False, TF, TF)
            # A beam runs along its frame's x axis. A scan sweeps round the z axis.
            rise, up = transform[2, 0], transform[2, 2]
            tilt = math.asin(min(abs(rise), 1)) if is_range else math.acos(min(abs(up), 1))
            upside_down = bool(up < 0) and not is_range
            return Mounting(position, yaw, upside_down, TF, TF, tilt, _too_steep(tilt, rise))
        if base in tree.ancestors(frame):
            return Mounting(problem=f"tf shows that {frame} {_MOVES}")
    return Mounting()


def _yaw_of(transform: Array) -> float:
    return round(float(planar(transform)[2]), 12) + 0.0


def _too_steep(tilt: float, rise: float) -> str:
    if tilt <= _MAX_TILT:
        return ""
    at = "floor and the ceiling"
    if abs(rise) > math.sin(_MAX_TILT):
        at = "ceiling" if rise > 0 else "floor"
    return f"tf tilts it by {math.degrees(tilt):.0f}°, so that it points at the {at}"
