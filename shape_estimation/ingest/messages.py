"""ROS messages as numbers. They are read by their fields, so anything that has those serves."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from shape_estimation.ingest.corrections.stamps import Stamp
from shape_estimation.ingest.motion import Motion, OdometryReader
from shape_estimation.ingest.options import RobotOptions
from shape_estimation.ingest.scans import ScanSector, nearest_return, sector_of
from shape_estimation.ingest.sensors import opening_warning, sensor_from_range
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import excerpt
from shape_estimation.model.sensor import Sensor

SCAN_TYPE, ODOMETRY_TYPE = "sensor_msgs/msg/LaserScan", "nav_msgs/msg/Odometry"
IMU_TYPE = "sensor_msgs/msg/Imu"
SCAN_TYPES = (SCAN_TYPE, "sensor_msgs/msg/MultiEchoLaserScan")
RANGE_TYPES = ("sensor_msgs/msg/Range", *SCAN_TYPES)
# From the most to the least trustworthy.
MOTION_TYPES = (ODOMETRY_TYPE, "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Twist")
# No scanner takes longer over one sweep, in seconds; some state nonsense for the time per ray.
LONGEST_SWEEP = 1.0
_CLOUD = "sensor_msgs/PointCloud2"
# What to send in place of lidars' and autopilots' own types, by a pattern of the type's name.
# The last takes any other that sounds like a rangefinder's.
_INSTEAD = {
    r"livox\w*/.*CustomMsg": f"{_CLOUD}, which its driver sends with xfer_format 0",
    r"velodyne_msgs/": f"{_CLOUD}, which velodyne_pointcloud makes of it",
    r"(ouster|rslidar|hesai|pandar)\w*/.*(Packet|Scan|Frame)": f"{_CLOUD}, as its driver can send",
    r"px4_msgs/.*DistanceSensor": "sensor_msgs/Range, as MAVROS sends, or export it as CSV",
    r"sensor_msgs/msg/PointCloud$": _CLOUD,
    r"(?i).*/.*(lidar|laser|scan|cloud|range|sonar|ultrason|distance)": (
        f"sensor_msgs/LaserScan, Range or {_CLOUD.partition('/')[2]}, if its driver can send one"
    ),
}
_READ = re.compile(r"sensor_msgs/msg/((MultiEcho)?LaserScan|PointCloud2|Range)")
_MOST_REMARKS = 3


class Measurement(NamedTuple):
    """One range in the sensor's own terms, taken `delay` seconds after the message's stamp."""

    sensor: Sensor
    range: float
    delay: float = 0.0


class Scan(NamedTuple):
    """What is kept of a `LaserScan`, under the message's own names.

    A cloud's slice has each ray's exact angle in `angles`, and may have in `delays` the seconds
    after the stamp at which it was taken.
    """

    angle_min: float
    angle_increment: float
    time_increment: float
    range_min: float
    range_max: float
    ranges: Any  # float32, as sent
    angles: Any = None
    delays: Any = None

    @classmethod
    def of(cls, message: Any) -> Scan:
        """A copy that does not keep the message's buffer alive."""
        stated = {
            name: getattr(message, name) for name in cls._fields[: cls._fields.index("ranges")]
        }
        return cls(**stated, ranges=np.array(ranges_of(message), dtype=np.float32))

    @property
    def sweep(self) -> tuple[float, float]:
        """The seconds after the stamp at which the first ray was taken, and the last."""
        if self.delays is None:
            return 0.0, (len(self.ranges) - 1) * time_per_ray(self)
        return float(self.delays.min()), float(self.delays.max())

    def angles_of(self, rays: Indices) -> Array:
        """The angles of these rays, in the scanner's frame."""
        if self.angles is None:
            return self.angle_min + self.angle_increment * rays.astype(float)
        return self.angles[rays].astype(float)

    def delays_of(self, rays: Indices) -> Array:
        """The seconds after the stamp at which these rays were taken."""
        delays = rays * time_per_ray(self) if self.delays is None else self.delays[rays]
        return np.asarray(delays, float)


def ranges_of(scan: Any) -> Any:
    """A scan's ranges. Of a ray that has several echoes, the first."""
    if len(scan.ranges) and hasattr(scan.ranges[0], "echoes"):
        return [ray.echoes[0] if len(ray.echoes) else math.nan for ray in scan.ranges]
    return scan.ranges


def time_per_ray(scan: Any) -> float:
    """The seconds from one ray of a scan to the next; 0 if the scan states nothing credible."""
    return (
        scan.time_increment if 0 < scan.time_increment * len(scan.ranges) <= LONGEST_SWEEP else 0.0
    )


def pose_of(message: Any) -> tuple[float, ...]:
    """An odometry's x, y and quaternion x, y, z, w; empty for a message without a pose."""
    if not hasattr(message, "pose"):
        return ()
    at, facing = message.pose.pose.position, message.pose.pose.orientation
    return at.x, at.y, facing.x, facing.y, facing.z, facing.w


def stamp_of(message: Any) -> Stamp | None:
    """The header's stamp in seconds, or None for a message without one."""
    header = getattr(message, "header", None)
    return None if header is None else Stamp.of(header.stamp.sec, header.stamp.nanosec)


class RangeReader:
    """Reads one sensor's `Range` or `LaserScan` messages. `warning` says what looks wrong."""

    def __init__(self, options: RobotOptions) -> None:
        self.warning: str | None = None
        self._options = options
        self._stated: tuple[Any, ...] = ()
        self._sensor = Sensor()
        self._sector: ScanSector | None = None

    def read(self, message: Any) -> Measurement:
        """The message's range. `InputError` says why a sensor is of no use."""
        if hasattr(message, "ranges"):
            return self._read_scan(message)
        geometry = (message.field_of_view, message.min_range, message.max_range)
        stated = (*geometry, message.header.frame_id)
        if stated != self._stated:
            self._sensor = sensor_from_range(*stated, self._options)
            self._stated = stated
            self.warning = opening_warning(message.field_of_view, self._options)
        return Measurement(self._sensor, float(message.range))

    def _read_scan(self, scan: Any) -> Measurement:
        count = len(scan.ranges)
        stated = (scan.angle_min, scan.angle_increment, count, (scan.range_min, scan.range_max))
        if self._sector is None or stated != self._stated:
            sector = sector_of(*stated, self._options)
            if self._sector is None or not _same_but_for_a_ray(self._sensor, sector):
                self._sensor = sector.sensor
            self._sector, self._stated = sector, stated
        value, ray = nearest_return(np.asarray(ranges_of(scan)), self._sector, self._options)
        delays = getattr(scan, "delays", None)
        delay = ray * time_per_ray(scan) if delays is None else float(delays[ray])
        return Measurement(self._sensor, value, delay)


def _same_but_for_a_ray(sensor: Sensor, sector: ScanSector) -> bool:
    """Spinning lidars place their rays anew in each sweep, and are still the same sensor."""
    other = sector.sensor
    return (
        (sensor.min_range, sensor.max_range) == (other.min_range, other.max_range)
        and abs(sensor.field_of_view - other.field_of_view) <= 3 * sector.increment
        and abs(math.remainder(sensor.mount_yaw - other.mount_yaw, math.tau))
        <= 2 * sector.increment
    )


class MotionReader:
    """Reads one robot's `Odometry`, `TwistStamped` or `Twist` messages."""

    def __init__(self) -> None:
        self._odometry = OdometryReader()

    def read(self, message: Any) -> Motion:
        """The velocity in the robot's frame."""
        twist = message
        while hasattr(twist, "twist"):
            twist = twist.twist
        motion = Motion(twist.linear.x, twist.linear.y, twist.angular.z)
        pose = pose_of(message)
        return self._odometry.read(stamp_of(message) or 0.0, pose, motion) if pose else motion


def unread_sensors(topics: Iterable[tuple[str, str]]) -> list[str]:
    """For pairs of a topic and its type, a remark on each that seems to be a rangefinder's."""
    remarks = []
    for topic, kind in sorted(topics):
        instead = next((text for name, text in _INSTEAD.items() if re.match(name, kind)), "")
        if instead and not _READ.fullmatch(kind):
            kind = excerpt(kind.replace("/msg/", "/"))
            remarks.append(f"{excerpt(topic)} carries {kind}, which is not read: use {instead}")
    return remarks[:_MOST_REMARKS]
