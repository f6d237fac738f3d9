"""One outline in a table: a row for each side, and its overall measures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from shape_estimation.model.polygon import signed_area
from shape_estimation.model.report import Shape
from shape_estimation.views.sides import Side, sides
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.text.columns import aligned
from shape_estimation.views.words import decimals, degrees, percent, with_error

if TYPE_CHECKING:
    from shape_estimation.simulation.overlay import Comparison

_NONE = "-"


def measures(shape: Shape) -> list[str]:
    """Sentences on the radius, perimeter and area, of a shape that has them."""
    if not shape.closed:
        return []
    sentences, perimeter, area = [], sum(shape.edge_lengths), abs(signed_area(vertices_of(shape)))
    if shape.radius is not None:
        sentences.append(f"Radius {with_error(shape.radius, shape.radius_stddev)} m.")
        perimeter, area = math.tau * shape.radius, math.pi * shape.radius**2
    return [*sentences, f"Perimeter {with_error(perimeter)} m, area {with_error(area)} m²."]


def edge_table(shape: Shape, truth: Comparison | None) -> str:
    """Columns that would be empty are left out."""
    rows = [["edge", "length (m)", "true", "observed", "angle at start (deg)", "true"]]
    rows += [_row(shape, side, truth) for side in sides(shape)]
    filled = [column for column in zip(*rows) if set(column[1:]) != {_NONE}]
    return aligned(list(zip(*filled)))


def _row(shape: Shape, side: Side, truth: Comparison | None) -> list[str]:
    first, last = side.edges[0], side.edges[-1]
    stddev = None if side.curved else shape.edge_length_stddevs[first]
    length = _beside_truth(side.length, stddev, truth.edge_lengths[first] if truth else None)
    angle = _beside_truth(
        degrees(shape.angles[first]) if side.corner else None,
        degrees(shape.angle_stddevs[first]),
        degrees(truth.angles[first]) if truth else None,
    )
    name = str(first) if first == last else f"{first}-{last}"
    if side.curved:
        name += f" curve, r {with_error(side.radius, most_digits=2)} m" if side.radius else " curve"
    return [name, *length, percent(side.observed_share), *angle]


def _beside_truth(value: float | None, stddev: float | None, true: float | None) -> list[str]:
    if value is None:
        return [_NONE, _NONE]
    places = decimals(value, stddev)
    return [with_error(value, stddev), _NONE if true is None else f"{true:.{places}f}"]
