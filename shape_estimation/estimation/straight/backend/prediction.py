"""The ranges and limbs that an outline predicts, and which of its points each one rests on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.estimation.straight.backend.bins import LIMBS, Bins
from shape_estimation.estimation.straight.backend.placements import Placements
from shape_estimation.model.arrays import Array, Indices, Mask, Points

_CELLS_PER_BLOCK = 30_000  # edges times bins times placements; keeps the temporaries in cache
_THINNEST = 1e-7  # rad: a pencil beam is a sector this thin
_FAR = 1e30


@dataclass(frozen=True, eq=False)
class Prediction:
    """A row for each placement, and a column for each bin and limb.

    The measurement rests on `point` (pass frame), `share` of the way along `edge`. Moving that
    point by δ changes the prediction by `normal`·δ. `error` is predicted minus measured; it is
    meaningless where `hit` is false, as nothing would have been seen.
    """

    error: Array
    hit: Mask
    edge: Indices
    share: Array
    point: Points
    normal: Points


def predict(ring: Points, placements: Placements, bins: Bins) -> Prediction:
    """`bins` has a row for each placement."""
    corners = np.exp(1j * placements.turn)[:, None] * ring + placements.shift[:, None]
    place = placements.scale[:, None] * bins.distance
    ranges = nearest(corners, place[:, :-LIMBS], bins.mount, bins.half_fov)
    limbs = _limbs(corners, place[:, -LIMBS:], bins)
    names = Prediction.__dataclass_fields__
    both = Prediction(*(np.hstack([getattr(ranges, n), getattr(limbs, n)]) for n in names))
    both.error[:] -= bins.range
    return both


def nearest(corners: Points, place: Array, mount: Array, half_fov: Array) -> Prediction:
    """The nearest point in each sector, from `place` on the real axis. `error` is its range."""
    half_fov = np.maximum(half_fov, _THINNEST)
    reflex = half_fov > np.pi / 2 + 1e-6
    # A sector wider than a half-plane is two convex ones, which overlap so that they leave no seam.
    half_fov, spare = np.minimum(half_fov, np.pi / 2), np.where(reflex, half_fov - np.pi / 2, 0)
    result = _nearest_in_convex(corners, place, mount + spare, half_fov)
    if reflex.any():
        axis = (mount - spare)[reflex]
        other = _nearest_in_convex(corners[reflex], place[reflex], axis, half_fov[reflex])
        nearer = other.error < result.error[reflex]
        for name in Prediction.__dataclass_fields__:
            column = getattr(result, name)
            column[reflex] = np.where(nearer, getattr(other, name), column[reflex])
    return result


def _nearest_in_convex(corners: Points, place: Array, axis: Array, half_fov: Array) -> Prediction:
    edges = np.concatenate([corners[:, 1:], corners[:, :1]], axis=1) - corners
    edge, share = np.empty(place.shape, np.intp), np.empty(place.shape)
    hit = np.empty(place.shape, bool)
    inwards = np.exp(1j * np.array([axis + half_fov - np.pi / 2, axis - half_fov + np.pi / 2]))
    step = max(1, _CELLS_PER_BLOCK // (corners.shape[1] * place.shape[1]))
    for first in range(0, len(place), step):
        block = slice(first, first + step)
        found = _search(corners[block].T, edges[block].T, place[block].T, inwards[:, block])
        edge[block], share[block], hit[block] = (each.T for each in found)

    chosen = edge + corners.shape[1] * np.arange(len(place))[:, None]
    along = edges.take(chosen)
    point = corners.take(chosen) + share * along
    sight = point - place
    ranges = np.maximum(np.abs(sight), 1e-12)
    sight /= ranges
    # Inside an edge the point slides along it, whether at the foot or on a sector edge.
    inward = 1j * along / np.abs(along)
    facing = inward.real * sight.real + inward.imag * sight.imag
    sliding = (share > 0) & (share < 1)
    hit &= ~sliding | (facing > 0)
    normal = np.where(sliding, inward / np.maximum(facing, 1e-3), sight)
    return Prediction(np.where(hit, ranges, _FAR), hit, edge, share, point, normal)


def _search(tails: Points, edges: Points, place: Array, inwards: Points) -> tuple[Array, ...]:
    """Arrays are (edge, bin, placement). Each bound on the share is straight in `place`."""
    tails, edges = tails[:, None], edges[:, None]
    low, high = 0.0, 1.0
    for inward in inwards:
        rate = (edges * inward.conjugate()).real
        rate = np.where(np.abs(rate) < 1e-30, 1e-30, rate)
        bound = place * (inward.real / rate)
        bound -= (tails * inward.conjugate()).real / rate
        low = np.maximum(low, bound - np.where(rate > 0, 0, np.inf))
        high = np.minimum(high, bound + np.where(rate > 0, np.inf, 0))
    ex, ey = edges.real.copy(), edges.imag.copy()
    share = place * (1 / edges).real
    share -= (tails / edges).real
    np.maximum(share, low, out=share)
    np.minimum(share, high, out=share)
    np.maximum(share, 0, out=share)
    x, y = share * ex, share * ey
    x += tails.real.copy()
    x -= place
    y += tails.imag.copy()
    x *= x
    y *= y
    x += y
    x += (low > high) * _FAR
    edge = x.argmin(axis=0)
    chosen = edge * edge.size + np.arange(edge.size).reshape(edge.shape)
    return edge, share.take(chosen), x.take(chosen) < _FAR


def _limbs(corners: Points, place: Array, bins: Bins) -> Prediction:
    """The first vertex to enter the sector and the last to leave it."""
    right = (corners.imag < 0)[:, None]
    slant = np.where(right, bins.limb_slant[:, :, 1:], bins.limb_slant[:, :, :1])
    crossing = corners.real[:, None] - corners.imag[:, None] * slant
    lateness = np.where(np.isnan(crossing), -np.inf, crossing * np.array([[-1], [1]]))
    vertex = lateness.argmax(axis=2)
    crossing, slant = (
        np.take_along_axis(a, vertex[..., None], 2)[..., 0] for a in (crossing, slant)
    )
    point = np.take_along_axis(corners, vertex, 1)
    hit = np.isfinite(crossing)
    # A vertex beyond the sensor's reach was not what ended the echo, and says nothing.
    unreachable = np.abs(point - crossing) > bins.max_range[:, None]
    error = np.where(hit, np.where(unreachable, 0, crossing - place), _FAR)
    normal = np.where(hit & ~unreachable, 1 - 1j * slant, 0)
    return Prediction(error, hit, vertex, np.zeros(vertex.shape), point, normal)
