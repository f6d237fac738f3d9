"""Write a world with the files that connect it to ROS, and name the settings that it leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import yaml

from shape_estimation.io.files import replacing
from shape_estimation.model.settings import Settings, declared
from shape_estimation.simulation.gazebo.carts import carts
from shape_estimation.simulation.gazebo.rovers import rovers
from shape_estimation.simulation.gazebo.sdf import HARMONIC, Release
from shape_estimation.simulation.gazebo.wiring import bridge_config, reporter_parameters
from shape_estimation.simulation.gazebo.world import fleet_sdf, room_sdf
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import Scenario

_GEOMETRY = {"fov_deg", "mount_deg", "x", "y", "min_range", "max_range", "rays", "upside_down"}
_KEPT = {
    # The length of a stop matters only with `stopping`.
    "fleet": {"vehicles", "arena_radius", "clearance", "speed", "speed_spread", "stop_duration"},
    "sensors": {*_GEOMETRY, "name", "share", "rate", "noise", "instantaneous"},
    "odometry": {"rate", "speed_scale", "turn_scale"},
}


class WorldFiles(NamedTuple):
    """The SDF, ros_gz_bridge's `config_file`, and for a fleet the reporter's parameter file."""

    world: Path
    bridge: Path
    reporter: Path | None

    @property
    def paths(self) -> list[Path]:
        """Those that there are, the world first."""
        return [each for each in self if each]


def world_files(scenario: Scenario | RoomScenario, world: Path) -> WorldFiles:
    """`NAME.sdf` goes with `NAME.bridge.yaml` and `NAME.reporter.yaml`."""
    bridge, reporter = (world.parent / f"{world.stem}.{k}.yaml" for k in ("bridge", "reporter"))
    return WorldFiles(world, bridge, reporter if isinstance(scenario, Scenario) else None)


def write_world(
    scenario: Scenario | RoomScenario, world: Path, release: Release = HARMONIC
) -> WorldFiles:
    """Write them all, and replace none unless all could be written."""
    files, texts = world_files(scenario, world), _texts(scenario, release)
    with ExitStack() as drafts:
        for path, text in zip(files.paths, texts, strict=True):
            drafts.enter_context(replacing(path)).write_text(text, encoding="utf-8")
    return files


def _texts(scenario: Scenario | RoomScenario, release: Release) -> list[str]:
    if isinstance(scenario, RoomScenario):
        robots = carts(scenario)
        return [room_sdf(scenario, robots, release), _yaml(bridge_config(robots, release))]
    fleet = rovers(scenario, release)
    return [
        fleet_sdf(scenario, fleet, release),
        _yaml(bridge_config(fleet, release)),
        _yaml({"/**": {"ros__parameters": reporter_parameters(fleet)}}),
    ]


def _yaml(document: object) -> str:
    return yaml.safe_dump(document, sort_keys=False)


def left_out(scenario: Scenario | RoomScenario) -> list[str]:
    """The keys of the scenario's settings that its world does not reproduce, in order of name."""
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
