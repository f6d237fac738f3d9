"""The space that the rays saw empty: where they cross edges, and whether they end there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import _shape_estimation_kernels as kernels
import numpy as np

from shape_estimation.estimation.state.assumptions import RAY_WIDTH, STEEP
from shape_estimation.estimation.state.rays import SONAR, TOF, Rays
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.beam import THIN
from shape_estimation.model.columns import Columns, sums

# Dark, shiny and slanted faces return nothing to most rays, so silence counts this much.
_SILENCE = 0.2
# Rays through a lasting surface, at most, for each that ends there. A walker lets dozens through.
_TRANSIENT = 2.0
_FAN = np.linspace(-0.8, 0.8, 3)  # of half the opening; its rims are too uncertain to count


@dataclass(frozen=True, eq=False)
class Crossings(Columns):
    """Number `ray` crosses `edge` at `distance` from its origin.

    It ends `depth` standard deviations behind the edge; a negative depth is short of it.
    """

    ray: Indices
    edge: Indices
    distance: Array
    depth: Array


def fanned(rays: Rays) -> Rays:
    """Thin rays along what each beam saw empty, up to its range.

    One that reads the nearest point saw its whole opening, which if narrow is its two rims. A sonar
    saw only the way that its echo came, and its silence is nothing. A time-of-flight sensor saw its
    axis, roughly.
    """
    if not rays.half_fov.any():
        return rays
    thin, sonar, tof = 2 * rays.half_fov <= THIN, rays.response == SONAR, rays.response == TOF
    narrow = rays[thin & (rays.half_fov > 0)]
    narrow = replace(narrow, stands_for=narrow.stands_for / 2)
    wide, pings, cones = (
        rays[~(thin | sonar | tof)],
        rays[sonar & np.isfinite(rays.aside)],
        rays[tof],
    )
    return Rays.stacked(
        [
            rays[rays.half_fov == 0],
            *(replace(narrow, axis=narrow.axis * np.exp(k * narrow.half_fov)) for k in (-1j, 1j)),
            *(replace(wide, axis=wide.axis * np.exp(1j * each * wide.half_fov)) for each in _FAN),
            replace(pings, axis=pings.axis * np.exp(1j * pings.aside)),
            replace(cones, noise=cones.rough_noise),
        ]
    )


def free_space_weight(rays: Rays) -> Array:
    """How far each ray's word is taken that the space along it is empty."""
    return rays.stands_for * np.where(np.isfinite(rays.range), 1.0, _SILENCE * rays.count)


def crossings(rays: Rays, tails: Points, spans: Points) -> Crossings:
    """Every place where a ray's axis meets the front of an edge, up to just past the ray's end."""
    return Crossings(*kernels.crossings(rays, tails, spans, np.zeros(len(tails), bool), OUTLIER_AT))


def piercings(rays: Rays, edges: Edges) -> Crossings:
    """Where thin rays go through edges, by more than would make them echoes of those.

    The depth is counted from there. A ray that only clips a corner or a chain's end is not deep.
    A ray enters a closed outline, and may cross a chain from either side. A zone that meets a face
    at a slant may read anything.
    """
    lines = edges.tail, edges.span, edges.in_chain
    return Crossings(*kernels.piercings(rays, *lines, OUTLIER_AT, edges, RAY_WIDTH, STEEP))


def stopped_and_passed(rays: Rays, tails: Points, spans: Points) -> tuple[Array, Array]:
    """How many rays ended at each edge, and how many went through it."""
    rays = fanned(rays)
    crossed = crossings(rays, tails, spans)
    through = crossed.depth > OUTLIER_AT
    stopped = ~through * (np.isfinite(rays.range) * rays.stands_for)[crossed.ray]
    passed = through * free_space_weight(rays)[crossed.ray]
    return sums(crossed.edge, stopped, len(tails)), sums(crossed.edge, passed, len(tails))


def are_lasting(stopped: Array, passed: Array) -> Mask:
    """The surfaces that stop enough of their rays: no people, mixed echoes or false bearings."""
    return passed <= _TRANSIENT * stopped


def stopped_and_passed_by_outline(rays: Rays, edges: Edges) -> tuple[Array, Array]:
    """How many rays ended at each outline, and how many went through it."""
    stopped, passed = stopped_and_passed(rays, edges.tail, edges.span)
    return sums(edges.outline, stopped), sums(edges.outline, passed)
