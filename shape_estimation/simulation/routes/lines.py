"""Where a fleet's vehicle drives, and how fast.

Its route is a uniformly random line, with at most one right-angle turn. Its speed may vary, and it
may stop once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import as_points
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.options import Fleet
from shape_estimation.simulation.routes.moves import Move

_MAX_TRIES = 10_000
# A route runs on past the last place from which anything can be seen, by this share of that
# distance. The share is random so that a route's length does not tell where it lies.
_RUN_OUT = (0.02, 0.1)
_PERIODS_PER_ROUTE = (1.0, 3.0)


def line_moves(
    objects: Sequence[Array], fleet: Fleet, sensor: Sensor, rng: np.random.Generator
) -> list[Move]:
    """One or two legs, from before the sensor can see any object to after it has lost them all."""
    radius = max(float(np.hypot(*outline.T).max()) for outline in objects)
    turns = bool(rng.random() < fleet.turning)
    for _ in range(_MAX_TRIES):
        corners = _unobstructed(radius, fleet.arena_radius, sensor, turns, rng)
        gaps = (gap(corners, each) for each in objects)
        if fleet.clearance is None or min(gaps) > fleet.clearance:
            legs = pairwise(as_points(corners))
            return [Move(np.array([a, b]), np.full(2, np.angle(b - a))) for a, b in legs]
    raise InputError(
        f"no route keeps fleet.clearance ({fleet.clearance:g} m) from the objects: "
        "lower it, or raise fleet.arena_radius"
    )


def lengths_of(legs: Sequence[Move]) -> Array:
    """Of each straight leg."""
    return np.array([abs(complex(each.position[-1] - each.position[0])) for each in legs])


def poses_along(legs: Sequence[Move], distance: Array) -> tuple[Points, Array]:
    """The position and heading after each distance driven. A turn takes no time."""
    lengths, (tails, heads) = lengths_of(legs), np.transpose([each.position for each in legs])
    starts = np.cumsum(lengths) - lengths
    leg = np.searchsorted(starts[1:], distance, side="right")
    share, heading = (distance - starts[leg]) / lengths[leg], np.array([e.yaw[0] for e in legs])
    return tails[leg] + share * (heads - tails)[leg], heading[leg]


def reach_towards(sensor: Sensor, bearing: float) -> float:
    """How far the sector extends in a direction, measured counterclockwise from the heading."""
    outside = abs(math.remainder(bearing - sensor.mount_yaw, math.tau)) - sensor.half_fov
    return sensor.max_range * max(0.0, math.cos(max(0.0, outside)))


def gap(path: Array, outline: Array) -> float:
    """The least distance between a path (n, 2) and an outline; 0 where they cross."""
    from shapely.geometry import LinearRing, LineString  # slow to load, and often not needed

    return float(LineString(path).distance(LinearRing(outline)))


def _unobstructed(
    radius: float, arena: float, sensor: Sensor, turns: bool, rng: np.random.Generator
) -> Array:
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
    return np.array(points) @ np.array([(cos, sin), (-sin, cos)])


@dataclass(frozen=True)
class Motion:
    """Speed as a function of time, with its exact integral.

    The speed varies as a sine about `cruise`. From `stop_at` the vehicle brakes for half of
    `stop_duration`, stands for all of it, and takes as long to pull away as it took to brake.
    """

    cruise: float
    amplitude: float  # of the sine, as a share of `cruise`
    frequency: float  # of the sine, in rad/s
    phase: float
    stop_at: float
    stop_duration: float  # 0 for no stop

    def time_to_cover(self, length: float) -> float:
        """A time by which the vehicle has surely driven that far."""
        return length / self.cruise + 2 * self.amplitude / self.frequency + 2 * self.stop_duration

    def at(self, time: Array) -> tuple[Array, Array]:
        """The distance driven by each time, and the speed then."""
        moving_time, throttle = time, np.ones(len(time))
        if self.stop_duration:
            ramp = self.stop_duration / 2
            braked, lost = _ramp(time - self.stop_at, ramp)
            resumed, regained = _ramp(time - self.stop_at - ramp - self.stop_duration, ramp)
            moving_time, throttle = time - lost + regained, 1 - braked + resumed
        angle = self.frequency * moving_time + self.phase
        lead = self.amplitude / self.frequency * (math.cos(self.phase) - np.cos(angle))
        speed = self.cruise * (1 + self.amplitude * np.sin(angle)) * throttle
        return self.cruise * (moving_time + lead), speed


def random_motion(fleet: Fleet, length: float, rng: np.random.Generator) -> Motion:
    """One vehicle's motion over a route of the given length."""
    cruise = fleet.speed * (1 + fleet.speed_spread * rng.uniform(-1, 1))
    duration = length / cruise
    return Motion(
        cruise=cruise,
        amplitude=fleet.speed_variation,
        frequency=math.tau * rng.uniform(*_PERIODS_PER_ROUTE) / duration,
        phase=rng.uniform(0, math.tau),
        stop_at=rng.uniform(0, duration),
        stop_duration=fleet.stop_duration if rng.random() < fleet.stopping else 0.0,
    )


def _ramp(time: Array, duration: float) -> tuple[Array, Array]:
    """A linear rise from 0 at time 0 to 1 at `duration`, and its integral."""
    level = np.clip(time / duration, 0, 1)
    return level, level**2 * duration / 2 + np.maximum(time - duration, 0)
