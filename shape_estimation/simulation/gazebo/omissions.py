"""What a scenario asks for that a Gazebo world does not reproduce."""

from __future__ import annotations

from collections.abc import Iterator

from shape_estimation.model.settings import Settings, declared
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import Scenario

_GEOMETRY = {"fov_deg", "mount_deg", "x", "y", "min_range", "max_range", "rays", "upside_down"}
_KEPT = {
    # The length of a stop matters only with `stopping`.
    "fleet": {"vehicles", "arena_radius", "clearance", "speed", "speed_spread", "stop_duration"},
    "sensors": {*_GEOMETRY, "name", "share", "rate", "noise", "instantaneous"},
    "odometry": {"rate", "speed_scale", "turn_scale"},
}


def left_out(scenario: Scenario | RoomScenario) -> list[str]:
    """The keys of those settings, in order of name."""
    groups: list[tuple[str, Settings]] = []
    people = []
    if isinstance(scenario, RoomScenario):
        people = ["people"] if scenario.people else []
        for robot in scenario.robots:
            groups += [("odometry", robot.odometry), *(("sensors", s) for s in robot.sensors)]
    else:
        groups += [("fleet", scenario.fleet), *(("sensors", s) for s in scenario.sensors)]
    return sorted({*people, *(key for each in groups for key in _changed(*each))})


def _changed(section: str, group: Settings) -> Iterator[str]:
    for each in declared(group):
        if each.name not in _KEPT[section] and getattr(group, each.name) != each.default:
            yield f"{section}.{each.name}"
