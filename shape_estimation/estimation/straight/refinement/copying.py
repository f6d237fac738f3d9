"""Outlines that repeat a recess on a look-alike side that no pass accounts for.

On a symmetric target every pass can settle on the first recess to be found, which leaves the other
sides flat and unseen. Whether a copy is real is then for the coverage to say.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.rings import hull_of, is_valid
from shape_estimation.model.arrays import Points

_SAME_MOUTH = 0.015  # of the size
_UNSUPPORTED = 0.25  # of the measurements that the recess to be copied has


def copied_rings(fit: Fit) -> Iterator[Points]:
    """Each recess on each side that is as wide and far less seen, both ways round."""
    ring, count, prediction = fit.ring, len(fit.ring), fit.residuals.prediction
    inside = fit.residuals.inliers & (prediction.share > 0) & (prediction.share < 1)
    support = np.bincount(prediction.edge.ravel(), (inside * fit.weights[:, None]).ravel(), count)
    hull = hull_of(ring)
    sides = [(a + np.arange((b - a) % count + 1)) % count for a, b in zip(hull, np.roll(hull, -1))]
    for recess in (side for side in sides if len(side) > 2):
        mouth = ring[recess[-1]] - ring[recess[0]]
        inner = (ring[recess[1:-1]] - ring[recess[0]]) / mouth
        for side in sides:
            across = ring[side[-1]] - ring[side[0]]
            alike = abs(abs(across) - abs(mouth)) < _SAME_MOUTH * fit.leeway.size
            if alike and support[side[:-1]].sum() < _UNSUPPORTED * support[recess[:-1]].sum():
                rest = np.roll(ring, -side[-1])[: count - len(side) + 2]
                copies = (inner, 1 - inner[::-1].conjugate())
                yield from filter(
                    is_valid, (np.r_[rest, rest[-1] + each * across] for each in copies)
                )
