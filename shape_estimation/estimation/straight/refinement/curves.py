"""Which edges stand for a curve, and how closely a curve is worth following."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.rings import edges_of, size_of, turns_of
from shape_estimation.model.arrays import Array, Mask, Points

_FINEST = 0.001  # of the size: even exact ranges get a few dozen vertices to a circle
_SHARPEST_CURVE = np.radians(50)
_CURVE_RESOLUTIONS = 4.0
_FLAT, _FLAT_RESOLUTIONS = np.radians(5), 1.5
_STRAIGHT_RATIO = (
    2.0  # an edge this much longer than both neighbours is straight between two curves
)


def resolution(ring: Points, noise: float) -> float:
    """The distance within which an outline follows a curve."""
    return max(noise, _FINEST * size_of(ring))


def bulges(ring: Points) -> Array:
    """How far an arc through each edge's ends would stand off it; inf beside a real corner."""
    turns = turns_of(ring)
    before, after = turns, np.roll(turns, -1)
    smooth = (before * after > 0) & (np.maximum(np.abs(before), np.abs(after)) < _SHARPEST_CURVE)
    return np.where(smooth, np.abs(edges_of(ring)) * np.abs(before + after) / 16, np.inf)


def flat_vertices(ring: Points, noise: float) -> int:
    """How many lone vertices lie nearer to a straight line than a sensor's bias could put them."""
    before, after = np.roll(edges_of(ring), 1), edges_of(ring)
    offset = np.abs((before.conjugate() * after).imag) / np.maximum(np.abs(before + after), 1e-100)
    curved = curved_edges(ring, noise)
    flat = (offset < _FLAT_RESOLUTIONS * resolution(ring, noise)) & (np.abs(turns_of(ring)) < _FLAT)
    return int((flat & ~curved & ~np.roll(curved, 1)).sum())


def curved_edges(ring: Points, noise: float) -> Mask:
    """Runs of edges that the ranges could hardly tell from an arc."""
    near_arc = bulges(ring) < _CURVE_RESOLUTIONS * resolution(ring, noise)
    lengths = np.abs(edges_of(ring))
    near_arc &= lengths < _STRAIGHT_RATIO * np.maximum(np.roll(lengths, 1), np.roll(lengths, -1))
    return near_arc & (np.roll(near_arc, 1) | np.roll(near_arc, -1))
