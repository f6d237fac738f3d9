"""Outlines with one more vertex where the residuals show a bend or a blunt corner."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.rings import edges_of, is_valid, turns_of
from shape_estimation.estimation.straight.refinement.curves import bulges, resolution
from shape_estimation.model.arrays import Points

_PLACES = np.array([0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92])
_WORTH_A_TRIAL = 8.0  # χ² that a change promises before the rest of the outline has adapted
_NEAR_A_CORNER = 0.15  # of an edge
_ARC_RESOLUTIONS = 2.0  # an edge's best line leaves about half of its arc's bulge


def bent_rings(fit: Fit) -> list[tuple[complex, Points]]:
    """Likeliest first. The point beside each ring names the change."""
    fine = bulges(fit.ring) < _ARC_RESOLUTIONS * resolution(fit.ring, fit.leeway.noise)
    found = [each for i, each in enumerate(_bends(fit)) if not fine[i]]
    found += [each for i, each in enumerate(_chamfers(fit)) if not fine[i] and not fine[i - 1]]
    found.sort(key=lambda each: -each[0])
    return [(name, ring) for gain, name, ring in found if gain > _WORTH_A_TRIAL and is_valid(ring)]


def _bends(fit: Fit) -> list[tuple[float, complex, Points]]:
    """For each edge, the least-squares kink that leaves its ends in place."""
    ring, edges, residuals = fit.ring, edges_of(fit.ring), fit.residuals
    edge, share = residuals.prediction.edge.ravel(), residuals.prediction.share.ravel()
    inward = 1j * edges / np.abs(edges)
    root = np.sqrt(fit.weights)[:, None]
    lever = ((residuals.pull * root).ravel() * inward[edge].conjugate()).real
    error = (residuals.error * root).ravel()
    hats = lever * np.minimum(share / _PLACES[:, None], (1 - share) / (1 - _PLACES[:, None]))
    push = np.array([np.bincount(edge, hat * error, len(ring)) for hat in hats])
    stiffness = np.array([np.bincount(edge, hat * hat, len(ring)) for hat in hats]) + 1e-100
    gain = push**2 / stiffness

    found = []
    for i, best in enumerate(gain.argmax(axis=0)):
        point = ring[i] + _PLACES[best] * edges[i] - inward[i] * push[best, i] / stiffness[best, i]
        found.append((gain[best, i], ring[i] + edges[i] / 2, np.insert(ring, i + 1, point)))
    return found


def _chamfers(fit: Fit) -> list[tuple[float, complex, Points]]:
    """For each vertex, a cut across it, and how much the residuals near it exceed their noise."""
    ring, edges, residuals = fit.ring, edges_of(fit.ring), fit.residuals
    share = residuals.prediction.share
    near = residuals.inliers & (np.minimum(share, 1 - share) < _NEAR_A_CORNER)
    vertex = (residuals.prediction.edge + (share > 0.5))[near] % len(ring)
    weight = np.broadcast_to(fit.weights[:, None], near.shape)[near]
    count = np.bincount(vertex, weight, len(ring))
    usual = min(1.0, max(0.3, float(np.median(residuals.losses[residuals.used])) / 0.455))
    excess = np.bincount(vertex, weight * residuals.losses[near], len(ring)) - usual * count
    gain = excess - 2 * np.sqrt(2 * count)

    lengths, depth = np.abs(edges), 2 * max(fit.leeway.noise, fit.leeway.outline)
    cuts = depth / np.maximum(np.abs(np.sin(turns_of(ring) / 2)), 1e-3)
    cuts = np.minimum(cuts, np.minimum(lengths, np.roll(lengths, 1)) / 3)
    found = []
    for i, cut in enumerate(cuts):
        ends = ring[i] + cut * np.array([-edges[i - 1] / lengths[i - 1], edges[i] / lengths[i]])
        found.append((gain[i], ring[i], np.r_[ring[:i], ends, ring[i + 1 :]]))
    return found
