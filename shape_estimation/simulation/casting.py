"""Cast rays at closed outlines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.simulation.targets import middle

_CELLS_PER_BLOCK = 1 << 16  # rays times edges; keeps the temporaries in cache


def cast_rays(outlines: Sequence[Array], origin: Points, direction: Points) -> Array:
    """How far each ray runs before it meets a closed outline, from either side; inf for never."""
    ranges, unturn = np.full(len(origin), np.inf), direction.conj()
    for outline in outlines:
        ring, centre = np.vstack([outline, outline[:1]]) @ (1, 1j), complex(*middle(outline))
        radius = 1.001 * np.abs(ring - centre).max()  # the margin outweighs rounding
        seen = (centre - origin) * unturn
        near = np.flatnonzero((np.abs(seen.imag) <= radius) & (seen.real >= -radius))
        step = max(1, _CELLS_PER_BLOCK // len(ring))
        for rays in (near[first : first + step] for first in range(0, len(near), step)):
            local = (ring - origin[rays, None]) * unturn[rays, None]
            left = local.imag > 0
            ray, edge = np.nonzero(left[:, 1:] != left[:, :-1])
            tail, head = local[ray, edge], local[ray, edge + 1]
            reach = tail.real - tail.imag * (head - tail).real / (head - tail).imag
            np.minimum.at(ranges, rays[ray[reach >= 0]], reach[reach >= 0])
    return ranges
