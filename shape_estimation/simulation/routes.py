"""Where a vehicle drives: a uniformly random line, with at most one right-angle turn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import cross, edge_vectors
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.options import Fleet

_MAX_TRIES = 10_000
# A route runs on past the last place from which anything can be seen, by this share of that
# distance. The share is random so that a route's length does not tell where it lies.
_RUN_OUT = (0.02, 0.1)


@dataclass(frozen=True, eq=False)
class Route:
    """A start, perhaps a turning point, and an end, as (2, 2) or (3, 2) waypoints."""

    waypoints: Array

    @property
    def length(self) -> float:
        """The distance from start to end, along the route."""
        return float(np.hypot(*edge_vectors(self.waypoints, closed=False).T).sum())

    def poses(self, distance: Array) -> tuple[Array, Array]:
        """Position (m, 2) and heading (m,) after each distance driven."""
        legs = edge_vectors(self.waypoints, closed=False)
        lengths = np.hypot(*legs.T)
        starts = np.cumsum(lengths) - lengths
        leg = np.searchsorted(starts[1:], distance, side="right")
        share = (distance - starts[leg]) / lengths[leg]
        heading = np.arctan2(legs[:, 1], legs[:, 0])
        return self.waypoints[leg] + share[:, None] * legs[leg], heading[leg]


def random_route(
    objects: Sequence[Array], fleet: Fleet, sensor: Sensor, rng: np.random.Generator
) -> Route:
    """A route from before the sensor can see any object to after it has lost them all."""
    radius = max(float(np.hypot(*outline.T).max()) for outline in objects)
    turns = bool(rng.random() < fleet.turning)
    for _ in range(_MAX_TRIES):
        route = _unobstructed(radius, fleet.arena_radius, sensor, turns, rng)
        if fleet.clearance is None or all(gap(route, each) > fleet.clearance for each in objects):
            return route
    raise InputError(
        f"no route keeps fleet.clearance ({fleet.clearance:g} m) from the objects: "
        "lower it, or raise fleet.arena_radius"
    )


def reach_towards(sensor: Sensor, bearing: float) -> float:
    """How far the sector extends in a direction, measured counterclockwise from the heading."""
    outside = abs(math.remainder(bearing - sensor.mount_yaw, math.tau)) - sensor.half_fov
    return sensor.max_range * max(0.0, math.cos(max(0.0, outside)))


def gap(route: Route, outline: Array) -> float:
    """The least distance between a route and an outline; 0 where they cross."""
    legs, edges = edge_vectors(route.waypoints, closed=False), edge_vectors(outline)
    apart = outline - route.waypoints[:-1, None]
    legs_part = cross(legs[:, None], apart) * cross(legs[:, None], apart + edges) <= 0
    edges_part = cross(edges, apart) * cross(edges, apart - legs[:, None]) <= 0
    if (legs_part & edges_part).any():
        return 0.0
    return min(
        _least_distance(outline, route.waypoints[:-1], legs),
        _least_distance(route.waypoints, outline, edges),
    )


def _least_distance(points: Array, tails: Array, vectors: Array) -> float:
    apart = points[:, None] - tails
    along = np.clip((apart * vectors).sum(axis=2) / np.square(vectors).sum(axis=1), 0, 1)
    return float(np.linalg.norm(apart - along[..., None] * vectors, axis=2).min())


def _unobstructed(
    radius: float, arena: float, sensor: Sensor, turns: bool, rng: np.random.Generator
) -> Route:
    """Drawn along +x and then rotated. Lines are uniform in direction and offset (Santaló)."""
    before = (radius + reach_towards(sensor, 0)) * (1 + rng.uniform(*_RUN_OUT))
    after = radius + reach_towards(sensor, math.pi) + before * rng.uniform(*_RUN_OUT)
    if turns:
        offset = rng.uniform(-arena, arena)
        along = rng.uniform(-1, 1) * math.sqrt(arena**2 - offset**2)
        side = rng.choice((-1.0, 1.0))
        shortest = before * _RUN_OUT[1]
        start = min(-before, along - shortest)
        end = side * max(after, side * offset + shortest)
        points = [(start, offset), (along, offset), (along, end)]
    else:
        left, right = reach_towards(sensor, math.pi / 2), reach_towards(sensor, -math.pi / 2)
        offset = rng.uniform(-arena - left, arena + right)
        points = [(-before, offset), (after, offset)]
    heading = rng.uniform(0, math.tau)
    cos, sin = math.cos(heading), math.sin(heading)
    return Route(np.array(points) @ np.array([(cos, sin), (-sin, cos)]))
