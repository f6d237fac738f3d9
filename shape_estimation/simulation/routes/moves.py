"""A route as moves, with turns on the spot between them. A robot stops after each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.simulation.routes.options import Waypoints

_SHARPEST_BEND = math.radians(135)  # a sharper corner is turned on the spot
_TRIES = 6  # to fit a bend in, each half the size of the last
_SHARES = np.linspace(0, 1, 65)  # of a bend


@dataclass(frozen=True, eq=False)
class Move:
    """Poses so close together that the robot goes straight between them. `yaw` does not wrap."""

    position: Points
    yaw: Array


def waypoint_moves(route: Waypoints) -> list[Move]:
    """Legs of one kind may flow into each other. A route that starts with a slide faces +x."""
    places = np.array([complex(each.x, each.y) for each in route.waypoints])
    moves: list[Move] = []
    first = 0
    for kind, legs in itertools.groupby(each.move for each in route.waypoints[1:]):
        last = first + len(list(legs))
        heading = moves[-1].yaw[-1] if moves else 0.0
        for move in moves_through(places[first : last + 1], route.rounding):
            yaw = {"forward": move.yaw, "reverse": move.yaw + np.pi}
            moves.append(Move(move.position, yaw.get(kind, np.full(len(move.yaw), heading))))
        first = last
    return _with_sweeps(moves, math.radians(route.sweep_deg)) if route.sweep_deg else moves


def _with_sweeps(legs: list[Move], angle: float) -> list[Move]:
    """With a turn on the spot before the first leg, and after each."""

    def sweep(leg: Move, end: int) -> Move:
        return Move(leg.position[[end, end]], leg.yaw[end] + np.array([0, angle]))

    return [sweep(legs[0], 0), *(move for leg in legs for move in (leg, sweep(leg, -1)))]


def moves_through(
    corners: Points,
    rounding: float = math.inf,
    is_clear: Callable[[Points], bool] = lambda _: True,
) -> list[Move]:
    """Forward along a polyline, with a bend at each corner that has room for one."""
    legs = np.diff(corners)
    ahead = legs / np.abs(legs)
    runs = [[(corners[:1], ahead[:1])]]
    for at, corner in enumerate(corners[1:-1]):
        setback = min(rounding, *np.abs(legs[at : at + 2]) / 2)
        if bend := _bend(corner, ahead[at], ahead[at + 1], setback, is_clear):
            runs[-1].append(bend)
        else:
            runs[-1].append((np.array([corner]), ahead[[at]]))
            runs.append([(np.array([corner]), ahead[[at + 1]])])
    runs[-1].append((corners[-1:], ahead[-1:]))
    return [facing(*map(np.concatenate, zip(*run))) for run in runs]


def distances_along(path: Points) -> Array:
    """How far along the path each of its points is."""
    return np.r_[0, np.cumsum(np.abs(np.diff(path)))]


def facing(position: Points, tangent: Points) -> Move:
    """The move that looks along a path's tangents."""
    return Move(position, np.unwrap(np.angle(tangent)))


def _bend(
    corner: complex,
    before: complex,
    after: complex,
    setback: float,
    is_clear: Callable[[Points], bool],
) -> tuple[Points, Points] | None:
    """Points and tangents of a cubic Bézier curve whose curvature starts and ends at zero."""
    if not setback or abs(np.angle(after / before)) > _SHARPEST_BEND:
        return None
    curve = after * _SHARES**3 - before * (1 - _SHARES) ** 3
    for size in setback / 2.0 ** np.arange(_TRIES):
        if is_clear(corner + size * curve):
            return corner + size * curve, after * _SHARES**2 + before * (1 - _SHARES) ** 2
    return None
