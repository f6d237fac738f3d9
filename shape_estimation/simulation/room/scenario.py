"""A room scenario: objects, perhaps walls and people, and the robots that drive among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import as_points, as_vertices
from shape_estimation.model.settings import Settings, setting
from shape_estimation.simulation.room.options import (
    Faults,
    Lidar,
    OdometryModel,
    Person,
    RangeSensor,
    check_name,
)
from shape_estimation.simulation.routes.options import Laps, Route
from shape_estimation.simulation.targets import simple_polygon

MOST = {"objects": 100, "robots": 32, "people": 32, "sensors": 32}
_OWN_TOPICS = ("odom", "tf", "tf_static", "base")  # "base" would give a second base_link


@dataclass(frozen=True)
class Robot(Settings):
    """A point that follows a route, and the sensors that it carries."""

    route: Route = field(default_factory=Laps)
    sensors: Sequence[RangeSensor] = (Lidar(),)
    odometry: OdometryModel = field(default_factory=OdometryModel)
    name: str = setting("", "Its namespace, and the prefix of its frames, among several robots.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_name(self.name)
        check_count("sensors", len(self.sensors), least=1)
        _check_distinct("sensor", self.sensor_names)
        named = zip(self.sensors, self.sensor_names)
        _check_distinct("sensor or zone", [t for each, name in named for t in each.topics(name)])
        if taken := set(self.sensor_names) & set(_OWN_TOPICS):
            raise InputError(f"a sensor cannot be named {min(taken)}: the robot uses that name")

    @property
    def sensor_names(self) -> list[str]:
        """As given, or else `scan` and `range`, numbered where there are several."""
        stems = ["scan" if each.sends_scans else "range" for each in self.sensors]
        return [each.name or name for each, name in zip(self.sensors, _numbered(stems))]

    @property
    def mountings(self) -> str:
        """Where its sensors sit, as the onboard node's parameter."""
        rolls = [180 * (isinstance(each, Lidar) and each.upside_down) for each in self.sensors]
        return " ".join(
            f"{topic}={each.x!r},{each.y!r},{yaw!r},{roll}"
            for name, each, roll in zip(self.sensor_names, self.sensors, rolls)
            for topic, yaw in each.topics(name).items()
        )


@dataclass(frozen=True, eq=False)
class RoomScenario:
    """Outlines are (n, 2) in the room's frame, and are stored counterclockwise, walls too."""

    objects: Sequence[Array] = ()
    walls: Array | None = None
    robots: Sequence[Robot] = field(default_factory=lambda: (Robot(),))
    people: Sequence[Person] = ()
    seed: int = 0
    name: str = ""
    description: str = ""
    faults: Faults = field(default_factory=Faults)

    def __post_init__(self) -> None:
        check_count("robots", len(self.robots), least=1)
        check_count("people", len(self.people))
        _check_distinct("robot", self.robot_names)
        if not len(self.objects) and self.walls is None:
            raise InputError("a room needs objects, walls or both")
        object.__setattr__(self, "objects", tuple(map(_outline, self.objects)))
        object.__setattr__(self, "walls", None if self.walls is None else _outline(self.walls))

    @property
    def outlines(self) -> tuple[Array, ...]:
        """The objects, then the walls if there are any."""
        return (*self.objects, *([] if self.walls is None else [self.walls]))

    @property
    def nudged_objects(self) -> list[Array]:
        """The objects after the fault `nudge`, which pushes the first along neither axis."""
        push = self.faults.nudge * np.array([0.8, 0.6])
        return [*(each + push for each in self.objects[:1]), *self.objects[1:]]

    @property
    def robot_names(self) -> list[str]:
        """As given, or else `robot`, numbered where there are several."""
        names = _numbered(["robot"] * len(self.robots))
        return [each.name or name for each, name in zip(self.robots, names)]

    @property
    def prefixes(self) -> list[str]:
        """Of each robot's topics and frames: none for a lone robot."""
        return [f"{name}/" for name in self.robot_names] if len(self.robots) > 1 else [""]


def placed(outline: ArrayLike, x: float = 0.0, y: float = 0.0, yaw: float = 0.0) -> Array:
    """The outline, turned about its origin by `yaw` radians, with that origin at (x, y)."""
    return as_vertices(as_points(outline) * np.exp(1j * yaw) + complex(x, y))


def check_count(what: str, count: int, least: int = 0) -> None:
    """Refuse a list that is beyond its limit in `MOST`."""
    if not least <= count <= MOST[what]:
        raise InputError(f"{what} must list {least} to {MOST[what]}, not {count}")


def _outline(points: ArrayLike) -> Array:
    return simple_polygon(np.asarray(points, dtype=float))


def _numbered(stems: Sequence[str]) -> list[str]:
    return [
        f"{stem}_{stems[:at].count(stem)}" if stems.count(stem) > 1 else stem
        for at, stem in enumerate(stems)
    ]


def _check_distinct(what: str, names: Sequence[str]) -> None:
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"more than one {what} is named {twice[0]}")
