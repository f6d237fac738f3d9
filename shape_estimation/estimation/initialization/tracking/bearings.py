"""Where in a wide beam each echo came from.

A range puts the point on an arc. The readings just before and after saw their own openings empty,
and the point lies on the part of the arc that they leave. This holds on any route, and for points
on the opening's rim as well as inside it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import blocks

_PLACES = np.linspace(-1, 1, 21)  # along the arc, as shares of half the opening
# The witnesses, in knots before and after: up to half the usual range, over which drift is small.
_WITNESSES = np.outer([-1, 1], np.geomspace(0.25, 16, 18)).ravel()
_WORST = 3.0  # standard deviations; a witness may be an outlier
_WIDEST_DOUBT = 0.3  # of half the opening: beyond it the arc has room in more than one place
_READINGS_AT_ONCE = 200


def with_bearings(survey: Survey) -> Readings:
    """The survey's readings with `aside` filled in for its wide beams."""
    aside = survey.readings.aside.copy()
    for number, beam in enumerate(survey.tracks.beams):
        if beam.half_fov:
            rows = np.flatnonzero(survey.readings.beam == number)
            readings = survey.readings[rows]
            aside[rows] = _bearings(survey.rays(readings), readings.knot + readings.blend)
    return replace(survey.readings, aside=aside)


def _bearings(rays: Rays, progress: Array) -> Array:
    half_fov = float(rays.half_fov[0])
    empty = median_filter(np.minimum(rays.range, rays.reach), 3, mode="nearest")
    bearings, echoes = np.full(len(rays), np.nan), np.flatnonzero(np.isfinite(rays.range))
    for block in blocks(len(echoes), _READINGS_AT_ONCE):
        rows = echoes[block]
        others = np.searchsorted(progress, progress[rows, None] + _WITNESSES).clip(0, len(rays) - 1)
        arc = (rays.axis * empty)[rows, None] * np.exp(1j * half_fov * _PLACES)
        offset = (rays.origin[rows, None] - rays.origin[others])[..., None] + arc[:, None]
        seen = (offset * rays.axis[others].conjugate()[..., None]).astype(np.complex64)
        distance = np.abs(seen)
        inside = np.minimum(
            empty[others][..., None] - distance, distance * (half_fov - np.abs(np.angle(seen)))
        )
        cost = (np.clip(inside / (2 * rays.noise[rows, None, None]), 0, _WORST) ** 2).sum(axis=1)
        odds = np.exp((cost.min(axis=1, keepdims=True) - cost) / 2)
        odds /= odds.sum(axis=1, keepdims=True)
        mean, likeliest = odds @ _PLACES, _PLACES[cost.argmin(axis=1)]
        doubt = np.sqrt(np.maximum(odds @ _PLACES**2 - mean**2, 0))
        # On a rim the odds are one-sided, and their mean would fall short of it.
        place = np.where(np.abs(likeliest) == 1, likeliest, mean)
        # A doubt along the arc matters little while the arc keeps to its chord within the noise.
        harmless = np.sqrt(2 * rays.noise[rows] / empty[rows]) / half_fov
        bearings[rows] = np.where(
            doubt < np.maximum(_WIDEST_DOUBT, harmless), half_fov * place, np.nan
        )
    return bearings
