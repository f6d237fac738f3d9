"""The settings of what is in a room: objects, people, sensors, odometry and their faults."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Settings, setting
from shape_estimation.simulation.options import (
    PlacedOutline,
    Rangefinder,
    coordinate,
    length,
)
from shape_estimation.simulation.routes.options import check_waypoints

MAX_RAYS = 10_000
MAX_ZONES = 64
STEEP_DEG = 60  # from square on: beyond it, a time-of-flight sensor begins to fail
_ROS_NAME = re.compile(r"(?=.{1,60}$)[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")


def check_name(name: str) -> None:
    """Refuse a name that could not be part of a topic's. An empty one is chosen later."""
    if name and not _ROS_NAME.fullmatch(name):
        raise InputError(
            f"the name {name[:60]!r} cannot be a topic's: use up to 60 letters, digits and single "
            "underscores, starting with a letter"
        )


@dataclass(frozen=True)
class RoomOutline(PlacedOutline):
    """An object or the walls. The outline is turned about its own origin, and then moved."""

    yaw_deg: float = setting(0.0, "Turns it counterclockwise.", unit="deg", least=-360, most=360)


@dataclass(frozen=True)
class Person(Settings):
    """A disk that appears at its first waypoint and is gone after its last."""

    waypoints: Sequence[tuple[float, float]] = ()
    radius: float = length(0.2, "Of the disk.")
    speed: float = setting(1.0, "Walking speed.", unit="m/s", least=1e-6, most=1e4)
    start_time: float = setting(0.0, "After the robots set off.", unit="s", least=0, most=1e6)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_waypoints(len(self.waypoints))


@dataclass(frozen=True)
class RangeSensor(Rangefinder):
    """Measures a range in each zone of its sector. With no opening, it is a thin beam."""

    name: str = setting("", "Its topic, and the start of its frame's name.")
    x: float = coordinate("Ahead of the point that the odometry follows.")
    y: float = coordinate("To the left of that point.")
    zones: int = setting(1, "Equal parts of a `tof`'s opening.", least=1, most=MAX_ZONES)
    message: str = setting(
        "scan",
        "Several zones are sent as a LaserScan, as a Range for each, or as a square PointCloud2.",
        choices=("scan", "ranges", "cloud"),
    )
    steep_invalid: float = setting(
        0.0, f"Share of echoes from over {STEEP_DEG}° off square that are NaN.", least=0, most=1
    )
    steep_outliers: float = setting(0.0, "Share of those echoes that are far off.", least=0, most=1)
    while_moving: bool = setting(True, "If false, it reports only while the robot is on the spot.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_name(self.name)
        if self.zones > 1 and self.response != "tof":
            raise InputError(f"zones needs the response tof, not {self.response}")
        if self.zones == 1 and self.message != "scan":
            raise InputError(f"the message {self.message} needs zones of 2 or more")
        if (steep := self.steep_invalid + self.steep_outliers) > 1:
            raise InputError(f"steep_invalid and steep_outliers add up to {steep:g}, over 1")

    @property
    def zone(self) -> Rangefinder:
        """One of its zones, as a sensor of its own."""
        return replace(self, fov_deg=self.fov_deg / self.zones, zones=1, message="scan")

    @property
    def zone_bearings_deg(self) -> list[float]:
        """The axis of each zone, from the sensor's. The first is on the right."""
        return [self.fov_deg * ((each + 0.5) / self.zones - 0.5) for each in range(self.zones)]

    @property
    def sends_scans(self) -> bool:
        """Whether a message holds several ranges."""
        return isinstance(self, Lidar) or (self.zones > 1 and self.message != "ranges")

    def topics(self, name: str) -> dict[str, float]:
        """Its topics if it has this name, and the yaw of each one's frame in degrees."""
        if self.message != "ranges":
            return {name: self.mount_deg}
        bearings = enumerate(self.zone_bearings_deg)
        return {f"{name}_{zone}": self.mount_deg + bearing for zone, bearing in bearings}

    @property
    def opening(self) -> float:
        """Of the sector in which one range is measured, in radians: 0 for a thin ray."""
        return 0.0 if isinstance(self, Lidar) else self.geometry.field_of_view / self.zones


@dataclass(frozen=True)
class Lidar(RangeSensor):
    """A thin beam that spins once for each scan, and measures within `fov_deg`."""

    fov_deg: float = setting(360.0, "The span of a scan.", unit="deg", above=0, most=360)
    rays: int = setting(360, "Rays in a scan.", least=2, most=MAX_RAYS)
    upside_down: bool = setting(False, "Its angles then run clockwise.")
    instantaneous: bool = setting(False, "All rays of a scan share one time, as when rendered.")

    def __post_init__(self) -> None:
        if self.response != "nearest":
            raise InputError(f"a lidar's rays are thin, so it has no response of {self.response!r}")
        super().__post_init__()


@dataclass(frozen=True)
class OdometryModel(Settings):
    """How a robot's dead reckoning errs. By default it is exact."""

    rate: float = setting(30.0, "Poses per second.", unit="Hz", least=1, most=1000)
    speed_scale: float = setting(1.0, "Reported distance over true distance.", least=0.5, most=2)
    turn_scale: float = setting(1.0, "Reported turn over true turn.", least=0.5, most=2)
    veer_deg: float = setting(
        0.0, "False turn to the left in each metre forward.", unit="deg", least=-360, most=360
    )
    position_noise: float = setting(
        0.0, "Random walk of each coordinate, after one metre.", unit="m", least=0, most=1
    )
    heading_noise_deg: float = setting(
        0.0, "Random walk of the heading, after one metre.", unit="deg", least=0, most=90
    )
    turn_noise_deg: float = setting(
        0.0, "Random walk of the heading, after one full turn.", unit="deg", least=0, most=90
    )


def _size(description: str, unit: str, most: float = 1e6, least: float = 0.0) -> Any:
    return setting(0.0, description, unit=unit, least=least, most=most)


@dataclass(frozen=True)
class Faults(Settings):
    """The faults of real robots, by size. They combine, and every robot of the room has them.

    What happens once happens half way through each robot's drive. The first wall runs from the
    walls' first vertex to their second.
    """

    # Of any sensor.
    range_scale: float = _size("Ranges are long by this share.", "", 0.5, -0.5)
    range_offset: float = _size("Ranges are long by this much.", "m", least=-1e6)
    range_step: float = _size("Takes the place of each sensor's resolution.", "m")
    latency: float = _size("Stamps are late by this much.", "s")
    stamp_jitter: float = _size("Each stamp is later still, by up to this much.", "s")
    follower: float = _size("A person walks in the robot's path, this far behind.", "m")
    nudge: float = _size("The first object is pushed this far.", "m")
    # Of thin rays: a lidar's, or a beam with no opening.
    slant: float = _size("Ranges are long by this times the tangent of the incidence.", "m")
    veiling_deg: float = _size("A ray is this wide, and reads the mean of its echoes.", "deg", 45)
    wide_rays_deg: float = _size("A ray is this wide, and reads its nearest echo.", "deg", 45)
    black_face_deg: float = _size(
        "No echo from the first object where it faces within this of its longest edge.", "deg", 180
    )
    glass_deg: float = _size("The first wall echoes only within this of square on.", "deg", 90)
    mirror: float = _size("This share of the first wall, about its middle, is a mirror.", "", 1)
    tilt_deg: float = _size("The robot leans forward, so that rays meet the floor.", "deg", 45)
    posts: float = _size("Four posts of this diameter stand round each sensor.", "m")
    # Of a sonar.
    missed_echoes: float = _size("Takes the place of each sonar's own share.", "", 1)
    repeats: float = _size("Takes the place of each sonar's own share.", "", 0.99)
    # Of a lidar.
    scan_spacing: float = _size("One scan is kept for this distance, or for a radian.", "m")
    # Of the odometry.
    slip: float = _size("In one second, the wheels count this much that is not driven.", "m")
    bump_deg: float = _size("A knock turns the robot, unknown to its wheels.", "deg", 180, -180)
    reset: bool = setting(False, "The odometry's pose starts again from zero.")
    carried: float = _size("It is carried on for this long, above the objects.", "s")

    robot_size: float = length(
        0.35, "Its width. Sensors are half this high, and posts half this far from them."
    )
