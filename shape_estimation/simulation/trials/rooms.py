"""Random rooms, rigs and routes, from a table's size to a yard's."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.simulation.room.options import Lidar, OdometryModel, Person, RangeSensor
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.routes.options import (
    Errands,
    Laps,
    Route,
    Waypoint,
    Waypoints,
)
from shape_estimation.simulation.targets import circle, rounded
from shape_estimation.simulation.trials.faults import with_random_fault

RIGS = ("lidar", "beam", "beams", "cone", "sonars", "tofs", "zones")
_SPACING = 2.6  # between objects' centres at a scale of 1, which leaves room to lap each
_SWEEPS_AT = 1.15  # from an object's centre, at that scale


def random_room(seed: int, rig: str, faulty: float = 0.0) -> RoomScenario:
    """One to three objects, mostly within walls. About one drive in five stops short of a lap.

    The rig `zones` is a drone's. Some of its rooms have a partition, and some are flown from one
    sweep on the spot to the next.

    The share `faulty` of the seeds get one fault, and are otherwise the same room.
    """
    rng = np.random.default_rng([seed, RIGS.index(rig)])
    scale = float(rng.choice([0.4, 1, 1, 1, 3]))
    count = int(rng.integers(1, 4 if rig == "lidar" else 3))
    centres = [(_SPACING * each, rng.uniform(-0.5, 0.5)) for each in range(count)]
    objects = [scale * placed(_outline(rng), *at, rng.uniform(0, 2 * np.pi)) for at in centres]
    right, top = _SPACING * (count - 1) + rng.uniform(2, 3), rng.uniform(2.4, 3)
    walls = np.array([(-2.2, -2.5), (right, -2.5), (right, top), (-1, top), (-2.2, top - 1)])
    stroll = [(-1.9 * scale, -2.0 * scale), ((right - 0.3) * scale, -1.9 * scale)]
    sensors = _sensors(rig, scale, rng)
    robots = [
        Robot(_route(rig, count, scale, rng), sensors, random_odometry(scale, rng))
        for _ in range(1 + (rng.random() < 0.2))
    ]
    if rig == "zones" and rng.random() < 0.3:
        x, y = rng.uniform(0.4, 0.75), rng.uniform(0.002, 0.02)
        objects[-1] = scale * placed(_box(x, y), *centres[-1], rng.uniform(0, np.pi))
    if rig == "zones" and rng.random() < 0.4:
        robots = [_sweeping(each, np.array(centres) @ (1, 1j), scale, rng) for each in robots]
    room = RoomScenario(
        objects,
        scale * walls if rng.random() < 0.75 else None,
        robots,
        [Person(stroll, 0.2 * scale, scale, 3.0)] * (rng.random() < 0.3),
        seed,
    )
    return with_random_fault(room, scale, rng) if rng.random() < faulty else room


def _box(x: float, y: float) -> Array:
    return np.array([(-x, -y), (x, -y), (x, y), (-x, y)])


def _outline(rng: np.random.Generator) -> Array:
    """About 0.4 to 1.2 across."""
    x, y = rng.uniform(0.2, 0.45, 2)
    box = _box(x, y)
    turns = np.cumsum(rng.uniform(0.6, 1, rng.integers(3, 7)))
    kinds = (
        box,
        0.5
        * np.column_stack(
            [np.cos(2 * np.pi * turns / turns[-1]), np.sin(2 * np.pi * turns / turns[-1])]
        ),
        np.array([(-x, -y), (x, -y), (x, 0), (0, 0), (0, y), (-x, y)]),
        np.array([(-x, -y), (x, -y), (x, y - 0.12), (x - 0.12, y), (-x, y)]),
        circle(x),
        rounded(box, 0.15),
    )
    return kinds[rng.integers(len(kinds))]


def _sensors(rig: str, scale: float, rng: np.random.Generator) -> list[RangeSensor]:
    x, y = scale * rng.uniform(-0.06, 0.06, 2)
    noise = scale * rng.uniform(0.003, 0.012)
    beam = RangeSensor(
        x=x,
        y=y,
        fov_deg=0,
        mount_deg=90,
        max_range=6 * scale,
        rate=40,
        noise=noise,
        wild_echoes=0.005,
    )
    if rig == "lidar":
        lidar = Lidar(x=x, y=y, max_range=4 * scale, rate=4, noise=noise, wild_echoes=0.005)
        span, facing = (360, rng.uniform(-180, 180)) if rng.random() < 0.7 else (240, 0)
        return [replace(lidar, fov_deg=span, mount_deg=facing, rays=int(rng.choice([240, 500])))]
    if rig == "beams":
        return [replace(beam, mount_deg=each, rate=20) for each in (0, 90, 180, -90)]
    if rig == "sonars":
        sonar = replace(beam, response="sonar", fov_deg=30, noise=noise / 2, rate=15)
        return [replace(sonar, mount_deg=each) for each in (30, 60, 90, 120, -90)]
    if rig == "zones":
        return [multizone(scale, x=x, y=y, mount_deg=each) for each in (0, 90, 180, -90)]
    if rig == "tofs":
        cone = replace(beam, response="tof", fov_deg=27, rate=15)
        return [replace(cone, mount_deg=each) for each in (0, 90, 180, -90)]
    return [replace(beam, fov_deg=rng.uniform(15, 45), noise=noise / 2) if rig == "cone" else beam]


def multizone(scale: float = 1.0, **settings: Any) -> RangeSensor:
    """A VL53L5CX, with the errors that were measured on public recordings."""
    sensor = RangeSensor(
        response="tof",
        fov_deg=45,
        zones=8,
        min_range=0.02 * scale,
        max_range=4 * scale,
        noise=0.013 * scale,
        noise_growth=0.0045,
        steep_invalid=0.1,
        steep_outliers=0.32,
    )
    return replace(sensor, **settings)


def _sweeping(robot: Robot, centres: Points, scale: float, rng: np.random.Generator) -> Robot:
    """Twice round each centre by eight waypoints. Half such robots measure only as they sweep."""
    ring = -1j * _SWEEPS_AT * np.exp(1j * rng.choice([-1, 1]) * np.pi / 4 * np.arange(17))
    places = scale * (centres[:, None] + ring).ravel()
    waypoints = [Waypoint(each.real, each.imag, "slide") for each in places]
    route = Waypoints(waypoints, sweep_deg=45, speed=0.5 * scale, yaw_rate=0.5)
    while_moving = rng.random() < 0.5
    sensors = [replace(each, while_moving=while_moving) for each in robot.sensors]
    return replace(robot, route=route, sensors=sensors)


def _route(rig: str, objects: int, scale: float, rng: np.random.Generator) -> Route:
    speed, kind = 0.3 * scale, rng.random()
    if kind < 0.3:
        distance = scale * (1 + objects) * (10 if rig == "lidar" else 25)
        return Errands(distance, 0.25 * scale, speed=speed)
    laps = rng.uniform(0.2, 0.7) if kind > 0.8 else rng.uniform(1.1, 1.3 if rig == "lidar" else 3)
    return Laps(laps=laps, stand_off=0.6 * scale, speed=speed)


def random_odometry(scale: float, rng: np.random.Generator) -> OdometryModel:
    """A usual wheeled robot's errors, in a room of this scale."""
    return OdometryModel(
        speed_scale=1 + rng.normal(0, 0.012),
        turn_scale=1 + rng.normal(0, 0.03),
        veer_deg=rng.normal(0, 0.8 / max(scale, 1)),
        position_noise=rng.uniform(0.002, 0.006),
        heading_noise_deg=rng.uniform(0.2, 0.7),
        turn_noise_deg=rng.uniform(0.2, 1),
    )
