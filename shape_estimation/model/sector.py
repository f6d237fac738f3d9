"""The measurement model: the nearest point of a polygon inside a sensor's sector."""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array, Points

_CELLS_PER_BLOCK = 1 << 16  # positions times edges; keeps the temporaries in cache


def sector_range(vertices: Array, position: Array, axis: Array, half_fov: float) -> Array:
    """Range from each position (m, 2), looking along `axis` (m,): inf for none, 0 from inside."""
    step = max(1, _CELLS_PER_BLOCK // len(vertices))
    ring = vertices[:, 0] + 1j * vertices[:, 1]
    ranges = np.empty(len(position))
    for first in range(0, len(position), step):
        block = slice(first, first + step)
        origin = position[block, 0] + 1j * position[block, 1]
        tails = (ring - origin[:, None]) * np.exp(-1j * axis[block])[:, None]
        ranges[block] = _nearest(tails, np.roll(tails, -1, axis=1), half_fov)
    return ranges


def _nearest(tails: Points, heads: Points, half_fov: float) -> Array:
    """Edges are complex end points in the sensor's frame, a row to a position."""
    edges = heads - tails
    foot = tails + edges * np.clip(-(tails / edges).real, 0, 1)
    distance = np.abs(foot)
    ranges = np.where(foot.real >= distance * np.cos(half_fov), distance, np.inf).min(axis=1)
    for bearing in (half_fov, -half_fov):
        turn = np.exp(-1j * bearing)
        hits = _axis_crossings(tails * turn, heads * turn)
        ranges = np.minimum(ranges, hits.min(axis=1))
    inside = np.isfinite(hits).sum(axis=1) % 2 == 1
    return np.where(inside, 0.0, ranges)


def _axis_crossings(tails: Points, heads: Points) -> Array:
    """Where each edge crosses the positive real axis, or inf."""
    crosses = (tails.imag > 0) != (heads.imag > 0)
    rise = np.where(crosses, heads.imag - tails.imag, 1.0)
    reach = tails.real - tails.imag * (heads.real - tails.real) / rise
    return np.where(crosses & (reach >= 0), reach, np.inf)
