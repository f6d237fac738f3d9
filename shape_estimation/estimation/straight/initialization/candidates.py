"""Rough outlines from stitched arcs, in the order in which they deserve refining."""

from __future__ import annotations

from collections.abc import Sequence

from shape_estimation.estimation.straight.assessment.closure import DIFFERENT
from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.bins import stack
from shape_estimation.estimation.straight.backend.rings import (
    is_valid,
    mirrored,
    ring_from_support,
    size_of,
)
from shape_estimation.estimation.straight.initialization.arcs import Arc
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.refinement.annealing import first_fit
from shape_estimation.model.arrays import Points
from shape_estimation.model.overlay import difference
from shape_estimation.model.polygon import as_vertices, signed_area
from shape_estimation.profiles.bearings import is_symmetric

_SIMPLIFY = 0.008  # of the size: above the roof that two neighbouring directions put on an edge
_SLIVER = 1e-3  # area over size²: a lone wall, seen from both sides
_MOST_TRIED, _MOST_KEPT = 8, 4
_SCREENED_WITH = 40  # passes
_COST_RATIO, _COST_MARGIN = 0.15, 60.0  # over the best rough outline, to be worth refining
_HOPELESS_SHARE = 0.15  # of the passes: even the hull of a deeply concave target fits more


def rough_fits(arcs: Sequence[Arc], sightings: Sequence[Sighting], size: float) -> list[Fit]:
    """The few that differ from one another and fit about as well as the best."""
    rings = [ring_from_support(arc.support, _SIMPLIFY * size) for arc in arcs[:_MOST_TRIED]]
    rings = [ring for ring in rings if is_valid(ring) and not _is_sliver(ring)]
    blind = all(is_symmetric(sighting.trace.sensor) for sighting in sightings)
    if not blind:
        rings += [mirrored(ring) for ring in rings if are_apart(mirrored(ring), ring, size)]
    if len(rings) > 2 and len(sightings) > 2 * _SCREENED_WITH:
        rings = [fit.ring for fit in _contenders(rings, sightings[:_SCREENED_WITH], size)]

    kept: list[Fit] = []
    for fit in _contenders(rings, sightings, size):
        images = [fit.ring, mirrored(fit.ring)] if blind else [fit.ring]
        new = all(are_apart(image, other.ring, size) for image in images for other in kept)
        if new and _fitting(fit) >= _HOPELESS_SHARE:
            kept.append(fit)
    return kept[:_MOST_KEPT]


def are_apart(one: Points, other: Points, size: float) -> bool:
    """Whether two outlines are different answers."""
    return difference(one, other) > DIFFERENT * size


def _contenders(rings: Sequence[Points], sightings: Sequence[Sighting], size: float) -> list[Fit]:
    if not rings:
        return []
    bins = stack([sighting.bins for sighting in sightings])
    fits = [first_fit(ring, sightings, bins, size) for ring in rings]
    order = sorted(fits, key=lambda fit: fit.cost)
    limit = order[0].cost + _COST_RATIO * abs(order[0].cost) + _COST_MARGIN
    # The best-stitched keeps its turn if it fits as many: on a curve, any shorter arc costs less.
    first = fits[:1] if _fitting(fits[0]) >= _fitting(order[0]) else []
    return first + [fit for fit in order if fit not in first and fit.cost <= limit]


def _fitting(fit: Fit) -> float:
    return float(fit.passes_with(fit.residuals.fits).mean())


def _is_sliver(ring: Points) -> bool:
    return signed_area(as_vertices(ring)) < _SLIVER * size_of(ring) ** 2
