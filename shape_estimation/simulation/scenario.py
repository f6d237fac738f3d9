"""A scenario: the target, the fleet that drives past it, and the file that describes both."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from shape_estimation.io.shipped import shipped
from shape_estimation.io.yaml_file import read_yaml
from shape_estimation.io.yaml_settings import as_list, group_from, located, section
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.options import (
    Fleet,
    Header,
    Outline,
    PlacedOutline,
    ScenarioOverrides,
    SensorModel,
)
from shape_estimation.simulation.outline_section import outline_from
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.room.sections import ROOM_SECTIONS, room_from

SCENARIO_FORMAT = 1
MAX_OTHERS = 100
_SECTIONS = ("target", "others", "fleet", "sensors")


@dataclass(frozen=True, eq=False)
class Scenario:
    """Outlines are counterclockwise (n, 2) arrays. The arena is centred on the origin."""

    target: Array
    fleet: Fleet = field(default_factory=Fleet)
    sensors: tuple[SensorModel, ...] = (SensorModel(),)
    others: tuple[Array, ...] = ()
    seed: int = 0
    name: str = ""
    description: str = ""

    @property
    def objects(self) -> tuple[Array, ...]:
        """Everything that a sensor can see: the target, then the others."""
        return (self.target, *self.others)


def shipped_scenarios() -> dict[str, Path]:
    """The files of the scenarios that come with the package, by name."""
    return dict(sorted((path.stem, path) for path in shipped("config/scenarios").glob("*.yaml")))


def load_scenario(name_or_path: str | Path, overrides: ScenarioOverrides | None = None) -> Scenario:
    """Read a fleet's scenario, as `load_any_scenario` does, and refuse a room."""
    scenario = load_any_scenario(name_or_path, overrides)
    if isinstance(scenario, RoomScenario):
        raise InputError(
            f"{name_or_path} is a room scenario, and this takes a fleet's: "
            "run it with `shape-estimation demo` or gazebo.launch.py, or write its bag with "
            "`shape-estimation simulate`"
        )
    return scenario


def load_any_scenario(
    name_or_path: str | Path, overrides: ScenarioOverrides | None = None
) -> Scenario | RoomScenario:
    """Read a shipped scenario by name, or any other by path.

    A `.geojson` file stands for a scenario with that target and default settings.
    """
    path, given = find_scenario(name_or_path), overrides or ScenarioOverrides()
    is_footprint = path.suffix.lower() == ".geojson"
    document = {"target": {"geojson": path.name}} if is_footprint else read_yaml(path)
    try:
        scenario = _parse(document, path)
    except InputError as error:
        raise InputError(str(error) if is_footprint else f"{path}: {error}") from None
    scenario = scenario if given.seed is None else replace(scenario, seed=given.seed)
    if given.vehicles is None:
        return scenario
    if isinstance(scenario, RoomScenario):
        raise InputError(
            f"vehicles is for a fleet, and {name_or_path} is a room with its own robots"
        )
    return replace(scenario, fleet=replace(scenario.fleet, vehicles=given.vehicles))


def find_scenario(name_or_path: str | Path) -> Path:
    """A scenario's file. A shipped name wins over a file of that name, which `./NAME` reaches."""
    path, known = Path(os.path.expanduser(name_or_path)), shipped_scenarios()
    if str(name_or_path) in known:
        return known[str(name_or_path)]
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    raise InputError(
        f"{str(name_or_path)!r} is neither a file nor a shipped scenario ({', '.join(known)})"
    )


def _parse(document: Any, path: Path) -> Scenario | RoomScenario:
    top = section(document, "a scenario")
    # First, since a later format may have settings that this version would call misspelt.
    version = group_from(Header, {"format": top.get("format")}).format
    if version > SCENARIO_FORMAT:
        raise InputError(f"scenario format {version} needs a newer version of shape_estimation")
    header = group_from(Header, top, also=(*_SECTIONS, *ROOM_SECTIONS))
    about = {"seed": header.seed, "name": path.stem, "description": header.description.strip()}
    of_room = [key for key in top if key in ROOM_SECTIONS]
    if not of_room:
        return _fleet_scenario(top, path.parent, **about)
    if of_fleet := [key for key in top if key in _SECTIONS]:
        raise located(
            of_fleet[0],
            f"{of_fleet[0]} is for a fleet, but {of_room[0]} makes this a room, which lists its "
            "outlines under objects, and its sensors under each of its robots",
        )
    return room_from(top, path.parent, **about)


def _fleet_scenario(top: Mapping[str, Any], folder: Path, **header: Any) -> Scenario:
    if top.get("target") is None:
        raise InputError("a scenario needs a target, with vertices, a radius or a geojson file")
    others = as_list(top.get("others"))
    if len(others) > MAX_OTHERS:
        raise InputError(f"others may list at most {MAX_OTHERS} objects, not {len(others)}")
    sensors = as_list(top.get("sensors")) or [{}]
    return Scenario(
        target=outline_from(Outline, top["target"], "target", folder)[0],
        fleet=group_from(Fleet, top.get("fleet"), "fleet"),
        sensors=tuple(group_from(SensorModel, each, "sensors") for each in sensors),
        others=tuple(_other(each, folder) for each in others),
        **header,
    )


def _other(node: Any, folder: Path) -> Array:
    vertices, at = outline_from(PlacedOutline, node, "others", folder)
    return vertices + np.array([at.x, at.y])
