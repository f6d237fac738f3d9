"""The space that the rays saw empty: where they cross edges, and whether they end there."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.budgets import CELLS_PER_BLOCK
from shape_estimation.estimation.state.rays import SONAR, TOF, Rays
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import Columns, blocks, sums
from shape_estimation.model.polygon import wedge

# Dark, shiny and slanted faces return nothing to most rays, so silence counts this much.
_SILENCE = 0.2
_FAN = np.linspace(-0.8, 0.8, 3)  # of half the opening; its rims are too uncertain to count


@dataclass(frozen=True, eq=False)
class Crossings(Columns):
    """Number `ray` crosses `edge` from the front, at `distance` from its origin.

    It ends `depth` standard deviations behind the edge; a negative depth is short of it.
    """

    ray: Indices
    edge: Indices
    distance: Array
    depth: Array


def fanned(rays: Rays) -> Rays:
    """Thin rays along what each beam saw empty, up to its range.

    One that reads the nearest point saw its whole opening. A sonar saw only the way that its echo
    came, and its silence is nothing. A time-of-flight sensor saw its axis, roughly.
    """
    thin, sonar, tof = rays.half_fov == 0, rays.response == SONAR, rays.response == TOF
    if thin.all():
        return rays
    wide, pings, cones = (
        rays[~(thin | sonar | tof)],
        rays[sonar & np.isfinite(rays.aside)],
        rays[tof],
    )
    return Rays.stacked(
        [
            rays[thin],
            *(replace(wide, axis=wide.axis * np.exp(1j * each * wide.half_fov)) for each in _FAN),
            replace(pings, axis=pings.axis * np.exp(1j * pings.aside)),
            replace(cones, noise=cones.rough_noise),
        ]
    )


def credence(rays: Rays) -> Array:
    """How far each ray's word is taken that the space along it is empty."""
    return np.where(np.isfinite(rays.range), 1.0, _SILENCE * rays.count)


def crossings(rays: Rays, tails: Points, spans: Points) -> Crossings:
    """Every place where a ray's axis meets an edge, up to just past the ray's end."""
    parts = blocks(len(rays), 8 * CELLS_PER_BLOCK // max(len(tails), 1))
    return Crossings.stacked([_crossings(rays[each], tails, spans, each.start) for each in parts])


def _crossings(rays: Rays, tails: Points, spans: Points, first: int) -> Crossings:
    ends = [np.array([each.real, each.imag, np.ones(len(each))]) for each in (tails, tails + spans)]
    lines = np.column_stack([-rays.axis.imag, rays.axis.real, -wedge(rays.axis, rays.origin)])
    ray, edge = np.divmod(
        np.flatnonzero((lines @ ends[0] > 0) & (lines @ ends[1] <= 0)), max(len(tails), 1)
    )
    axis, span, offset = rays.axis[ray], spans[edge], tails[edge] - rays.origin[ray]
    slant = np.maximum(wedge(span, axis), 1e-300)
    distance, facing = wedge(span, offset) / slant, slant / np.abs(span)
    beyond = np.minimum(np.minimum(rays.range, rays.reach)[ray] - distance, distance)
    depth = beyond * facing / np.hypot(rays.noise[ray] * facing, rays.blur[ray])
    # A wide beam stops at its nearest point, short of the rest of the surface in its opening.
    kept = (distance > 0) & ((depth > -OUTLIER_AT) | (beyond > -distance * rays.half_fov[ray] / 2))
    return Crossings(first + ray, edge, distance, depth)[kept]


def stopped_and_passed(rays: Rays, tails: Points, spans: Points) -> tuple[Array, Array]:
    """How many rays ended at each edge, and how many went through it."""
    rays = fanned(rays)
    crossed = crossings(rays, tails, spans)
    through = crossed.depth > OUTLIER_AT
    stopped = ~through & np.isfinite(rays.range[crossed.ray])
    passed = through * credence(rays)[crossed.ray]
    return sums(crossed.edge, stopped, len(tails)), sums(crossed.edge, passed, len(tails))
