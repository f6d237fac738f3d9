"""From sightings to the outline that explains most of them, and any rival to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.adjustment import Fit
from shape_estimation.estimation.bearings import is_symmetric
from shape_estimation.estimation.bins import stack
from shape_estimation.estimation.outline import Outline, outline_from
from shape_estimation.estimation.refinement import first_fit, refine
from shape_estimation.estimation.rings import (
    difference,
    edges_of,
    is_valid,
    mirrored,
    ring_from_support,
)
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.estimation.stitching import Arc, stitch
from shape_estimation.estimation.verdict import VIEW_TOLERANCE, doubts_about, unknown_edges
from shape_estimation.model.arrays import Points

WORKING_SET = 120  # passes that the search works with; the others only refine its result
_VIEWS = 40
_SIMPLIFY = 0.008  # of the size: above the roof that two neighbouring directions put on an edge
_DIFFERENT = 0.02  # of the size: outlines that differ by less are one answer
_COST_RATIO, _COST_MARGIN = 1.15, 60.0  # over the best rough outline, to be worth refining
_AS_MANY = 0.95


@dataclass(frozen=True, eq=False)
class Finding:
    """The best outline of the working set. `rival` differs from it and explains as much."""

    fit: Fit
    outline: Outline
    rival: Outline | None = None
    mirror_fits: bool = False


def search(sightings: Sequence[Sighting], slack: float = 1.0) -> Finding | None:
    """`slack` widens the tolerance within which two views are the same."""
    widest = sorted(
        (each for each in sightings[: 4 * WORKING_SET] if each.views),
        key=lambda each: -len(each.views[0].support),
    )
    # The very widest are often passes that turned, so draw from twice as many.
    views = [
        each.views for each in sorted(widest[: 2 * _VIEWS], key=lambda each: each.key)[:_VIEWS]
    ]
    size = float(np.quantile([each[0].extent for each in views], 0.75)) if views else 0.0
    if size <= 0:
        return None
    closed, open_arc = stitch(views, slack * VIEW_TOLERANCE * size)

    working = sightings[:WORKING_SET]
    findings = list(_refined(closed, working, size))
    if all(doubts_about(each.outline) for each in findings):
        findings += _refined([open_arc], working, size)
    if not findings:
        return None
    best = max(findings, key=lambda each: merit(each.outline))
    others = [each.outline for each in findings if _rivals(each.outline, best.outline)]
    apart = [each for each in others if _apart(mirrored(each.ring), best.outline.ring, size)]
    return replace(best, rival=next(iter(apart), None), mirror_fits=len(apart) < len(others))


def merit(outline: Outline) -> tuple[float, ...]:
    """Completeness, then passes explained, then as little guesswork as possible."""
    known = ~unknown_edges(outline)
    likely_whole = known.all() and np.exp(outline.coverage.log_missed.max()) < 0.1
    explained = outline.explained - outline.unexplained * (outline.leeway.outline > outline.noise)
    return (
        not doubts_about(outline),
        explained,
        likely_whole,
        -np.abs(edges_of(outline.ring))[known].sum().round(1) if not likely_whole else 0,
        -len(outline.ring),
    )


def _refined(arcs: Sequence[Arc], sightings: Sequence[Sighting], size: float) -> Iterator[Finding]:
    rings = [ring_from_support(arc.support, _SIMPLIFY * size) for arc in arcs]
    rings = [ring for ring in rings if is_valid(ring)]
    if not all(is_symmetric(sighting.trace.sensor) for sighting in sightings):
        rings += [mirrored(ring) for ring in rings if _apart(mirrored(ring), ring, size)]
    bins = stack([sighting.bins for sighting in sightings])
    fits = sorted((first_fit(ring, sightings, bins, size) for ring in rings), key=lambda f: f.cost)
    for index, fit in enumerate(fits):
        if fit.cost > fits[0].cost + (_COST_RATIO - 1) * abs(fits[0].cost) + _COST_MARGIN:
            return
        if len(fit.placements) and not any(_same(fit, other, sightings) for other in fits[:index]):
            refined = refine(fit, sightings)
            yield Finding(refined, outline_from(refined, sightings))


def _same(one: Fit, other: Fit, sightings: Sequence[Sighting]) -> bool:
    blind = all(is_symmetric(sighting.trace.sensor) for sighting in sightings)
    images = [one.ring, mirrored(one.ring)] if blind else [one.ring]
    return any(not _apart(image, other.ring, one.leeway.size) for image in images)


def _rivals(other: Outline, best: Outline) -> bool:
    return (
        other.explained >= _AS_MANY * best.explained
        and other.leeway.outline <= 2 * max(best.leeway.outline, best.noise / 4)
        and not unknown_edges(other).any()
        and _apart(other.ring, best.ring, best.leeway.size)
    )


def _apart(one: Points, other: Points, size: float) -> bool:
    return difference(one, other) > _DIFFERENT * size
