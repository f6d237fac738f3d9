"""Errands: from one random place to the next, clear of everything."""

from __future__ import annotations

import numpy as np
from shapely.geometry import Point, Polygon

from shape_estimation.model.errors import InputError
from shape_estimation.simulation.routes.floor import Floor, Roadmap, parts_of
from shape_estimation.simulation.routes.moves import Move, distances_along, moves_through
from shape_estimation.simulation.routes.options import Errands

MAX_ERRANDS = 2000
# Of a few random goals, the robot takes the farthest from where it has lately been. With one, it
# would cross the middle of the room again and again, and seldom see behind an object.
_CANDIDATES, _REMEMBERED = 4, 20


def errand_moves(floor: Floor, route: Errands, rng: np.random.Generator) -> list[Move]:
    """Errands in the largest connected part of the floor, until the distance has been driven."""
    roadmap = Roadmap(floor, route.clearance)
    if not (parts := parts_of(roadmap.free_space)):
        raise InputError(f"no floor is left with a clearance of {route.clearance:g} m: lower it")
    area = max(parts, key=lambda part: part.area)
    corners, planned = [_random_place(area, rng)], 0.0
    # Bends cut corners, so what is planned can be longer than what is driven.
    wanted = route.distance
    for _ in range(MAX_ERRANDS):
        goals = np.array([_random_place(area, rng) for _ in range(_CANDIDATES)])
        novelty = np.abs(goals[:, None] - corners[-_REMEMBERED:]).min(axis=1)
        way = roadmap.way(corners[-1], goals[novelty.argmax()])
        corners += way[1:].tolist()
        planned += np.abs(np.diff(way)).sum()
        if planned >= wanted:
            moves = moves_through(np.array(corners), is_clear=roadmap.is_clear)
            short = route.distance - sum(np.abs(np.diff(each.position)).sum() for each in moves)
            if short <= 0:
                return _cut(moves, route.distance)
            wanted = planned + short
    raise InputError(
        f"a distance of {route.distance:g} m takes over {MAX_ERRANDS:,} errands here: shorten it"
    )


def _random_place(area: Polygon, rng: np.random.Generator) -> complex:
    """A point drawn uniformly from the area."""
    while True:
        x, y = rng.uniform(area.bounds[:2], area.bounds[2:])
        if area.contains(Point(x, y)):
            return complex(x, y)


def _cut(moves: list[Move], distance: float) -> list[Move]:
    """The first `distance` metres."""
    kept = []
    for move in moves:
        along = distances_along(move.position)
        at = np.append(along[along < distance], min(distance, along[-1]))
        kept.append(Move(np.interp(at, along, move.position), np.interp(at, along, move.yaw)))
        if (distance := distance - along[-1]) <= 0:
            break
    return kept
