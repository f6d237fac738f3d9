"""Outlines with one vertex fewer that might fit as well."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.rings import edges_of, is_valid
from shape_estimation.model.arrays import Points

_HOPELESS = 400.0  # rough cost beyond which no adjustment will make up for the lost vertex
_FARTHEST_CORNER = 0.5  # of the size, from the edge that it replaces


def simpler_rings(fit: Fit) -> list[tuple[complex, Points]]:
    """Each without a vertex, or with an edge shrunk to its neighbours' meeting; likeliest first.

    The point beside each ring names the change.
    """
    ring, edges, count = fit.ring, edges_of(fit.ring), len(fit.ring)
    if count <= 3:
        return []
    residuals = fit.residuals
    share, edge = residuals.prediction.share, residuals.prediction.edge
    weight = np.abs(residuals.pull) ** 2 * fit.weights[:, None]

    def stiffness(hat: np.ndarray) -> np.ndarray:
        return np.bincount(edge.ravel(), (weight * hat**2).ravel(), count)

    # Much of any bend is taken up by moving the neighbours; what is left lies mid-edge.
    middle = stiffness(np.minimum(share, 1 - share))
    found = []
    for i in range(count):
        before, after = edges[i - 1], edges[(i + 1) % count]
        chord = before + edges[i]
        offset = abs((before / chord).imag) * abs(chord) if chord else 0.0
        found.append((offset**2 * min(middle[i - 1], middle[i]) / 20, ring[i], np.delete(ring, i)))

        opening = (before.conjugate() * after).imag
        if opening:
            corner = ring[i] + before * (edges[i].conjugate() * after).imag / opening
            offset = abs(((corner - ring[i]) / edges[i]).imag) * abs(edges[i])
            if abs(corner - ring[i]) < _FARTHEST_CORNER * fit.leeway.size:
                closed = np.delete(np.where(np.arange(count) == i, corner, ring), (i + 1) % count)
                found.append((offset**2 * middle[i] / 5, ring[i] + edges[i] / 2, closed))
    found.sort(key=lambda each: each[0])
    return [
        (name, simpler) for cost, name, simpler in found if cost < _HOPELESS and is_valid(simpler)
    ]
