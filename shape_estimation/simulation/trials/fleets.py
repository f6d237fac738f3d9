"""Random targets and anonymous fleets, each kind hard in a way of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import radians

import numpy as np
from numpy.typing import ArrayLike

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.passes import Pass
from shape_estimation.model.polygon import as_vertices, diameter, wedge
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.rangefinders import nearest_ranges
from shape_estimation.simulation.targets import circle, rounded

KINDS = (
    "convex",
    "symmetric",
    "concave",
    "curved",
    "narrow",
    "turns",
    "patrols",
    "faults",
    "neighbours",
    "uneven",
)
SIZE = 30.0  # about that of a target, before the scene is scaled


@dataclass(frozen=True)
class Traffic:
    """`routes` straight lines that each have an object in range, each driven `laps` times.

    The rest is not reported: a share is `turning` once, headings drift by about `veer` in a pass,
    all sensors are off by `mount_error`, and all speeds are too high by `speed_error`.
    """

    routes: int
    sensor: Sensor
    noise: float = SIZE / 1000
    step: float = SIZE / 100
    laps: int = 1
    turning: float = 0.0
    veer: float = 0.0
    mount_error: float = 0.0
    speed_error: float = 0.0


@dataclass(frozen=True)
class FleetScene:
    """Counterclockwise `objects`, and the `passes` by them."""

    objects: list[Array]
    passes: list[Pass]
    noise: float


def random_scene(seed: int, kind: str) -> FleetScene:
    """From a crate's size to a hall's. Many have too few passes, and must not be complete."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    sector = [(180, 0), (120, 0), (30, 90), (90, -90)][rng.integers(4)]
    if kind == "narrow":
        sector = [(45, 0), (60, 0), (0, 90), (10, -90), (20, 45)][rng.integers(5)]
    sensor = Sensor(radians(sector[0]), radians(sector[1]), max_range=2 * SIZE)
    traffic = Traffic(int(rng.choice([5, 8, 12, 20, 35])), sensor, SIZE * rng.uniform(3e-4, 15e-4))
    own = {
        "convex": [_convex],
        "symmetric": [_symmetric],
        "concave": [_concave],
        "curved": [_curved],
        "uneven": [_uneven],
    }
    makers = own.get(
        kind, [_convex, _symmetric, _concave] if kind != "turns" else [_convex, _symmetric]
    )
    objects = [makers[rng.integers(len(makers))](rng)]
    if kind == "turns":
        traffic = replace(traffic, routes=2 * traffic.routes, turning=rng.uniform(0.1, 0.6))
    elif kind == "uneven":
        traffic = replace(traffic, routes=3 * traffic.routes)
    elif kind == "patrols":
        traffic = replace(traffic, routes=int(rng.integers(4, 16)), laps=int(rng.integers(2, 5)))
    elif kind == "faults":
        veer, mount_error = np.radians([rng.uniform(0, 2), rng.normal(0, 1.2)])
        traffic = replace(
            traffic, veer=veer, mount_error=mount_error, speed_error=rng.normal(0, 0.02)
        )
    elif kind == "neighbours":
        turn = np.exp(2j * np.pi * rng.random())
        for place in (turn, turn * np.exp(2.2j))[: rng.integers(1, 3)]:
            objects.append(
                rng.uniform(0.4, 0.8) * _convex(rng) + SIZE * rng.uniform(1.1, 1.5) * place
            )
        traffic = replace(traffic, routes=40 + traffic.routes)
    scale = float(rng.choice([0.02, 1, 1, 3]))
    passes = [
        Pass(
            each.time,
            scale * each.range,
            scale * each.speed,
            replace(sensor, max_range=scale * sensor.max_range),
        )
        for each in passes_by(objects, traffic, rng)
    ]
    return FleetScene(
        [as_vertices(scale * each) for each in objects], passes, scale * traffic.noise
    )


def passes_by(objects: Sequence[Points], traffic: Traffic, rng: np.random.Generator) -> list[Pass]:
    """On uniformly random lines that keep clear of the objects."""
    passes: list[Pass] = []
    reach = max(np.abs(each).max() for each in objects) + traffic.sensor.max_range
    while len(passes) < traffic.routes * traffic.laps:
        heading, offset = np.exp(2j * np.pi * rng.random()), rng.uniform(-reach, reach)
        if all(abs(np.sign(wedge(heading, each) - offset).mean()) == 1 for each in objects):
            laps = [
                _pass(objects, traffic, heading, offset, reach, rng) for _ in range(traffic.laps)
            ]
            passes += laps if laps[0].echoes.any() else []
    return passes


def _pass(
    objects: Sequence[Points],
    traffic: Traffic,
    heading: complex,
    offset: float,
    reach: float,
    rng: np.random.Generator,
) -> Pass:
    along = np.arange(-reach, reach, traffic.step) + rng.uniform(0, traffic.step)
    yaw = rng.normal(0, traffic.veer) * along / (2 * reach)
    if rng.random() < traffic.turning:
        yaw[rng.integers(len(yaw)) :] += rng.choice([-1, 1]) * np.pi / 2
    track = np.cumsum(np.exp(1j * yaw)) * traffic.step
    position = as_vertices(heading * (track + along[0] + 1j * offset))
    sensor = traffic.sensor
    axis = np.angle(heading) + yaw + sensor.mount_yaw + traffic.mount_error
    ranges = nearest_ranges([*map(as_vertices, objects)], position, axis, sensor.half_fov)
    ranges = np.abs(ranges + (ranges > 0) * rng.normal(0, traffic.noise, len(ranges)))
    return Pass(
        along, np.where(ranges > sensor.max_range, np.inf, ranges), 1 + traffic.speed_error, sensor
    )


def _sized(corners: ArrayLike) -> Points:
    points = np.array(corners, complex)
    return (points - points.mean()) * SIZE / diameter(as_vertices(points))


def _convex(rng: np.random.Generator) -> Points:
    turns = np.cumsum(rng.uniform(0.5, 1, rng.integers(3, 8)))
    turns *= 2 * np.pi / turns[-1]
    return _sized(np.cos(turns) + 1j * rng.uniform(0.55, 1) * np.sin(turns))


def _symmetric(rng: np.random.Generator) -> Points:
    """A box or a regular polygon, most often with one corner or side that differs."""
    top, cut, sides = rng.uniform(0.35, 1), rng.uniform(0.07, 0.16), int(rng.integers(3, 8))
    corner, regular = 1 + 1j * top, np.exp(2j * np.pi * np.arange(sides + 1) / (sides + 1))
    kinds = (
        [0, 1, corner, 1j * top],
        [0, 1, corner - 1j * cut, corner - cut, 1j * top],
        [0, 1, corner - 1j * cut, corner - cut - 1j * cut, corner - cut, 1j * top],
        [0, 1, corner, *(corner - np.array([0.4, 0.4 - 1j * cut, 0.6 - 1j * cut, 0.6])), 1j * top],
        regular,
        regular[1:],
    )
    return _sized(kinds[rng.integers(len(kinds))])


def _uneven(rng: np.random.Generator) -> Points:
    """A box or a regular polygon as it is built: each corner is up to about 1% of the size off."""
    top, sides = 1j * rng.uniform(0.35, 1), rng.integers(3, 7)
    kinds = [0, 1, 1 + top, top], np.exp(2j * np.pi * np.arange(sides) / sides)
    corners = _sized(kinds[rng.integers(len(kinds))])
    return corners + SIZE * rng.uniform(0, 0.005) * rng.normal(size=2 * len(corners)).view(complex)


def _concave(rng: np.random.Generator) -> Points:
    """An L, a T, a U, a cross, or an H whose two recesses differ in depth."""
    a, b, top = rng.uniform(0.22, 0.4), rng.uniform(0.6, 0.78), rng.uniform(0.6, 0.9)
    low, high = 1j * top * rng.uniform(0.15, 0.3), 1j * top * rng.uniform(0.7, 0.85)
    up, arm = (
        1j * top,
        np.array([a, 1 - a, 1 - a + low, 1 + low, 1 + 1j * top - low, 1 - a + 1j * top - low]),
    )
    kinds = (
        [0, 1, 1 + up / 2, b + up / 2, b + up, up],
        [a, 1 - a, 1 - a + up / 2, 1 + up / 2, 1 + up, up, up / 2, a + up / 2],
        [0, 1, 1 + up, b + up, b + high, a + high, a + up, up],
        np.r_[arm, 1 + up - arm],
        [
            0,
            a,
            a + low,
            1 - a + low,
            1 - a,
            1,
            1 + up,
            1 - a + up,
            1 - a + high,
            a + high,
            a + up,
            up,
        ],
    )
    return _sized(kinds[rng.integers(len(kinds))])


def _curved(rng: np.random.Generator) -> Points:
    round_one = circle(1.0) @ (1, 1j)
    kinds = (
        round_one,
        round_one.real + 1j * rng.uniform(0.5, 0.85) * round_one.imag,
        rounded(np.array([(0, 0), (1, 0), (1, 0.5), (0, 0.5)]), rng.uniform(0.06, 0.2)) @ (1, 1j),
        rounded(as_vertices(_convex(rng)), SIZE * rng.uniform(0.04, 0.08)) @ (1, 1j),
    )
    return _sized(kinds[rng.integers(len(kinds))])
