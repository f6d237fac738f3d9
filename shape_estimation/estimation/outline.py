"""An outline with all the evidence for it, in a form that more passes can be added to.

Adding passes is an information filter: its cost does not depend on how many came before.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.adjustment import Fit, Information, adjust
from shape_estimation.estimation.bearings import is_symmetric
from shape_estimation.estimation.bins import stack
from shape_estimation.estimation.coverage import Coverage, coverage_of
from shape_estimation.estimation.refinement import typical_noise
from shape_estimation.estimation.registration import ROUGH, register
from shape_estimation.estimation.residuals import Leeway
from shape_estimation.estimation.rings import is_valid
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.model.arrays import Points

_FINAL_STEPS = 20
_STRAYS_KEPT = 60


@dataclass(frozen=True, eq=False)
class Outline:
    """`explained` sightings fit whole, and `sided` of them came from a sensor mounted to one side.

    `unexplained` sightings do not; `strays` holds the latest of them. `used` names the passes
    whose ranges went into the fit in the last update, even if their echo ended out of place.
    """

    ring: Points
    leeway: Leeway
    noise: float
    information: Information
    coverage: Coverage
    explained: int
    sided: int
    unexplained: int
    strays: tuple[Sighting, ...]
    used: frozenset[int]


def outline_from(fit: Fit, sightings: Sequence[Sighting]) -> Outline:
    """Adjust once more, to the passes that fit alone."""
    return _summary(adjust(_fitting(fit), _FINAL_STEPS), sightings)


def absorb(outline: Outline, sightings: Sequence[Sighting]) -> Outline:
    """The outline, moved by what these new passes add."""
    new = _summary(_fitting(placed(outline, sightings)), sightings)
    information = outline.information + new.information
    move = information.step(ROUGH * outline.leeway.size)
    if not is_valid(outline.ring + move):
        move = np.zeros_like(move)
    gradient = information.gradient + information.matrix @ move.view(float)
    return replace(
        outline,
        ring=outline.ring + move,
        information=replace(information, gradient=gradient),
        coverage=outline.coverage + new.coverage,
        explained=outline.explained + new.explained,
        sided=outline.sided + new.sided,
        unexplained=outline.unexplained + new.unexplained,
        strays=(outline.strays + new.strays)[-_STRAYS_KEPT:],
        used=new.used,
    )


def placed(outline: Outline, sightings: Sequence[Sighting]) -> Fit:
    """The sightings laid against the outline as it stands."""
    bins = stack([sighting.bins for sighting in sightings])
    return Fit(
        outline.ring, register(outline.ring, sightings, bins, outline.leeway), bins, outline.leeway
    )


def _fitting(fit: Fit) -> Fit:
    return fit.only(fit.passes_with(fit.residuals.fits)[fit.placements.owner])


def _summary(fit: Fit, sightings: Sequence[Sighting]) -> Outline:
    used, explained = fit.passes_with(fit.residuals.fits), fit.passes_with(fit.residuals.explained)
    sided = np.array([not is_symmetric(sighting.trace.sensor) for sighting in sightings])
    return Outline(
        fit.ring,
        fit.leeway,
        typical_noise(sightings),
        fit.information,
        coverage_of(fit.only(explained[fit.placements.owner])),
        int(explained.sum()),
        int((explained & sided).sum()),
        int((~explained).sum()),
        tuple(sightings[i] for i in np.flatnonzero(~explained)[-_STRAYS_KEPT:]),
        frozenset(sightings[i].trace.source for i in np.flatnonzero(used)),
    )
