"""The standard deviation of each length and angle."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.adjustment import Information
from shape_estimation.estimation.rings import edges_of, size_of
from shape_estimation.model.arrays import Array, Points


def stddevs(ring: Points, information: Information) -> tuple[Array, Array]:
    """Of the edges' lengths and the vertices' angles.

    Each is the larger of two: what the noise implies, and what the disagreement between passes
    implies (the sandwich estimate), which also holds for faults that the model does not know.
    """
    count, edges = len(ring), edges_of(ring)
    along = np.roll(np.eye(count), 1, axis=1) - np.eye(count)
    lengths = along * (edges / np.abs(edges))[:, None]
    directions = along * (1j * edges / np.abs(edges) ** 2)[:, None]
    gain = np.vstack([lengths, np.roll(directions, 1, axis=0) - directions]).view(float)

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
    return result[:count], result[count:]
