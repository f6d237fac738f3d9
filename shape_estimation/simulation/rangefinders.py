"""What a rangefinder reports, in a fleet or a room: when, the exact range, and its noise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from operator import itemgetter

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import blocks
from shape_estimation.model.polygon import as_points, as_vertices, dot, unit, wrap
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.options import Rangefinder
from shape_estimation.simulation.targets import middle

_CELLS_PER_BLOCK = 1 << 16  # rays times edges; keeps the temporaries in cache
LATEST_CLOCK = 1000.0  # s; each vehicle's or robot's clock starts at a random time up to this
_CORNERS_WITHIN = 0.5  # of the reach: a corner scatters far less than a face reflects
_SMOOTH = math.radians(20)  # a vertex that turns by less is part of a curved face
CONE_RAYS = 60  # across a cone
_ASIDE = 1e-6  # rad between two rays whose lengths give the incidence


def report_times(model: Rangefinder, duration: float, rng: np.random.Generator) -> Array:
    """The times, from 0 to `duration`, of the reports that arrive. The first always does."""
    count = math.ceil(duration * model.rate) + 1
    ticks = np.arange(count, dtype=float)
    if model.jitter:
        ticks[1:] += model.jitter / 2 * rng.uniform(-1, 1, count - 1)
    if model.lost_reports:
        ticks = ticks[(rng.random(count) >= model.lost_reports) | (ticks == 0)]
    return ticks / model.rate


def with_noise(exact: Array, model: Rangefinder, rng: np.random.Generator) -> Array:
    """The ranges as one sensor reports them, a row to a report.

    Too far is inf and too close is −inf (REP 117).
    """
    echo = np.isfinite(exact) & (exact > 0)
    noise = model.noise + model.noise_growth * exact[echo]
    noise *= 1 + model.noise_spread * rng.uniform(-1, 1)
    measured = np.abs(exact[echo] + rng.normal(0, noise, echo.sum()))
    wild = rng.random(len(measured)) < model.wild_echoes
    measured[wild] = rng.uniform(model.min_range, model.max_range, wild.sum())
    if model.missed_echoes:
        missed = rng.random(len(measured)) < model.missed_echoes
        # As far beyond the reach as within it, so that half of them are no echo.
        to_reach = np.maximum(model.max_range - measured[missed], 0)
        measured[missed] += rng.uniform(0, 2 * to_reach)
    if model.resolution:
        # Never down to 0, which says that the vehicle is inside the target.
        measured = np.maximum(np.round(measured / model.resolution), 1) * model.resolution
    measured[measured > model.max_range] = np.inf
    measured[measured < model.min_range] = -np.inf
    ranges = exact.copy()
    ranges[echo] = measured
    if model.repeats:
        is_fresh = rng.random(len(ranges)) >= model.repeats
        return ranges[np.maximum.accumulate(np.arange(len(ranges)) * is_fresh)]
    return ranges


def sector_ranges(
    objects: Sequence[Array],
    walls: Array | None,
    origin: Points,
    axis: Array,
    model: Rangefinder,
    rays: int = CONE_RAYS,
) -> Array:
    """What a sensor reads along each angle in `axis`, by its response: 0 from inside an object.

    A time-of-flight sensor's cone is sampled by that many `rays`.
    """
    rings = [] if walls is None else [walls]
    solids, sensor = [*objects, *map(_solid, rings)], model.geometry
    ranges = nearest_ranges(solids, as_vertices(origin), axis, sensor.half_fov, sensor.max_range)
    near = np.isfinite(ranges) & (ranges > 0)  # no response reads less than the nearest point
    if model.response != "nearest" and near.any():
        ranges[near] = response_ranges([*objects, *rings], origin[near], axis[near], model, rays)
    return ranges


def nearest_ranges(
    objects: Sequence[Array], position: Array, axis: Array, half_fov: float, reach: float = np.inf
) -> Array:
    """The distance to the nearest point in the sector: inf past `reach`, 0 from inside."""
    ranges = np.full(len(position), np.inf)
    for outline in objects:
        centre, radius = _circle_round(outline)  # cheap to test against, and most sectors miss it
        seen = centre - as_points(position)
        aside = np.abs(wrap(np.angle(seen) - axis)) - half_fov
        near = np.abs(seen) * np.sin(np.clip(aside, 0, np.pi / 2)) <= radius
        near &= np.abs(seen) <= radius + reach
        found = sector_range(outline, position[near], axis[near], half_fov)
        ranges[near] = np.minimum(ranges[near], found)
    return np.where(ranges > reach, np.inf, ranges)


def _solid(walls: Array) -> Array:
    """What lies outside the walls, as one ring: a frame round them, joined by a slit."""
    inner = np.roll(walls, -int(walls[:, 0].argmax()), axis=0)
    frame = inner[0] + 2 * np.ptp(walls, axis=0) * [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]
    return np.vstack([inner, inner[:1], frame])


def _circle_round(outline: Array) -> tuple[complex, float]:
    """Its centre and radius, with a margin that outweighs rounding."""
    centre = complex(*middle(outline))
    return centre, 1.001 * np.abs(as_points(outline) - centre).max()


def cast_rays(outlines: Sequence[Array], origin: Points, direction: Points) -> Array:
    """How far each ray runs before it meets a closed outline, from either side; inf for never."""
    ranges, to_ray_frame = np.full(len(origin), np.inf), direction.conj()
    # Nearest first: in a building, few rays get past the first outlines to be tried on the rest.
    gaps, active = _gaps(outlines, origin), np.arange(len(origin))
    for gap, outline in sorted(zip(gaps, outlines), key=itemgetter(0)):
        active = active[ranges[active] >= gap]
        ring, (centre, radius) = np.vstack([outline, outline[:1]]) @ (1, 1j), _circle_round(outline)
        seen = (centre - origin[active]) * to_ray_frame[active]
        near = active[(np.abs(seen.imag) <= radius) & (seen.real >= -radius)]
        step = max(1, _CELLS_PER_BLOCK // len(ring))
        for rays in (near[first : first + step] for first in range(0, len(near), step)):
            local = (ring - origin[rays, None]) * to_ray_frame[rays, None]
            left = local.imag > 0
            ray, edge = np.nonzero(left[:, 1:] != left[:, :-1])
            tail, head = local[ray, edge], local[ray, edge + 1]
            reach = tail.real - tail.imag * (head - tail).real / (head - tail).imag
            np.minimum.at(ranges, rays[ray[reach >= 0]], reach[reach >= 0])
    return ranges


def _gaps(outlines: Sequence[Array], origin: Points) -> list[float]:
    """No origin is nearer than this to each outline: the gap between the boxes round them."""
    low = np.array([origin.real.min(initial=np.inf), origin.imag.min(initial=np.inf)])
    high = np.array([origin.real.max(initial=-np.inf), origin.imag.max(initial=-np.inf)])
    apart = (np.maximum(each.min(axis=0) - high, low - each.max(axis=0)) for each in outlines)
    return [math.hypot(*np.maximum(each, 0)) for each in apart]


def incidence_tangents(outlines: Sequence[Array], origin: Points, direction: Points) -> Array:
    """The tangent of the angle from square on at which each ray meets an outline; 0 for none."""
    ranges, tangents = cast_rays(outlines, origin, direction), np.zeros(len(origin))
    hit = np.isfinite(ranges) & (ranges > 0)
    beside = cast_rays(outlines, origin[hit], direction[hit] * np.exp(1j * _ASIDE))
    tangents[hit] = np.abs(beside / ranges[hit] - 1) / _ASIDE
    return tangents


def response_ranges(
    outlines: Sequence[Array],
    origin: Points,
    axis: Array,
    model: Rangefinder,
    rays: int = CONE_RAYS,
) -> Array:
    """For a `sonar` or a `tof` that looks along each angle in `axis`; inf for no echo."""
    read = _sonar if model.response == "sonar" else partial(_time_of_flight, rays=rays)
    parts = blocks(len(origin), _CELLS_PER_BLOCK // max(sum(map(len, outlines)), rays))
    return np.concatenate([read(outlines, origin[each], axis[each], model) for each in parts])


def _sonar(outlines: Sequence[Array], origin: Points, axis: Array, model: Rangefinder) -> Array:
    """The first echo of a face that is square on, or of a near corner, that nothing hides."""
    rings = list(map(as_points, outlines))
    corner = np.concatenate(rings) - origin[:, None]
    leaving = np.concatenate([np.roll(each, -1) - each for each in rings])
    arriving = np.concatenate([each - np.roll(each, 1) for each in rings])
    share = -dot(corner, leaving) / np.abs(leaving) ** 2
    smooth = np.abs(np.angle(leaving / arriving)) < _SMOOTH
    square_on = (share <= 0) & (dot(corner, arriving) <= 0)
    loud = np.where(smooth, square_on, np.abs(corner) < _CORNERS_WITHIN * model.max_range)
    points = np.hstack([corner, corner + share * leaving])
    heard = np.hstack([loud, (share > 0) & (share < 1)])
    heard &= np.abs(np.angle(points * np.exp(-1j * axis)[:, None])) <= model.geometry.half_fov
    ping, reflector = np.nonzero(heard)
    distance, ranges = np.abs(points[ping, reflector]), np.full(len(origin), np.inf)
    clear = cast_rays(outlines, origin[ping], unit(points[ping, reflector])) > distance * (1 - 1e-9)
    np.minimum.at(ranges, ping[clear], distance[clear])
    return ranges


def _time_of_flight(
    outlines: Sequence[Array], origin: Points, axis: Array, model: Rangefinder, rays: int
) -> Array:
    """The mean of its rays by their light. It needs as much as a wall at its reach returns."""
    angles = axis[:, None] + 2 * model.geometry.half_fov * ((np.arange(rays) + 0.5) / rays - 0.5)
    ranges, beside = (
        cast_rays(outlines, origin.repeat(rays), np.exp(1j * each.ravel())).reshape(angles.shape)
        for each in (angles, angles + _ASIDE)
    )
    hit = np.isfinite(ranges + beside) & (ranges > 0)
    ranges, beside = np.where(hit, ranges, 1), np.where(hit, beside, 1)
    light = hit / (ranges * np.hypot(ranges, (beside - ranges) / _ASIDE))
    mean = (light * ranges).sum(axis=1) / (light.sum(axis=1) + 1e-300)
    return np.where(light.mean(axis=1) * model.max_range**2 >= 1, mean, np.inf)
