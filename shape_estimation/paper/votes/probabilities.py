"""The chance that a vehicle on a random line sees a whole edge or a vertex (Sections 4.3, 4.4)."""

from __future__ import annotations

import math

from shape_estimation.model.sensor import Sensor


def all_lines_measure(sensor: Sensor, arena_radius: float) -> float:
    """The measure of the directed lines whose sensing strip meets the arena: Eq. (20)'s divisor.

    The strip reaches r_max·sin θmax to either side, which widens the arena's perimeter by
    2π·r_max·sin θmax. Eqs. (20) and (24) have this; the sentence before Eq. (19) has π for 2π.
    """
    return 4 * math.pi * (arena_radius + sensor.max_range * math.sin(sensor.half_fov))


def whole_edge_measure(length: float, sensor: Sensor) -> float:
    """M₁(λ), Eq. (19). Its four cases in η are the two `min` in the second integral's limits."""
    reach, half_fov = sensor.max_range, sensor.half_fov
    strip = reach * math.sin(half_fov)

    square_on = 0.0  # θ* = ζ
    if math.pi / 2 - half_fov < math.atan2(reach, length):
        square_on = math.hypot(length, reach) - reach * math.cos(half_fov)
        square_on -= length * math.sin(half_fov)

    eta = math.pi / 2 if strip >= length else math.asin(strip / length)
    limits = min(eta, half_fov), min(eta, math.pi / 2 - half_fov)  # θ* = ±θmax
    on_border = sum(strip * limit - length * (1 - math.cos(limit)) for limit in limits)
    return 2 * (square_on + on_border)


def vertex_measure(angle: float, sensor: Sensor) -> float:
    """M₂(γ), Eq. (23), in the closed form that the paper omits.

    Over Φ₂ of Eq. (22) the first edge's ζ runs from 0 to γ − π/2 + θmax (Remark 3). The second
    edge's ζ is larger, so the least of the three widths is always r_max·sin min(ζ, θmax).
    """
    half_fov = sensor.half_fov
    extent = max(angle - math.pi / 2 + half_fov, 0.0)
    square_on = 1 - math.cos(min(extent, half_fov))
    on_border = max(extent - half_fov, 0.0) * math.sin(half_fov)
    return 2 * sensor.max_range * (square_on + on_border)


def whole_edge_probability(length: float, sensor: Sensor, arena_radius: float) -> float:
    """q_d(λ), Eq. (20)."""
    return whole_edge_measure(length, sensor) / all_lines_measure(sensor, arena_radius)


def vertex_probability(angle: float, sensor: Sensor, arena_radius: float) -> float:
    """q_d(γ), Eq. (24)."""
    return vertex_measure(angle, sensor) / all_lines_measure(sensor, arena_radius)
