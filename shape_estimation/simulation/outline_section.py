"""The part of a scenario file that gives one outline."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shape_estimation.io.yaml_settings import as_value, group_from, located, section
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Setting
from shape_estimation.simulation import targets
from shape_estimation.simulation.geojson import read_footprint
from shape_estimation.simulation.options import Outline

Kind = TypeVar("Kind", bound=Outline)
# Wide enough for map coordinates, such as UTM.
_COORDINATE = Setting("coordinate", float, 0.0, "Of a vertex.", unit="m", least=-1e8, most=1e8)


def outline_from(
    group: type[Kind], node: Any, label: str, folder: Path, centred: bool = True
) -> tuple[Array, Kind]:
    """The vertices, and the section's settings. Unless `centred`, given vertices stay in place."""
    values = section(node, label)
    outline, vertices = group_from(group, values, label, also=("vertices",)), values.get("vertices")
    if [vertices, outline.radius, outline.geojson].count(None) != 2:
        raise located(node, f"{label} needs exactly one of vertices, radius and geojson")
    points = None if vertices is None else points_from(vertices, f"{label}.vertices")
    try:
        if centred or points is None:
            return _centred(outline, points, folder), outline
        corners, radius = targets.simple_polygon(points), outline.corner_radius
        shape = targets.with_round_corners(corners, radius) if radius else corners
        return targets.simple_polygon(shape), outline
    except InputError as error:
        raise located(node, f"{label}: {error}") from None


def points_from(node: Any, label: str) -> Array:
    """A list of [x, y] pairs, as an (n, 2) array."""
    for row in node if isinstance(node, list) else [node]:
        if not isinstance(row, list) or len(row) != 2:
            raise located(
                row, f"{label} must be a list of [x, y] pairs, such as [[0, 0], [2.5, 0]]"
            )
    numbers = [as_value(_COORDINATE, value, f"each of {label}") for row in node for value in row]
    return np.array(numbers, dtype=float).reshape(-1, 2)


def _centred(outline: Outline, points: Array | None, folder: Path) -> Array:
    if outline.radius is not None:
        return targets.circle(outline.radius)
    if points is None:
        points = read_footprint(
            folder / os.path.expanduser(str(outline.geojson).replace("\\", "/"))
        )
    corners = targets.polygon(points)
    return targets.rounded(corners, outline.corner_radius) if outline.corner_radius else corners
