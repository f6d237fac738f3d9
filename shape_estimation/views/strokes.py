"""An outline as the lines that draw it: observed, curved and inferred stretches."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Shape

Kind = Literal["observed", "curved", "inferred"]
# From Okabe and Ito's palette, which colour-blind readers can tell apart. Inferred is also dashed.
COLOURS: dict[Kind, str] = {"observed": "#0072b2", "curved": "#009e73", "inferred": "#d55e00"}


def vertices_of(shape: Shape) -> Array:
    """The shape's vertices as an (n, 2) array."""
    return np.array(shape.vertices, dtype=float).reshape(-1, 2)


def strokes(shape: Shape, vertices: Array | None = None) -> list[tuple[Kind, Array]]:
    """Polylines that cover the outline once, in order. `vertices` may put the shape elsewhere."""
    corners = vertices_of(shape) if vertices is None else vertices
    lines: list[tuple[Kind, list[Array]]] = []
    for edge in range(len(shape.edge_lengths)):
        tail, head = corners[edge], corners[(edge + 1) % len(corners)]
        for kind, start, end in _stretches(shape, edge):
            if not lines or lines[-1][0] != kind:
                lines.append((kind, [tail + start * (head - tail)]))
            lines[-1][1].append(tail + end * (head - tail))
    return [(kind, np.array(points)) for kind, points in lines]


def _stretches(shape: Shape, edge: int) -> Iterator[tuple[Kind, float, float]]:
    reached = 0.0
    for start, end in sorted(shape.edge_observed_spans[edge]):
        if start > reached:
            yield "inferred", reached, start
        if end > max(start, reached):
            yield "curved" if shape.edge_curved[edge] else "observed", max(start, reached), end
        reached = max(reached, start, end)
    if reached < 1:
        yield "inferred", reached, 1.0
