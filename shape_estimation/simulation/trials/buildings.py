"""Buildings that grow with the length of the drive: a warehouse with loops, and a bare corridor."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.simulation.room.options import Lidar
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.routes.moves import distances_along
from shape_estimation.simulation.routes.options import Waypoint, Waypoints
from shape_estimation.simulation.targets import circle
from shape_estimation.simulation.trials.rooms import random_odometry

SCANNER = Lidar(x=0.2, rays=1440, rate=10, max_range=25, noise=0.015, wild_echoes=0.002)
SPEED = 0.5  # m/s
# Pallet racks, in metres. They stand back to back in rows of bays, with one bay left open.
_BAY, _BAYS, _DEPTH, _AISLE, _CROSS_AISLE = 2.7, 5, 2.4, 3.2, 4.0
_PITCH, _BLOCK = _DEPTH + _AISLE, _BAYS * _BAY + _CROSS_AISLE  # between aisles, and cross aisles
_SETBACKS = (0.0, 0.15, 0.3, 0.45)  # of a bay's goods from the rack's face
_MARGIN = 4.0  # from the outermost aisles' middles to the walls
_ROUNDING = 1.0  # of the route's corners
_SQUARE_TOUR = 150.0  # m of driving that cover one block as wide as it is long


def warehouse(metres: float, seed: int = 0, scanner: Lidar = SCANNER) -> RoomScenario:
    """Aisles of racks, with pillars and loads, and a drive of about `metres` through them.

    The robot goes up and down the aisles of each block, back along its cross aisle, and at last
    back to where it started. So it closes loops of 50 m and of the whole drive. The floor is the
    largest that it can tour, and what is left of the distance starts the tour again.
    """
    rng = np.random.default_rng(seed)
    blocks, rows = max(1, round(math.sqrt(metres / _SQUARE_TOUR))), 1
    while _length(_tour(rows + 2, blocks)) <= metres:
        rows += 2
    width, depth = rows * _PITCH, blocks * _BLOCK
    objects = [
        each
        for block in range(blocks)
        for row in range(rows)
        for each in _row((row + 0.5) * _PITCH, (block + 0.5) * _BLOCK, rng)
    ]
    for y in (-0.6 * _MARGIN, depth + 0.6 * _MARGIN):
        objects += [_load(row * _PITCH + rng.uniform(0, 3), y, rng) for row in range(rows)]
    walls = placed(_box(width + 2 * _MARGIN, depth + 2 * _MARGIN), width / 2, depth / 2)
    robot = _robot(_driven(_tour(rows, blocks), metres), scanner, rng)
    return RoomScenario(objects, walls, [robot], seed=seed, name="warehouse")


def corridor(metres: float, seed: int = 0, scanner: Lidar = SCANNER) -> RoomScenario:
    """A straight drive between two bare walls, whose ends are never within the scanner's reach."""
    walls = _box(metres + 2 * (scanner.max_range + _MARGIN), _AISLE)
    robot = _robot(np.array([-0.5, 0.5 + 0j]) * metres, scanner, np.random.default_rng(seed))
    return RoomScenario([], walls, [robot], seed=seed, name="corridor")


def _robot(corners: Points, scanner: Lidar, rng: np.random.Generator) -> Robot:
    waypoints = [Waypoint(each.real, each.imag) for each in corners.tolist()]
    return Robot(Waypoints(waypoints, _ROUNDING, speed=SPEED), [scanner], random_odometry(1, rng))


def _tour(rows: int, blocks: int) -> Points:
    """The corners of a closed route through every aisle. An odd number of rows lets it close."""
    corners = [0j]
    for block in range(blocks):
        near, far = block * _BLOCK * 1j, (block + 1) * _BLOCK * 1j
        for x in _PITCH * np.arange(rows + 1).reshape(-1, 2):
            corners += [x[0] + near, x[0] + far, x[1] + far, x[1] + near]
        corners.append(near)
    closed = np.array([*corners, 0j])
    return closed[np.r_[True, np.diff(closed) != 0]]


def _length(corners: Points) -> float:
    return float(np.abs(np.diff(corners)).sum())


def _driven(tour: Points, metres: float) -> Points:
    """The corners of so many metres of the tour, which is repeated if need be."""
    corners = np.r_[np.tile(tour[:-1], math.ceil(metres / _length(tour))), tour[-1]]
    reached = distances_along(corners)
    passed = np.r_[True, reached[1:] < metres - _ROUNDING]
    return np.r_[corners[passed], np.interp(metres, reached, corners)]


def _row(x: float, y: float, rng: np.random.Generator) -> Iterator[Array]:
    """A rack, and a pillar or a load in the open bay at one of its ends."""
    end = rng.choice([-1, 1])
    along = np.repeat(_BAY * (np.arange(_BAYS) - (_BAYS - 1) / 2), 2)[1:-1]
    right, left = np.repeat(_DEPTH / 2 - rng.choice(_SETBACKS, (2, _BAYS - 1)), 2, axis=1)
    yield placed(np.r_[np.c_[right, along], np.c_[-left, along[::-1]]], x, y - end * _BAY / 2)
    y += end * _BAY * (_BAYS - 1) / 2
    pillars = placed(_box(0.5, 0.5), x, y), placed(circle(0.3), x, y)
    yield (*pillars, _load(x, y, rng))[rng.integers(3)]


def _load(x: float, y: float, rng: np.random.Generator) -> Array:
    """On a pallet of one of the two usual sizes, set down askew."""
    return placed(_box(1.2, rng.choice([0.8, 1.0])), x, y, rng.uniform(0, math.pi))


def _box(length: float, width: float) -> Array:
    return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length / 2, width / 2)
