"""Sharpen corners that the sensors blunt.

A fan of rays misses the very tip of a corner, so corners read a little long. The fit soaks that up
with a tiny extra edge, which keeps the real edges true; the report then leaves the tiny edge out.
"""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.rings import edges_of, is_valid, size_of
from shape_estimation.model.arrays import Indices, Points

_SHORT = 0.025  # of the size
# Rays 1° apart miss a corner by about this share of the range; the size sets a cap.
_DEPTH_BY_RANGE, _DEPTH_BY_SIZE = 0.005, 0.008
_LONG_NEIGHBOUR = 3.0  # times the tiny edge: beside shorter ones it is part of a curve


def real_edges(ring: Points, typical_range: float) -> Indices:
    """The edges left when each tiny run is folded into the corner of its neighbours."""
    lengths, size = np.abs(edges_of(ring)), size_of(ring)
    everything, long = np.arange(len(ring)), np.flatnonzero(lengths >= _SHORT * size)
    if len(long) < 3:
        return everything
    kept = np.ones(len(ring), bool)
    depth = min(_DEPTH_BY_RANGE * typical_range, _DEPTH_BY_SIZE * size)
    for before, after, corner in zip(np.roll(long, 1), long, sharpened(ring, long)):
        run = (before + 1 + np.arange((after - before - 1) % len(ring))) % len(ring)
        if len(run) and min(lengths[before], lengths[after]) > _LONG_NEIGHBOUR * lengths[run].sum():
            ends = ring[np.r_[run, after]]
            near = np.abs(np.r_[ends, (ends[1:] + ends[:-1]) / 2] - corner).min() < depth
            kept[run] = not near
    edges = np.flatnonzero(kept)
    return edges if is_valid(sharpened(ring, edges)) else everything


def sharpened(ring: Points, edges: Indices) -> Points:
    """The outline of these edges alone, each drawn on until it meets the next."""
    previous = np.roll(edges, 1)
    one, other = edges_of(ring)[previous], edges_of(ring)[edges]
    gap = ring[edges] - ring[(previous + 1) % len(ring)]
    opening = (one.conjugate() * other).imag
    return ring[edges] - other * (one.conjugate() * gap).imag / np.where(
        opening == 0, 1e-100, opening
    )
