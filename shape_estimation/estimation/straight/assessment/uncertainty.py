"""The standard deviation of each length and angle."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Information
from shape_estimation.estimation.straight.backend.rings import edges_of, size_of, turns_of
from shape_estimation.estimation.straight.refinement.blunting import sharpened
from shape_estimation.model.arrays import Array, Indices, Points

_NUDGE = 1e-8  # of the size


def stddevs(ring: Points, edges: Indices, information: Information) -> tuple[Array, Array]:
    """Of the lengths and angles of the outline that these edges of the ring make.

    Each is the larger of two: what the noise implies, and what the disagreement between passes
    implies (the sandwich estimate), which also holds for faults that the model does not know.
    """
    count, nudge = len(ring), _NUDGE * size_of(ring)

    def measures(points: Points) -> Array:
        shown = sharpened(points, edges)
        return np.r_[np.abs(edges_of(shown)), turns_of(shown)]

    nudges = nudge * np.eye(2 * count).view(complex)
    gain = (np.array([measures(ring + each) for each in nudges]) - measures(ring)).T / nudge

    # Lengths and angles ignore the frame, so any firm hold on it will do.
    frame = np.array([np.ones(count), np.full(count, 1j), 1j * (ring - ring.mean())]).view(float)
    frame /= np.linalg.norm(frame, axis=1, keepdims=True)
    firm = information.matrix.diagonal().max()
    loose = size_of(ring) ** -2 + 1e-13 * firm
    matrix = information.matrix + firm * frame.T @ frame + loose * np.eye(2 * count)
    response = np.linalg.solve(matrix, gain.T).T
    variance = np.maximum(
        (response * gain).sum(axis=1), (response @ information.scatter * response).sum(axis=1)
    )
    result = np.sqrt(np.abs(variance))
    return result[: len(edges)], result[len(edges) :]
