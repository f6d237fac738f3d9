"""An outline with all the evidence for it, in a form that more passes can be added to.

Adding passes is an information filter: its cost does not depend on how many came before.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from shape_estimation.estimation.straight.assessment.coverage import (
    SURE,
    Coverage,
    coverage_of,
    seen_through,
)
from shape_estimation.estimation.straight.assessment.strays import Strays, strays_of
from shape_estimation.estimation.straight.assessment.uncertainty import stddevs
from shape_estimation.estimation.straight.backend.adjustment import Fit, Information, adjust
from shape_estimation.estimation.straight.backend.bins import stack
from shape_estimation.estimation.straight.backend.residuals import Leeway
from shape_estimation.estimation.straight.backend.rings import is_valid
from shape_estimation.estimation.straight.initialization.registration import ROUGH, register
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.refinement.blunting import real_edges, sharpened
from shape_estimation.estimation.straight.refinement.curves import curved_edges
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.profiles.bearings import is_symmetric

_FINAL_STEPS = 20
_FEWEST_DISPUTING, _DISPUTING_SHARE = 3, 0.08
_STRAY_FITS = 0.25  # the chance, at most, that a pass which turned fits an outline all the same


@dataclass(frozen=True, eq=False)
class Outline:
    """`explained` sightings fit whole, and `sided` of them came from a sensor mounted to one side.

    The `strays` do not. `used` names the passes
    whose ranges went into the fit in the last update, even if their echo ended out of place.
    """

    ring: Points
    leeway: Leeway
    typical_range: float
    information: Information
    coverage: Coverage
    seen_through: Array
    explained: int
    sided: int
    strays: Strays
    used: frozenset[int]

    @cached_property
    def edges(self) -> Indices:
        """The edges of `ring` that the result shows."""
        return real_edges(self.ring, self.typical_range)

    @cached_property
    def shown(self) -> Points:
        """The result's vertices. The properties below count edges and vertices as this does."""
        return sharpened(self.ring, self.edges)

    @cached_property
    def observed(self) -> Mask:
        """Whether each cell of each edge was measured."""
        return self.coverage.observed[self.edges]

    @cached_property
    def disputed(self) -> Mask:
        """The edges that several passes saw past at one place."""
        enough = np.maximum(_FEWEST_DISPUTING, _DISPUTING_SHARE * self.coverage.seen)
        return np.asarray((self.seen_through >= enough)[self.edges].any(axis=1))

    @cached_property
    def curved(self) -> Mask:
        """The edges that stand for part of a curve."""
        return curved_edges(self.shown, self.leeway.noise)

    @cached_property
    def stddevs(self) -> tuple[Array, Array]:
        """Of each edge's length and each vertex's angle."""
        return stddevs(self.ring, self.edges, self.information)

    @property
    def rests_on_symmetry(self) -> bool:
        """Whether some edge was seen only by passes that fit elsewhere as well."""
        return bool(self.coverage.surest[self.edges].min() < SURE)

    @property
    def missed(self) -> float:
        """The chance, for the least certain edge, that no straight pass saw it."""
        stray_share = self.strays.count / (self.strays.count + self.explained)
        by_strays = (_STRAY_FITS * stray_share) ** self.coverage.witnesses
        return float(np.maximum(np.exp(self.coverage.log_missed), by_strays)[self.edges].max())


def outline_from(fit: Fit, sightings: Sequence[Sighting]) -> Outline:
    """Adjust once more, to the passes that fit alone."""
    final = adjust(_fitting(fit), _FINAL_STEPS)
    misfits = fit.placements[~np.isin(fit.placements.owner, final.placements.owner)]
    return _summary(final, replace(final, placements=final.placements + misfits), sightings)


def absorb(outline: Outline, sightings: Sequence[Sighting]) -> Outline:
    """The outline, moved by what these new passes add."""
    fit = placed(outline, sightings)
    new = _summary(_fitting(fit), fit, sightings)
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
        seen_through=outline.seen_through + new.seen_through,
        explained=outline.explained + new.explained,
        sided=outline.sided + new.sided,
        strays=outline.strays + new.strays,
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


def _summary(fit: Fit, everyone: Fit, sightings: Sequence[Sighting]) -> Outline:
    """`fit` holds the passes that fit, and `everyone` the misfits too."""
    used, explained = fit.passes_with(fit.residuals.fits), fit.passes_with(fit.residuals.explained)
    sided = np.array([not is_symmetric(sighting.trace.sensor) for sighting in sightings])
    return Outline(
        fit.ring,
        fit.leeway,
        float(np.median([sighting.trace.range.mean() for sighting in sightings])),
        fit.information,
        coverage_of(fit.only(explained[fit.placements.owner])),
        seen_through(everyone),
        int(explained.sum()),
        int((explained & sided).sum()),
        strays_of(everyone, sightings),
        frozenset(sighting.trace.source for sighting in compress(sightings, used)),
    )
