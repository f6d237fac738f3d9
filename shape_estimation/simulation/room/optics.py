"""What a thin ray reads when it has a width, or meets a slanting, black or shiny face."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array, Mask, Points
from shape_estimation.model.polygon import as_points, as_vertices, unit, wedge
from shape_estimation.simulation.rangefinders import cast_rays, incidence_tangents
from shape_estimation.simulation.room.options import Faults

_ACROSS = np.linspace(-0.5, 0.5, 9)  # of a ray's width: where it is sampled
_STEEPEST = 10.0  # the tangent of the incidence, at 84°, beyond which a slant adds no more
_SAME = 1e-9  # relative; ranges that are closer differ only by rounding


def ray_ranges(
    objects: Sequence[Array], walls: Array | None, origin: Points, axis: Array, faults: Faults
) -> Array:
    """The range along each angle in `axis`; inf for no echo."""
    width = math.radians(faults.veiling_deg or faults.wide_rays_deg)
    if not width:
        return _echoes(objects, walls, origin, np.exp(1j * axis), faults)
    directions = (np.exp(1j * (axis + width * each)) for each in _ACROSS)
    ranges = np.array([_echoes(objects, walls, origin, each, faults) for each in directions])
    if faults.wide_rays_deg:
        return ranges.min(axis=0)
    return np.ma.masked_invalid(ranges).mean(axis=0).filled(np.inf)


def _echoes(
    objects: Sequence[Array], walls: Array | None, origin: Points, direction: Points, faults: Faults
) -> Array:
    outlines = [*objects, *([] if walls is None else [walls])]
    exact = cast_rays(outlines, origin, direction)
    ranges = exact.copy()

    def end_on(*edges: Array) -> Mask:
        return np.isfinite(exact) & (cast_rays(edges, origin, direction) <= exact * (1 + _SAME))

    if faults.slant:
        tangents = incidence_tangents(outlines, origin, direction)
        ranges += faults.slant * np.minimum(tangents, _STEEPEST)
    if faults.black_face_deg and objects:
        ranges[end_on(*_black_edges(objects[0], faults.black_face_deg))] = np.inf
    if faults.glass_deg and walls is not None:
        cosine = np.abs(wedge(direction, unit(np.diff(as_points(walls[:2])))))
        ranges[end_on(walls[:2]) & (cosine < math.cos(math.radians(faults.glass_deg)))] = np.inf
    if faults.mirror and walls is not None:
        tail, head = as_points(walls[:2])
        ends = (tail + head) / 2 + faults.mirror * (head - tail) * np.array([-0.5, 0.5])
        hit = end_on(as_vertices(ends))
        spot = origin[hit] + direction[hit] * exact[hit] * (1 - _SAME)
        ranges[hit] += cast_rays(outlines, spot, direction[hit].conj() * unit(head - tail) ** 2)
    return ranges


def _black_edges(outline: Array, within_deg: float) -> Array:
    """The ends (n, 2, 2) of the edges that run within that angle of the longest."""
    ends = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
    edges = as_points(ends[:, 1] - ends[:, 0])
    return ends[np.abs(np.angle(edges / edges[np.abs(edges).argmax()], deg=True)) <= within_deg]
