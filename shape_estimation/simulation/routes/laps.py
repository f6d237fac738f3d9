"""Laps round objects, at a stand-off that wanders and gives way to whatever else is near."""

from __future__ import annotations

import itertools
import math

import numpy as np
from scipy.ndimage import gaussian_filter1d, minimum_filter1d
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.rangefinders import cast_rays
from shape_estimation.simulation.routes.floor import Floor, Roadmap, rings_of
from shape_estimation.simulation.routes.moves import (
    Move,
    distances_along,
    facing,
    moves_through,
)
from shape_estimation.simulation.routes.options import PLANNING_MARGIN, Laps

_SAMPLES_PER_STAND_OFF = 40
_MOST_SAMPLES = 20_000  # in a lap
_WAVES = 3
_WAVES_PER_LAP = (1.3, 4.0)


def lap_moves(floor: Floor, route: Laps, rng: np.random.Generator) -> list[Move]:
    """Each object's laps in turn, each begun near where the last ended."""
    clearance = route.clearance or route.stand_off / 3
    margin = PLANNING_MARGIN * clearance
    laps: list[Move] = []
    for hull in _hulls(floor, route, margin):
        laps.append(_lap(floor, hull, route, margin, laps[-1].position[-1] if laps else None, rng))
    if len(laps) == 1:
        return laps
    roadmap, moves = Roadmap(floor, clearance), laps[:1]
    for last, lap in itertools.pairwise(laps):
        way = roadmap.way(last.position[-1], lap.position[0])
        moves += [*moves_through(way, is_clear=roadmap.is_clear), lap]
    return moves


def _hulls(floor: Floor, route: Laps, margin: float) -> list[Polygon]:
    """What each lap goes round: an object, and any others that leave no room to pass between."""
    count = len(floor.objects)
    if not count:
        raise InputError("laps need an object to go round; errands and waypoints do not")
    if missing := [number for number in route.around if not 0 <= number < count]:
        raise InputError(f"around names object {missing[0]}, but they are 0 to {count - 1}")
    chosen = list(route.around) or list(range(count))
    hulls: list[Polygon] = []
    lapped: set[int] = set()
    for first in chosen:
        if first in lapped:
            continue
        members: set[int] = set()
        near = set(chosen if route.together else [first])
        while near != members:
            members = near
            hull = unary_union([floor.objects[each] for each in members]).convex_hull
            near = {n for n, each in enumerate(floor.objects) if hull.distance(each) < 2 * margin}
        if floor.walls is not None and not floor.walls.contains(hull.buffer(2 * margin)):
            raise InputError(
                f"there is no room for a lap between object {first} and the walls: leave "
                f"{2 * margin:.3g} m, lower the clearance, or choose other objects with `around`"
            )
        lapped |= members
        hulls.append(hull)
    return hulls


def _lap(
    floor: Floor,
    hull: Polygon,
    route: Laps,
    margin: float,
    near: complex | None,
    rng: np.random.Generator,
) -> Move:
    foot, normal, window = _feet_and_normals(hull, route)
    count = len(foot)
    others = [each.buffer(margin) for each in floor.objects if not hull.intersects(each)]
    others += [] if floor.walls is None else [floor.walls.buffer(-margin)]
    room = cast_rays([ring for each in others for ring in rings_of(each)], foot, normal)
    first = rng.integers(count) if near is None else np.abs(foot - near).argmin()
    steps = np.arange(max(2, round(route.laps * count) + 1))
    at = (first + steps) % count
    wanted = route.stand_off * (1 + route.wander * _waves(steps / count, rng))
    # Smoothing reaches no farther than the minimum does, so it never adds to the room.
    allowed = minimum_filter1d(np.minimum(room, 2 * route.stand_off), 2 * window + 1, mode="wrap")
    stand_off = np.minimum(np.maximum(wanted, margin), allowed[at])
    stand_off = gaussian_filter1d(stand_off, window / 3, mode="nearest", truncate=3)
    position = foot[at] + stand_off * normal[at]
    return facing(position, np.gradient(position))


def _feet_and_normals(hull: Polygon, route: Laps) -> tuple[Points, Points, int]:
    """Once round the hull, evenly spaced at the stand-off; and how many samples span that."""
    border = orient(hull.buffer(route.stand_off, 64), -1 if route.clockwise else 1).exterior
    ring = np.array(border.coords) @ (1, 1j)
    along = distances_along(ring)
    count = min(math.ceil(_SAMPLES_PER_STAND_OFF * along[-1] / route.stand_off), _MOST_SAMPLES)
    window = math.ceil(count * route.stand_off / along[-1])
    even = np.interp(np.linspace(0, along[-1], count, endpoint=False), along, ring)
    x, y = gaussian_filter1d([even.real, even.imag], window / 10, mode="wrap")
    smooth = x + 1j * y
    tangent = np.roll(smooth, -1) - np.roll(smooth, 1)
    normal = tangent / np.abs(tangent) * (1j if route.clockwise else -1j)
    return smooth - route.stand_off * normal, normal, window


def _waves(laps: Array, rng: np.random.Generator) -> Array:
    """A smooth curve between −1 and 1 that does not repeat from lap to lap."""
    frequency, phase = rng.uniform(*_WAVES_PER_LAP, _WAVES), rng.random(_WAVES)
    return np.sin(math.tau * (laps[:, None] * frequency + phase)).mean(axis=1)
