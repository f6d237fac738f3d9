"""Steps 4 and 5: from a rough outline to the one that the ranges justify.

The leeway for the outline's own error shrinks level by level, so that large faults are mended while
small ones do not yet count.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from shape_estimation.estimation.adjustment import Fit, adjust
from shape_estimation.estimation.bending import bent_rings
from shape_estimation.estimation.bins import Bins
from shape_estimation.estimation.copying import copied_rings
from shape_estimation.estimation.curves import curved_edges
from shape_estimation.estimation.leeways import ray_gap, tightened
from shape_estimation.estimation.pruning import simpler_rings
from shape_estimation.estimation.registration import ROUGH, register, settle
from shape_estimation.estimation.residuals import CEILING, Leeway
from shape_estimation.estimation.rings import support_of
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.estimation.speedometer import SCALE_STDDEV
from shape_estimation.estimation.splicing import spliced_rings
from shape_estimation.model.arrays import Points

Proposals = Callable[[Fit], list[tuple[complex, Points]]]
MOST_VERTICES = 96
_VERTEX_COST = 25.0  # χ²: Schwarz's criterion for two coordinates, and for picking the best place
_MOST_LEVELS = 10
_FAN_STEPS = 3
_MANY_TIES = 0.4  # mean weight of a pass's best placement
_TRIAL_STEPS, _LEVEL_STEPS = 4, 8
_ROUGH_LEVEL = 0.002  # of the size
_STRAYS_ABOUT = 0.9  # with fewer passes fitting, a vertex that two of them cling to may go
_CLINGING = 4 * CEILING
_OPTIMISM = 3.0
_SPLICE_TRIALS = 3
_MOST_SPLICES = 12  # at one level


def typical_noise(sightings: Sequence[Sighting]) -> float:
    """The median noise of one range."""
    return float(np.median([sighting.trace.noise for sighting in sightings]))


def first_fit(ring: Points, sightings: Sequence[Sighting], bins: Bins, size: float) -> Fit:
    """A rough outline with the passes placed against it."""
    calibrated = any(sighting.trace.scale_stddev for sighting in sightings)
    leeway = Leeway(size, ROUGH / 2 * size, SCALE_STDDEV if calibrated else ROUGH / 2)
    fit = adjust(Fit(ring, register(ring, sightings, bins, leeway), bins, leeway), _LEVEL_STEPS)
    # A rough outline hides some of its symmetries, and they count in comparing it with others.
    return (
        _registered_again(fit, sightings)
        if fit.weights[fit.best].sum() < _MANY_TIES * len(sightings)
        else fit
    )


def refine(fit: Fit, sightings: Sequence[Sighting]) -> Fit:
    """Edit and adjust until the outline's error stops falling."""
    noise = typical_noise(sightings)
    for _ in range(_MOST_LEVELS):
        fit = fit if curved_edges(fit.ring, noise).any() else _with_fan(fit)
        edited = _edited(fit, sightings, noise)
        changed = edited is not fit
        leeway = tightened(edited, noise)
        if not changed and leeway.outline >= 0.7 * fit.leeway.outline:
            return with_leeway(fit, leeway)
        fit = with_leeway(edited, leeway)
        if changed:
            fit = _registered_again(fit, sightings)
    return fit


def with_leeway(fit: Fit, leeway: Leeway) -> Fit:
    """The fit adjusted to another leeway."""
    placements = settle(fit.ring, fit.placements, fit.bins, leeway, 1)
    return adjust(replace(fit, placements=placements, leeway=leeway), _LEVEL_STEPS)


def _with_fan(fit: Fit) -> Fit:
    """Allow for rays that straddle corners, before an edit blames the corners themselves."""
    for _ in range(_FAN_STEPS):
        gap, before = ray_gap(fit), fit.leeway.ray_gap
        if abs(gap - before) <= 0.02 * gap:
            break
        fit = with_leeway(fit, replace(fit.leeway, ray_gap=gap))
    return fit


def _registered_again(fit: Fit, sightings: Sequence[Sighting]) -> Fit:
    placements = register(fit.ring, sightings, fit.bins, fit.leeway, fit.placements)
    return adjust(replace(fit, placements=placements), _LEVEL_STEPS)


def _edited(fit: Fit, sightings: Sequence[Sighting], noise: float) -> Fit:
    """The same object if no edit pays."""
    fit = _improved(fit, _simpler)
    for _ in range(_MOST_SPLICES):
        trials = (_trial(fit, ring) for _, ring in spliced_rings(fit, sightings)[:_SPLICE_TRIALS])
        better = next((trial for trial in trials if trial), None)
        if not better:
            break
        while copied := _with_a_copy(better, sightings):
            better = copied
        fit = _registered_again(_improved(better, _simpler), sightings)
    bent = _improved(fit, lambda each: bent_rings(each, noise))
    return fit if bent is fit else _improved(bent, _simpler)


def _simpler(fit: Fit) -> list[tuple[complex, Points]]:
    """While recesses are missing, the ranges are a poor judge of the hull that the views gave."""
    proposals = simpler_rings(fit)
    if not (_is_rough(fit) and _has_strays(fit)):
        return proposals
    hull, limit = support_of(fit.ring), 2 * ROUGH * fit.leeway.size
    return [each for each in proposals if np.abs(support_of(each[1]) - hull).max() < limit]


def _is_rough(fit: Fit) -> bool:
    return fit.leeway.outline > _ROUGH_LEVEL * fit.leeway.size


def _has_strays(fit: Fit) -> bool:
    return bool(np.mean(fit.passes_with(fit.residuals.fits)) < _STRAYS_ABOUT)


def _with_a_copy(fit: Fit, sightings: Sequence[Sighting]) -> Fit | None:
    """No pass is placed on the copy yet, so its trial starts with a new registration."""
    rings = islice(copied_rings(fit), _SPLICE_TRIALS + 1)
    trials = (_registered_again(replace(fit, ring=ring), sightings) for ring in rings)
    best = min(trials, key=lambda trial: trial.cost, default=fit)
    added = max(len(best.ring) - len(fit.ring), 1)
    return best if best.cost < fit.cost - _VERTEX_COST * added else None


def _improved(fit: Fit, propose: Proposals) -> Fit:
    """Take every proposal that pays, trying each place on the outline once."""
    tried: list[complex] = []
    pending = propose(fit)
    while pending:
        name, ring = pending.pop(0)
        if any(abs(name - other) < ROUGH / 5 * fit.leeway.size for other in tried):
            continue
        if better := _trial(fit, ring):
            fit = better
            pending = propose(fit)
        else:
            tried.append(name)
    return fit


def _trial(fit: Fit, ring: Points) -> Fit | None:
    """The adjusted fit of another outline, if it is worth its vertices."""
    added = len(ring) - len(fit.ring)
    if added > 0 and len(ring) > MOST_VERTICES:
        return None
    price = _VERTEX_COST * (added or 1)
    if added < 0 and _is_rough(fit):
        price /= 5  # a wide leeway hides what a short edge is worth
    trial = replace(fit, ring=ring)
    for _ in range(_TRIAL_STEPS):
        # The robust loss makes a step promise less than it gives.
        hope = trial.cost - _OPTIMISM * (trial.cost - trial.promised_cost)
        if hope > fit.cost - price + (added < 0) * _CLINGING:
            return None
        trial = adjust(trial, 1)
    gains = np.sort(fit.pass_costs - trial.pass_costs)
    if added >= 0:
        # One pass that turned can ask for anything: a new vertex must convince the others.
        gains = gains[: -1 if len(gains) < 30 else -2]
    elif _has_strays(fit):
        gains = gains[2:]
    return trial if gains.sum() > price else None
