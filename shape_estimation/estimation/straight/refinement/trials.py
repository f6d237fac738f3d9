"""Whether another outline is worth its vertices: the model-selection score."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit, adjust
from shape_estimation.estimation.straight.backend.residuals import CEILING
from shape_estimation.estimation.straight.refinement.curves import flat_vertices
from shape_estimation.model.arrays import Points

_MOST_VERTICES = 96
VERTEX_COST = 25.0  # χ²: Schwarz's criterion for two coordinates, and for picking the best place
_TRIAL_STEPS = 4
_ROUGH_LEVEL = 0.002  # of the size
_STRAYS_ABOUT = 0.9  # with fewer passes fitting, a vertex that two of them cling to may go
_CLINGING = 4 * CEILING
_OPTIMISM = 3.0
_STILL_FITS = 0.9
_MANY_PASSES = 30


def try_ring(fit: Fit, ring: Points) -> Fit | None:
    """The adjusted fit of another outline, if it is worth its vertices."""
    added = len(ring) - len(fit.ring)
    if added > 0 and len(ring) > _MOST_VERTICES:
        return None
    price = VERTEX_COST * (added or 1)
    if added < 0 and is_rough(fit):
        price /= 5  # a wide leeway hides what a short edge is worth
    trial, flat = replace(fit, ring=ring), flat_vertices(fit.ring, fit.leeway.noise)
    if added < 0 and flat_vertices(ring, fit.leeway.noise) < flat:
        straightened = adjust(trial)
        if (
            straightened.passes_with(straightened.residuals.fits).mean()
            > _STILL_FITS * fit.passes_with(fit.residuals.fits).mean()
        ):
            return straightened
    for _ in range(_TRIAL_STEPS):
        # The robust loss makes a step promise less than it gives.
        hope = trial.cost - _OPTIMISM * (trial.cost - trial.promised_cost)
        if hope > fit.cost - price + (added < 0) * _CLINGING:
            return None
        trial = adjust(trial, 1)
    if flat_vertices(trial.ring, fit.leeway.noise) > flat and added > 0 and not is_rough(fit):
        return None
    gains = np.sort(fit.pass_costs - trial.pass_costs)
    if added >= 0:
        # One pass that turned can ask for anything: a new vertex must convince the others.
        gains = gains[: -1 if len(gains) < _MANY_PASSES else -2]
    elif has_strays(fit):
        gains = gains[2:]
    return trial if gains.sum() > price else None


def is_rough(fit: Fit) -> bool:
    """Whether the leeway still hides small features."""
    return fit.leeway.outline > _ROUGH_LEVEL * fit.leeway.size


def has_strays(fit: Fit) -> bool:
    """Whether a fair share of the passes do not fit."""
    return bool(np.mean(fit.passes_with(fit.residuals.fits)) < _STRAYS_ABOUT)
