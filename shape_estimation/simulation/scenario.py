"""A scenario: the target, the fleet that drives past it, and the file that describes both."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from shape_estimation.io.shipped import shipped
from shape_estimation.io.yaml_file import read_yaml
from shape_estimation.io.yaml_settings import as_list, as_value, group_from, located, section
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Setting
from shape_estimation.simulation import targets
from shape_estimation.simulation.geojson import read_footprint
from shape_estimation.simulation.options import (
    Fleet,
    Heading,
    Outline,
    PlacedOutline,
    ScenarioOverrides,
    SensorModel,
)

SCENARIO_FORMAT = 1
MAX_OTHERS = 100
_SECTIONS = ("target", "others", "fleet", "sensors")
# Wide enough for map coordinates, such as UTM.
_COORDINATE = Setting("coordinate", float, 0.0, "Of a vertex.", unit="m", least=-1e8, most=1e8)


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
    fleet = replace(scenario.fleet, vehicles=given.vehicles or scenario.fleet.vehicles)
    return replace(scenario, fleet=fleet, seed=scenario.seed if given.seed is None else given.seed)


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


def _parse(document: Any, path: Path) -> Scenario:
    top = section(document, "a scenario")
    # First, since a later format may have settings that this version would call misspelt.
    version = group_from(Heading, {"format": top.get("format")}).format
    if version > SCENARIO_FORMAT:
        raise InputError(f"scenario format {version} needs a newer version of shape_estimation")
    heading = group_from(Heading, top, also=_SECTIONS)
    if top.get("target") is None:
        raise InputError("a scenario needs a target, with vertices, a radius or a geojson file")
    others = as_list(top.get("others"))
    if len(others) > MAX_OTHERS:
        raise InputError(f"others may list at most {MAX_OTHERS} objects, not {len(others)}")
    sensors = as_list(top.get("sensors")) or [{}]
    return Scenario(
        target=_object(Outline, top["target"], "target", path.parent),
        fleet=group_from(Fleet, top.get("fleet"), "fleet"),
        sensors=tuple(group_from(SensorModel, each, "sensors") for each in sensors),
        others=tuple(_object(PlacedOutline, each, "others", path.parent) for each in others),
        seed=heading.seed,
        name=path.stem,
        description=heading.description.strip(),
    )


def _object(group: type[Outline], node: Any, label: str, folder: Path) -> Array:
    values = section(node, label)
    outline, vertices = group_from(group, values, label, also=("vertices",)), values.get("vertices")
    if [vertices, outline.radius, outline.geojson].count(None) != 2:
        raise located(node, f"{label} needs exactly one of vertices, radius and geojson")
    points = None if vertices is None else _points(vertices, f"{label}.vertices")
    try:
        shape = _shape(outline, points, folder)
    except InputError as error:
        raise located(node, f"{label}: {error}") from None
    return shape + np.array([outline.x, outline.y]) if isinstance(outline, PlacedOutline) else shape


def _shape(outline: Outline, points: Array | None, folder: Path) -> Array:
    if outline.radius is not None:
        return targets.circle(outline.radius)
    if points is None:
        points = read_footprint(
            folder / os.path.expanduser(str(outline.geojson).replace("\\", "/"))
        )
    corners = targets.polygon(points)
    return targets.rounded(corners, outline.corner_radius) if outline.corner_radius else corners


def _points(node: Any, label: str) -> Array:
    for row in node if isinstance(node, list) else [node]:
        if not isinstance(row, list) or len(row) != 2:
            raise located(
                row, f"{label} must be a list of [x, y] pairs, such as [[0, 0], [2.5, 0]]"
            )
    numbers = [as_value(_COORDINATE, value, f"each of {label}") for row in node for value in row]
    return np.array(numbers, dtype=float).reshape(-1, 2)
