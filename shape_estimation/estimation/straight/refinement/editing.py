"""Step 5: drop, splice in and add vertices for as long as that pays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit, adjust
from shape_estimation.estimation.straight.backend.rings import support_of
from shape_estimation.estimation.straight.initialization.registration import ROUGH, register
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.refinement.bending import bent_rings
from shape_estimation.estimation.straight.refinement.copying import copied_rings
from shape_estimation.estimation.straight.refinement.pruning import simpler_rings
from shape_estimation.estimation.straight.refinement.splicing import spliced_rings
from shape_estimation.estimation.straight.refinement.trials import (
    VERTEX_COST,
    has_strays,
    is_rough,
    try_ring,
)
from shape_estimation.model.arrays import Points

Proposals = Callable[[Fit], list[tuple[complex, Points]]]
_SPLICE_TRIALS = 3
_MOST_SPLICES = 12  # at one level


def edited(fit: Fit, sightings: Sequence[Sighting]) -> Fit:
    """The same object if no edit pays."""
    fit = _improved(fit, _simpler)
    for _ in range(_MOST_SPLICES):
        trials = (try_ring(fit, ring) for _, ring in spliced_rings(fit, sightings)[:_SPLICE_TRIALS])
        better = next((trial for trial in trials if trial), None)
        if not better:
            break
        while copied := _with_a_copy(better, sightings):
            better = copied
        fit = registered_again(_improved(better, _simpler), sightings)
    bent = _improved(fit, bent_rings)
    return fit if bent is fit else _improved(bent, _simpler)


def registered_again(fit: Fit, sightings: Sequence[Sighting]) -> Fit:
    """The fit with every placement that the present outline allows."""
    placements = register(fit.ring, sightings, fit.bins, fit.leeway, fit.placements)
    return adjust(replace(fit, placements=placements))


def _simpler(fit: Fit) -> list[tuple[complex, Points]]:
    """While recesses are missing, the ranges are a poor judge of the hull that the views gave."""
    proposals = simpler_rings(fit)
    if not (is_rough(fit) and has_strays(fit)):
        return proposals
    hull, limit = support_of(fit.ring), 2 * ROUGH * fit.leeway.size
    return [each for each in proposals if np.abs(support_of(each[1]) - hull).max() < limit]


def _with_a_copy(fit: Fit, sightings: Sequence[Sighting]) -> Fit | None:
    """No pass is placed on the copy yet, so its trial starts with a new registration."""
    rings = islice(copied_rings(fit), _SPLICE_TRIALS + 1)
    trials = (registered_again(replace(fit, ring=ring), sightings) for ring in rings)
    best = min(trials, key=lambda trial: trial.cost, default=fit)
    added = max(len(best.ring) - len(fit.ring), 1)
    return best if best.cost < fit.cost - VERTEX_COST * added else None


def _improved(fit: Fit, propose: Proposals) -> Fit:
    """Take every proposal that pays, trying each place on the outline once."""
    tried: list[complex] = []
    pending = propose(fit)
    while pending:
        name, ring = pending.pop(0)
        if any(abs(name - other) < ROUGH / 5 * fit.leeway.size for other in tried):
            continue
        if better := try_ring(fit, ring):
            fit = better
            pending = propose(fit)
        else:
            tried.append(name)
    return fit
