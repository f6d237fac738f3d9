"""The sections of a scenario file that describe a room."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shape_estimation.io.yaml_settings import as_list, as_value, group_from, located, section
from shape_estimation.model.arrays import Array
from shape_estimation.model.settings import Setting
from shape_estimation.simulation.outline_section import outline_from, points_from
from shape_estimation.simulation.room.options import (
    Lidar,
    OdometryModel,
    Person,
    RangeSensor,
    RoomOutline,
)
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, check_count, placed
from shape_estimation.simulation.routes.options import (
    Errands,
    Laps,
    Route,
    Waypoint,
    Waypoints,
)

ROOM_SECTIONS = ("walls", "objects", "robots", "people")
_NUMBER = Setting("around", int, 0, "Of an object.", least=0)


def room_from(top: Mapping[str, Any], folder: Path, **header: Any) -> RoomScenario:
    """The room of a file's top level. `header` holds its seed, name and description."""
    objects, robots, people = (as_list(top.get(key)) for key in ("objects", "robots", "people"))
    check_count("objects", len(objects))  # first, as each takes time to check
    return RoomScenario(
        objects=[_outline(each, "objects", folder) for each in objects],
        walls=None if top.get("walls") is None else _outline(top["walls"], "walls", folder),
        robots=[_robot(each) for each in robots or [None]],
        people=[_person(each) for each in people],
        **header,
    )


def _outline(node: Any, label: str, folder: Path) -> Array:
    vertices, at = outline_from(RoomOutline, node, label, folder, centred=False)
    return placed(vertices, at.x, at.y, math.radians(at.yaw_deg))


def _person(node: Any) -> Person:
    points = points_from(section(node, "people").get("waypoints") or [], "people.waypoints")
    return group_from(Person, node, "people", waypoints=[(x, y) for x, y in points.tolist()])


def _robot(node: Any) -> Robot:
    values = section(node, "robots")
    return group_from(
        Robot,
        values,
        "robots",
        route=_route(values.get("route")),
        odometry=group_from(OdometryModel, values.get("odometry"), "odometry"),
        sensors=[_sensor(each) for each in as_list(values.get("sensors"))] or [Lidar()],
    )


def _sensor(node: Any) -> RangeSensor:
    values = section(node, "sensors")
    kind = _type(values, "sensors", ("range", "lidar"), "lidar" if "rays" in values else "range")
    return group_from(Lidar if kind == "lidar" else RangeSensor, values, "sensors", ["type"])


def _route(node: Any) -> Route:
    values = section(node, "route")
    likely = "waypoints" if "waypoints" in values else "laps"
    kind = _type(values, "route", ("laps", "waypoints", "errands"), likely)
    if kind == "errands":
        return group_from(Errands, values, "route", ["type"])
    if kind == "waypoints":
        waypoints = [_waypoint(each) for each in as_list(values.get("waypoints"))]
        return group_from(Waypoints, values, "route", ["type"], waypoints=waypoints)
    numbers = as_list(values.get("around"))
    around = [as_value(_NUMBER, each, "each of route.around") for each in numbers]
    return group_from(Laps, values, "route", ["type"], around=around)


def _waypoint(node: Any) -> Waypoint:
    if not isinstance(node, list) or len(node) not in (2, 3) or None in node:
        raise located(
            node, "each of route.waypoints must be [x, y], [x, y, reverse] or [x, y, slide]"
        )
    return group_from(Waypoint, dict(zip(("x", "y", "move"), node)), "waypoints")


def _type(values: Mapping[str, Any], label: str, choices: tuple[str, ...], default: str) -> str:
    if values.get("type") is None:
        return default
    kind = Setting("type", str, default, "Which settings follow.", choices=choices)
    return str(as_value(kind, values["type"], f"{label}.type"))
