"""An outline as people describe it: straight edges, and whole curves rather than their chords."""

from __future__ import annotations

import math
from dataclasses import dataclass

from shape_estimation.model.report import Shape

# Chords of a curve turn by less than this, even when noise leaves a circle only eight of them.
_SHARP_TURN = math.radians(60)


@dataclass(frozen=True)
class Side:
    """One straight edge, or a run of edges that follow one curve.

    `corner` says whether the vertex at its start is a corner, with an angle worth stating.
    `radius` is that of the arc which turns as far over the same length, for a curve that has one.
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
    turns = [_turn(shape, edge) or 0.0 for edge in edges[1:]]
    one_way = turns and (min(turns) > 0 or max(turns) < 0)
    # The inner vertices turn the tangent from the middle of the first chord to that of the last.
    between = sum(lengths) - (lengths[0] + lengths[-1]) / 2
    return Side(
        edges=edges,
        curved=shape.edge_curved[edges[0]],
        corner=_is_corner(shape, edges[0]),
        length=sum(lengths),
        observed_share=seen / sum(lengths) if sum(lengths) else 0.0,
        radius=between / abs(sum(turns)) if one_way else None,
    )
