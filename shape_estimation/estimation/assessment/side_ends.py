"""Where a side ends that runs out of sight: where rays begin to pass its line, or at a wall."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import crossings
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.estimation.tolerances import (
    APART,
    FEWEST_ON_A_SIDE,
    FEWEST_ON_AN_OUTLINE,
    OUTLIER_AT,
)
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.polygon import dot, intersection, unit, wedge

TURN = np.pi / 4  # a corner that turns less is a bend in a side
_GRAZING = 0.25  # the cosine of an incidence at which a ray says little of where a side ends


class Side(NamedTuple):
    """It runs from `corner` by `span`, and may go on by `extra`: 0 if it meets a wall there."""

    corner: complex
    span: complex
    extra: float

    @classmethod
    def last_of(cls, vertices: Points, extra: float) -> Side:
        """From a chain's last corner that is no mere bend, along the longest edge after that."""
        edges = np.diff(vertices)
        turned = np.cumsum(np.abs(np.angle(edges[1:] / edges[:-1]))[::-1])
        count = 1 + int(np.argmax(turned > TURN))
        corner, way = vertices[-count - 1], unit(max(edges[-count:], key=abs))
        return cls(complex(corner), complex(way * abs(dot(vertices[-1] - corner, way))), extra)


class End(NamedTuple):
    """A side that leaves `corner` along `way` was `seen` so far, and stops at `reach`.

    If it has `echoes_beyond`, the rays that passed it went through it.
    """

    corner: complex
    way: complex
    seen: float
    reach: float
    stddev: float
    echoes_beyond: int


def ends_of(
    sides: Sequence[Side], chain_of: Indices, edges: Edges, attribution: Attribution
) -> list[End]:
    """The sides are the first and the last of each chain in turn. `chain_of` is each edge's."""
    side, place, passed, own = _votes(sides, chain_of, attribution)
    order, ends = np.lexsort((place, side)), []
    for k, rows in enumerate(np.split(order, side[order].searchsorted(range(1, len(sides))))):
        corner, span, extra = sides[k]
        votes = np.r_[0, np.cumsum(1 - 2 * passed[rows])]
        is_gap = np.maximum.accumulate(votes) - votes > FEWEST_ON_AN_OUTLINE  # then comes the next
        stop = int(votes[: is_gap.argmax() or None].argmax())
        seen, later = np.r_[0, place[rows]][stop], rows[stop:]
        beyond = place[later][passed[later]]
        wall = _to_the_wall(sides[k], seen, edges[chain_of != k // 2]) if extra else abs(span)
        if len(beyond) >= FEWEST_ON_A_SIDE and beyond[0] < wall:
            reach, stddev = (seen + beyond[0]) / 2, (beyond[FEWEST_ON_A_SIDE - 1] - seen) / 3
        else:
            reach, stddev = wall, max(wall - seen - OUTLIER_AT * attribution.noise, 0) / 2
        ends.append(End(corner, span / abs(span), seen, reach, stddev, int(own[later].sum())))
    return ends


def _votes(
    sides: Sequence[Side], chain_of: Indices, attribution: Attribution
) -> tuple[Indices, Array, Mask, Mask]:
    """The rays that end on a side's line or pass it: the side, the place along it, and which.

    Last comes whether the echo is matched with that side's own chain.
    """
    corner, span, extra = np.array(sides).T
    way, length, is_first = unit(span), np.abs(span) + extra.real, np.arange(len(span)) % 2 == 0
    rays, matches = attribution.rays, attribution.matches
    crossed = crossings(rays, corner + is_first * length * way, length * way * (1 - 2 * is_first))
    chain, normal, heard = np.full(len(rays), -1), 0 * rays.axis, np.isfinite(rays.range)
    chain[heard] = np.where(matches.inlier, chain_of[matches.edge], -1)
    normal[heard] = matches.normal * matches.inlier
    side, rays = crossed.edge, rays[crossed.ray]
    own, grazes = chain[crossed.ray] == side // 2, np.abs(wedge(way[side], rays.axis)) < _GRAZING
    ended, passed = own | (np.abs(crossed.depth) < 1), ~own & ~grazes & (crossed.depth > APART)
    ended &= dot(normal[crossed.ray], way[side]) > -np.cos(TURN)  # else on the wall behind it
    distance = np.where(ended & grazes, np.minimum(rays.range, rays.reach), crossed.distance)
    place = dot(rays.origin + distance * rays.axis - corner[side], way[side])
    # In the corner with a wall, an echo may be the wall's.
    ended &= place < (length - OUTLIER_AT * attribution.noise * (extra == 0))[side]
    kept = ended | passed
    return side[kept], place[kept], passed[kept], own[kept]


def _to_the_wall(side: Side, seen: float, edges: Edges) -> float:
    """How far off a wall faces it. That may lie in the thing's shadow for as far as its size."""
    way = unit(side.span)
    edges = edges[(dot(edges.normal, way) < -np.cos(TURN)) & (edges.length > side.extra / 2)]
    points = intersection(side.corner, way, edges.tail, edges.span)
    beside = np.abs(points - edges.tail - edges.span / 2) - edges.length / 2
    distance = dot(points - side.corner, way)
    near = (beside < side.extra) & (distance > seen) & (distance < seen + side.extra)
    return float(distance[near].min(initial=np.inf))
