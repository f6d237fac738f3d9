"""The misfit of an edge or a corner to any run of samples, in constant time from prefix sums.

An edge makes r straight in s, and a corner makes r² − s² straight in s.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array, Indices
from shape_estimation.profiles.bearings import SLOPE_MARGIN, corner_slopes
from shape_estimation.profiles.range_profile import RangeProfile

_CORNER_PENALTY = 2.0  # χ²: where both kinds fit, the segment is an edge


@dataclass(frozen=True)
class Line:
    """Weighted least-squares lines through y(x), one for each run."""

    weight: Array
    mean_x: Array
    mean_y: Array
    spread: Array
    slope: Array
    cost: Array


@dataclass(frozen=True)
class Fits:
    """Both kinds of segment for each run. `stretch` is k² − 1 for a speedometer scale k."""

    edge: Line
    corner: Line
    corner_cost: Array
    stretch: Array
    stretch_information: Array


class SegmentCosts:
    """Prefix sums of many profiles, end to end. Profile p owns indices `offsets[p]` + 0 to n.

    x is the distance from the profile's origin. With a `scale_stddev`, each corner may also stretch
    x as a speedometer that far off would.
    """

    def __init__(self, profiles: Sequence[RangeProfile], scale_stddev: float = 0.0) -> None:
        self.counts = np.array([len(profile.range) for profile in profiles])
        self.offsets = np.r_[0, np.cumsum(self.counts + 1)[:-1]]
        self.owner = np.repeat(np.arange(len(profiles)), self.counts + 1)
        self._slopes = np.array([corner_slopes(profile.sensor) for profile in profiles]).T
        self._ridge = (2 * scale_stddev) ** -2 if scale_stddev else 0.0
        self._sums = np.zeros((15 if scale_stddev else 12, len(self.owner)))
        for offset, profile in zip(self.offsets, profiles):
            x, r, w = profile.distance - profile.origin, profile.range, profile.stddev**-2
            y, v = r * r - x * x, w / (4 * r * r)
            wx, wr, vx, vy = w * x, w * r, v * x, v * y
            terms = [w, wx, wr, wx * x, wx * r, wr * r, v, vx, vy, vx * x, vx * y, vy * y]
            if scale_stddev:
                terms += [vx * x * x, (vx * x) * (x * x), vx * x * y]
            np.cumsum(terms, axis=1, out=self._sums[:, offset + 1 : offset + 1 + len(x)])

    def cost(self, first: Indices, stop: Indices) -> Array:
        """χ² of the better kind of segment on the samples from `first` up to `stop`."""
        fits = self.fits(first, stop)
        return np.minimum(fits.edge.cost, fits.corner_cost)

    def fits(self, first: Indices, stop: Indices) -> Fits:
        """Both fits on each run; the two index arrays broadcast."""
        sums = self._sums.take(stop, axis=1) - self._sums.take(first, axis=1)
        edge, corner = _line(*sums[:6]), _line(*sums[6:12])
        stretch = information = np.zeros_like(edge.cost)
        cost = corner.cost + _CORNER_PENALTY
        if self._ridge:
            squares = _line(sums[6], sums[7], sums[9], sums[9], sums[12], sums[13])
            shared = sums[14] - sums[9] * corner.mean_y
            shared -= squares.slope * corner.slope * corner.spread
            information = squares.cost
            stretch = shared / (information + self._ridge)
            cost = cost - stretch * shared
        low, high = self._slopes[:, self.owner[first]]
        slope = (corner.slope / 2 + corner.mean_x) / np.maximum(edge.mean_y, np.finfo(float).tiny)
        possible = (slope >= low - SLOPE_MARGIN) & (slope <= high + SLOPE_MARGIN)
        return Fits(edge, corner, np.where(possible, cost, np.inf), stretch, information)


def _line(weight: Array, x: Array, y: Array, xx: Array, xy: Array, yy: Array) -> Line:
    weight = np.maximum(weight, 1e-100)  # a run can vanish in the rounding of far larger sums
    mean_x, mean_y = x / weight, y / weight
    spread = np.maximum(xx - x * mean_x, 1e-14 * xx + 1e-100)
    shared = xy - x * mean_y
    slope = shared / spread
    cost = np.maximum(yy - y * mean_y - slope * shared, 0)
    return Line(weight, mean_x, mean_y, spread, slope, cost)
