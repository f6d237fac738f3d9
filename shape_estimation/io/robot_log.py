"""What a robot's stack publishes, ready to be written as a bag or a CSV log."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from shape_estimation.ingest.drives.cheap_sensors import with_zones
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Drive, Measurements, Odometry

_FLOAT32 = 7  # `PointField.FLOAT32`


@dataclass(frozen=True)
class Sweep:
    """A scanner's rays, in the terms of `LaserScan`. Upside down, its angles run clockwise.

    If it `is_cloud`, it is sent as a `PointCloud2` with as many rows as rays.
    """

    angle_min: float
    angle_increment: float
    rays: int
    time_increment: float
    scan_time: float
    upside_down: bool = False
    is_cloud: bool = False

    @property
    def bearings(self) -> Array:
        """Each ray's direction from the beam's yaw, counterclockwise as seen from above."""
        angles = self.angle_min + self.angle_increment * np.arange(self.rays, dtype=float)
        return -angles if self.upside_down else angles

    @property
    def delays(self) -> Array:
        """Each ray's time after the scan's stamp."""
        return self.time_increment * np.arange(self.rays, dtype=float)

    def scan_fields(self, ranges: Array, beam: Beam) -> dict[str, Any]:
        """A scan as the fields of `LaserScan`, but for its header."""
        return {
            "angle_min": self.angle_min,
            "angle_max": self.angle_min + (self.rays - 1) * self.angle_increment,
            "angle_increment": self.angle_increment,
            "time_increment": self.time_increment,
            "scan_time": self.scan_time,
            "range_min": float(beam.min_range),
            "range_max": float(beam.max_range),
            "ranges": ranges.astype(np.float32),
            "intensities": np.zeros(0, np.float32),
        }

    def cloud_fields(self, ranges: Array, point_field: Callable[..., Any]) -> dict[str, Any]:
        """A scan as the fields of `PointCloud2`, but for its header.

        The faces are upright, so each row has the same level ranges. Rows rise as rays turn left.
        What is no echo is NaN. `point_field` makes a `PointField`.
        """
        level = np.where(np.isfinite(ranges), ranges, np.nan)
        x, y = level * np.cos(self.bearings), level * np.sin(self.bearings)
        points = np.stack(np.broadcast_arrays(x, y, level * np.tan(self.bearings)[:, None]), -1)
        return {
            "height": self.rays,
            "width": self.rays,
            "fields": [
                point_field(name=name, offset=4 * axis, datatype=_FLOAT32, count=1)
                for axis, name in enumerate("xyz")
            ],
            "is_bigendian": False,
            "point_step": 12,
            "row_step": 12 * self.rays,
            "data": np.frombuffer(points.astype("<f4").tobytes(), np.uint8),
            "is_dense": False,
        }


@dataclass(frozen=True, eq=False)
class SensorLog:
    """One sensor's messages: `time` (n,), and `range` (n,), or (n, rays) with a `sweep`.

    Too far is inf, too close is −inf and an error is NaN (REP 117).
    """

    beam: Beam
    time: Array
    range: Array
    sweep: Sweep | None = None

    @property
    def kind(self) -> str:
        """The name of its messages' type in `sensor_msgs`."""
        if self.sweep is None:
            return "Range"
        return "PointCloud2" if self.sweep.is_cloud else "LaserScan"

    @property
    def sent(self) -> Array:
        """When each message is sent: a scan is stamped at its first ray, and sent at its last."""
        return self.time + (self.sweep.delays[-1] if self.sweep else 0.0)

    @property
    def quaternion(self) -> tuple[float, float, float, float]:
        """Of its frame, as x, y, z and w. Upside down is a roll of half a turn, before the yaw."""
        cos, sin = math.cos(self.beam.yaw / 2), math.sin(self.beam.yaw / 2)
        upside_down = self.sweep and self.sweep.upside_down
        return (cos, sin, 0.0, 0.0) if upside_down else (0.0, 0.0, sin, cos)

    def measurements(self) -> Measurements:
        """The readings that say something, ray by ray."""
        usable = self.range > 0
        if self.sweep is None:
            return Measurements(self.beam, self.time[usable], self.range[usable])
        scan, ray = np.nonzero(usable)
        time = self.time[scan] + self.sweep.delays[ray]
        return Measurements(self.beam, time, self.range[usable], self.sweep.bearings[ray], scan)


@dataclass(frozen=True, eq=False)
class RobotLog:
    """One robot's odometry and sensors, on one clock."""

    name: str
    odometry: Odometry
    sensors: tuple[SensorLog, ...]

    def drive(self) -> Drive:
        """The log as the estimator takes it."""
        return Drive(
            self.name, self.odometry, with_zones([each.measurements() for each in self.sensors])
        )

    def twists(self, time: Array) -> tuple[Points, Array]:
        """Velocity (forward + i·leftward) and yaw rate at rising times.

        Each is the mean from the time before to the time after, so that summing them by the
        trapezoid rule loses no turn, however sparse the times are.
        """
        around = np.r_[time[:1], time, time[-1:]]
        position, yaw = self.odometry.at(around)
        steps = np.diff(position) * np.exp(-0.5j * (yaw[1:] + yaw[:-1]))
        span = around[2:] - around[:-2]
        span[span == 0] = np.inf  # a lone time shows no motion
        return (steps[1:] + steps[:-1]) / span, (yaw[2:] - yaw[:-2]) / span
