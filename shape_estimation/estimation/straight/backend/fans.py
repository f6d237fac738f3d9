"""A fan of rays is not quite a sector: its rays straddle a corner, which then reads long.

With rays Δ apart, and the line of sight at α₁ and α₂ to the normals of the corner's two edges, the
nearer ray is long by r·Δ / (2·(cot α₁ + cot α₂)) on average.
"""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.bins import LIMBS
from shape_estimation.estimation.straight.backend.placements import Placements
from shape_estimation.estimation.straight.backend.prediction import Prediction
from shape_estimation.estimation.straight.backend.rings import edges_of
from shape_estimation.model.arrays import Array, Points

WIDEST_RAY_GAP = np.radians(3)
_LEAST_COTANGENTS = 0.2  # a needle of a corner would otherwise read as infinitely long


def excess_per_ray_gap(
    ring: Points, placements: Placements, prediction: Prediction, ranges: Array
) -> Array:
    """How much longer each measurement is for each radian between the rays."""
    rows, columns = np.nonzero(np.isin(prediction.share[:, :-LIMBS], (0, 1)))
    vertex = (prediction.edge + prediction.share)[rows, columns].astype(np.intp) % len(ring)
    sight = prediction.normal[rows, columns] * np.exp(-1j * placements.turn[rows])
    edges = edges_of(ring)
    away = np.array([-edges[vertex - 1], edges[vertex]]) / sight
    # Each edge recedes to one side of the line of sight; if both take the same side, rays miss.
    cotangent = np.abs(away.imag) / np.maximum(away.real, 1e-9)
    cotangents = np.where(
        away[0].imag * away[1].imag < 0, cotangent.sum(axis=0), cotangent.max(axis=0)
    )
    excess = np.zeros(ranges.shape)
    excess[rows, columns] = ranges[rows, columns] / (2 * np.maximum(cotangents, _LEAST_COTANGENTS))
    return excess
