"""What a time-of-flight sensor reads: the mean range in its cone, by the light that comes back.

A matt surface returns cos φ / r² at the incidence φ. On a line at the distance h, r is h / cos φ,
so the light L = ∫ cos³φ / h² dφ and M = ∫ cos²φ / h dφ have closed forms, and the mean is ΣM / ΣL.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import _shape_estimation_kernels as kernels
import numpy as np

from shape_estimation.estimation.state.rays import TOF, TOF_OF_ONE, Rays
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import Columns, sums
from shape_estimation.model.polygon import dot

# A surface at d, behind one at r, adds (d − r)·(r / d)² for its share of the cone: at most r / 4.
_BACKGROUND = 0.25


@dataclass(frozen=True, eq=False)
class Stretches(Columns):
    """The parts of edges that cones have in plain view, by `ray`.

    Each takes up an `angle` of its cone, and returns the `light` L and the `moment` M. The reading
    falls as the ends of its `edge` move along `at_tail` and `at_head`.
    """

    ray: Indices
    edge: Indices
    angle: Array
    light: Array
    moment: Array
    at_tail: Points
    at_head: Points


class Cones:
    """Each one's `mean` range, and the stretches that it has `seen`: none if it is `empty`.

    The ray in its `middle` has half of the light on each side. That has an edge, a direction and a
    length. Each cone must be narrower than a half-plane.
    """

    def __init__(self, rays: Rays, edges: Edges) -> None:
        self.mean, light, edge, sight, length, *stretches = kernels.cones(rays, edges)
        self.middle, self.seen = (edge, sight, length), Stretches(*stretches)
        self._rays, self._edges, self.empty = rays, edges, ~(light > 0)
        self._total = np.where(self.empty, 1, light)

    def as_thin_rays(self) -> Rays:
        """Those in the `middle`, with the ranges and the doubts that the readings give them."""
        rays, (edge, sight, length) = self._rays, self.middle
        steepness = np.abs(self._summed(self.seen.at_tail + self.seen.at_head))
        steepness *= np.abs(dot(sight, self._edges.normal[edge]))
        unknown = self._doubt(np.ones(len(self.seen), bool)) * (rays.response == TOF)
        return replace(
            rays,
            range=rays.range - self.mean + length,
            noise=np.hypot(rays.noise, unknown),
            blur=rays.blur * np.maximum(steepness, 1),
        )

    def of_one_outline(self) -> Rays:
        """The readings less what other outlines add, so that each needs only its own."""
        rays, outline = self._rays, self._edges.outline
        own = outline[self.seen.edge] == outline[self.middle[0]][self.seen.ray]
        alone = self._summed(own * self.seen.moment) / (
            self._summed(own * self.seen.light) + 1e-300
        )
        foreign = np.where(self.empty, 0, self.mean - alone)
        return replace(
            rays,
            range=rays.range - foreign,
            noise=np.hypot(rays.noise, np.maximum(self._doubt(own), np.abs(foreign))),
            response=np.full(len(rays), TOF_OF_ONE),
        )

    def _doubt(self, known: Mask) -> Array:
        """The most that a background could add, in the part of each cone that is not known."""
        rest = 2 * self._rays.half_fov - self._summed(known * self.seen.angle)
        return _BACKGROUND * np.minimum(rest / (self.mean * self._total), self.mean)

    def _summed(self, values: np.ndarray) -> np.ndarray:
        return sums(self.seen.ray, values, len(self._rays))


@lru_cache(maxsize=1)  # a match is most often followed by its derivatives
def cones_among(rays: Rays, edges: Edges) -> Cones:
    """Those of the rays that are means over a cone."""
    return Cones(rays[rays.response >= TOF], edges)


def without_others(rays: Rays, edges: Edges) -> Rays:
    """Echoes that can each be compared with their own outline alone."""
    if len(rows := np.flatnonzero(rays.response == TOF)):
        rays = rays[np.arange(len(rays))]
        rays[rows] = Cones(rays[rows], edges).of_one_outline()
    return rays
