"""What sonars and time-of-flight sensors read of some closed outlines, before any noise."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import blocks
from shape_estimation.model.polygon import as_points, dot, unit
from shape_estimation.simulation.casting import cast_rays
from shape_estimation.simulation.options import Rangefinder

_CORNERS_WITHIN = 0.5  # of the reach: a corner scatters far less than a face reflects
_SMOOTH = math.radians(20)  # a vertex that turns by less is part of a curved face
_RAYS = 60  # across a cone
_NUDGE = 1e-6  # rad between two rays whose lengths give the incidence
_CELLS_PER_BLOCK = 1 << 16


def response_ranges(
    outlines: Sequence[Array], origin: Points, axis: Array, model: Rangefinder
) -> Array:
    """For a `sonar` or a `tof` that looks along each angle in `axis`; inf for no echo."""
    read = _sonar if model.response == "sonar" else _time_of_flight
    parts = blocks(len(origin), _CELLS_PER_BLOCK // max(sum(map(len, outlines)), _RAYS))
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
    outlines: Sequence[Array], origin: Points, axis: Array, model: Rangefinder
) -> Array:
    """The mean of its rays by their light. It needs as much as a wall at its reach returns."""
    angles = axis[:, None] + 2 * model.geometry.half_fov * ((np.arange(_RAYS) + 0.5) / _RAYS - 0.5)
    ranges, beside = (
        cast_rays(outlines, origin.repeat(_RAYS), np.exp(1j * each.ravel())).reshape(angles.shape)
        for each in (angles, angles + _NUDGE)
    )
    hit = np.isfinite(ranges + beside) & (ranges > 0)
    ranges, beside = np.where(hit, ranges, 1), np.where(hit, beside, 1)
    light = hit / (ranges * np.hypot(ranges, (beside - ranges) / _NUDGE))
    mean = (light * ranges).sum(axis=1) / (light.sum(axis=1) + 1e-300)
    return np.where(light.mean(axis=1) * model.max_range**2 >= 1, mean, np.inf)
