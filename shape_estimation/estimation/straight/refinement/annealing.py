"""Steps 4 and 5: from a rough outline to the one that the ranges justify.

The leeway for the outline's own error shrinks level by level, so that large faults are mended while
small ones do not yet count.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit, adjust
from shape_estimation.estimation.straight.backend.bins import Bins
from shape_estimation.estimation.straight.backend.leeways import ray_gap, tightened
from shape_estimation.estimation.straight.backend.residuals import Leeway
from shape_estimation.estimation.straight.initialization.registration import ROUGH, register, settle
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.refinement.curves import curved_edges
from shape_estimation.estimation.straight.refinement.editing import edited, registered_again
from shape_estimation.model.arrays import Points
from shape_estimation.profiles.speedometer import SCALE_STDDEV

_MOST_LEVELS = 10
_FAN_STEPS = 3
_SETTLED = 0.7  # a leeway that shrinks by less has stopped
_MANY_TIES = 0.4  # mean weight of a pass's best placement


def first_fit(ring: Points, sightings: Sequence[Sighting], bins: Bins, size: float) -> Fit:
    """A rough outline with the passes placed against it."""
    calibrated = any(sighting.trace.scale_stddev for sighting in sightings)
    noise = float(np.median([sighting.trace.noise for sighting in sightings]))
    leeway = Leeway(size, noise, ROUGH / 2 * size, SCALE_STDDEV if calibrated else ROUGH / 2)
    fit = adjust(Fit(ring, register(ring, sightings, bins, leeway), bins, leeway))
    # A rough outline hides some of its symmetries, and they count in comparing it with others.
    many_ties = fit.weights[fit.best].sum() < _MANY_TIES * len(sightings)
    return registered_again(fit, sightings) if many_ties else fit


def refine(fit: Fit, sightings: Sequence[Sighting]) -> Fit:
    """Edit and adjust until the outline's error stops falling."""
    for _ in range(_MOST_LEVELS):
        fit = fit if curved_edges(fit.ring, fit.leeway.noise).any() else _with_fan(fit)
        better = edited(fit, sightings)
        changed = better is not fit
        leeway = tightened(better)
        if not changed and leeway.outline >= _SETTLED * fit.leeway.outline:
            fit = _with_leeway(fit, leeway)
            break
        fit = _with_leeway(better, leeway)
        if changed:
            fit = registered_again(fit, sightings)
    # A stray may have been placed while the outline was still too rough for it.
    explained = fit.passes_with(fit.residuals.explained)
    return fit if explained.all() else registered_again(fit, sightings)


def _with_leeway(fit: Fit, leeway: Leeway) -> Fit:
    """The fit adjusted to another leeway."""
    placements = settle(fit.ring, fit.placements, fit.bins, leeway, 1)
    return adjust(replace(fit, placements=placements, leeway=leeway))


def _with_fan(fit: Fit) -> Fit:
    """Allow for rays that straddle corners, before an edit blames the corners themselves."""
    for _ in range(_FAN_STEPS):
        gap, before = ray_gap(fit), fit.leeway.ray_gap
        if abs(gap - before) <= 0.02 * gap:
            break
        fit = _with_leeway(fit, replace(fit.leeway, ray_gap=gap))
    return fit
