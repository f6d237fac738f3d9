"""An outline as people describe it: straight edges, and whole curves rather than their chords."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.report import Shape

# Chords of a curve turn by less than this, even when noise leaves a circle only eight of them.
_SHARP_TURN = math.radians(60)
_OUT_OF_ROUND = 0.02  # of the radius; the most that an arc's vertices stray from its circle


@dataclass(frozen=True)
class Side:
    """One straight edge, or a run of edges that follow one curve.

    `corner` says whether the vertex at its start is a corner, with an angle worth stating.
    `radius` is given only for a curve that is an arc of a circle.
    """

    edges: tuple[int, ...]
    curved: bool
    corner: bool
    length: float
    observed_share: float
    radius: float | None


def sides(shape: Shape) -> list[Side]:
    """The shape's edges in order, each in exactly one side."""
    runs: list[list[int]] = []
    for edge in range(len(shape.edge_lengths)):
        if runs and _continues_curve(shape, edge):
            runs[-1].append(edge)
        else:
            runs.append([edge])
    if len(runs) > 1 and _continues_curve(shape, 0):
        runs[-1] += runs.pop(0)
    return [_side(shape, tuple(run)) for run in runs]


def _turn(shape: Shape, vertex: int) -> float | None:
    angle = shape.angles[vertex]
    return None if angle is None else math.pi - angle


def _is_corner(shape: Shape, vertex: int) -> bool:
    turn = _turn(shape, vertex)
    by_curve = shape.edge_curved[vertex] or shape.edge_curved[vertex - 1]
    return turn is not None and (not by_curve or abs(turn) >= _SHARP_TURN)


def _continues_curve(shape: Shape, edge: int) -> bool:
    joined = _turn(shape, edge) is not None and not _is_corner(shape, edge)
    return joined and shape.edge_curved[edge] and shape.edge_curved[edge - 1]


def _side(shape: Shape, edges: tuple[int, ...]) -> Side:
    lengths = [shape.edge_lengths[edge] for edge in edges]
    seen = sum(length * shape.edge_observed_shares[edge] for edge, length in zip(edges, lengths))
    return Side(
        edges=edges,
        curved=shape.edge_curved[edges[0]],
        corner=_is_corner(shape, edges[0]),
        length=sum(lengths),
        observed_share=seen / sum(lengths) if sum(lengths) else 0.0,
        radius=_radius(shape, edges),
    )


def _radius(shape: Shape, edges: tuple[int, ...]) -> float | None:
    """Of the circle that fits the run's vertices best, by Kåsa's linear fit."""
    if len(edges) < 3:  # three vertices lie on a circle whatever the curve is
        return None
    points = np.array(shape.vertices)[[*edges, (edges[-1] + 1) % len(shape.vertices)]]
    points = points - points.mean(axis=0)
    terms = np.column_stack([2 * points, np.ones(len(points))])
    centre = np.linalg.lstsq(terms, np.square(points).sum(axis=1), rcond=None)[0][:2]
    radii = np.hypot(*(points - centre).T)
    is_round = np.abs(radii - radii.mean()).max() <= _OUT_OF_ROUND * radii.mean()
    return float(radii.mean()) if is_round else None
