"""Tell neighbouring objects apart: find one at a time from the runs' convex parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from shape_estimation.estimation.backend.placements import Placements
from shape_estimation.estimation.backend.score import SURE, price_of
from shape_estimation.estimation.initialization.passes.runs import in_order, with_runs
from shape_estimation.estimation.initialization.passes.screening import (
    Screen,
    with_more,
)
from shape_estimation.estimation.initialization.stitching.closing import closures
from shape_estimation.estimation.initialization.stitching.hulls import hulls_of
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.run import Run
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.model.arrays import Array

MOST_OBJECTS = 8  # each takes a search of its own
ENOUGH_RUNS = 50  # to refine one object, or to lay them all out
_FEWEST_RUNS = 8  # for an object; fewer may be turns that agree by chance
_MOST_PARTS = 200  # that the objects are sought in; each is tried on every likely hull


def objects_among(survey: Survey, runs: Sequence[Run], refined: Callable[[Fit], Fit]) -> list[Fit]:
    """Each convex object that the runs' parts show, fitted to its own."""
    return list(
        _objects(
            survey, in_order(part for run in runs for part in run.parts)[:_MOST_PARTS], refined
        )
    )


def _objects(survey: Survey, parts: list[Run], refined: Callable[[Fit], Fit]) -> Iterator[Fit]:
    """Each search takes the parts that are still unexplained, and gives a few rival hulls."""
    searches: list[list[Placements]] = []
    left = np.ones(len(parts), bool)
    while left.sum() >= _FEWEST_RUNS and len(searches) < MOST_OBJECTS:
        sought = list(compress(parts, left))
        hulls = hulls_of(sought)
        hulls += [each for hull in hulls for each in closures(hull)]
        rough = Screen(with_runs(survey, sought)).screened(hulls)
        rivals = [Placements(with_more(each, parts)) for each in rough]
        best = min(rivals, key=lambda each: each.run_costs @ left, default=None)
        if not best or (best.runs_with(best.explained) & left).sum() < _FEWEST_RUNS:
            break
        searches.append([best, *rivals])
        left &= ~best.runs_with(best.explained)

    def by_others(rivals: list[Placements]) -> Array:
        costs = (each[0].run_costs for each in searches if each is not rivals)
        return np.min([np.full(len(parts), np.inf), *costs], axis=0)

    # A hull that others explain about as well is a copy of one of them, or a piece.
    for rivals in searches[::-1]:
        needed = (rivals[0].run_costs + SURE < by_others(rivals)) & rivals[0].runs_with(
            rivals[0].fits
        )
        if needed.sum() < _FEWEST_RUNS / 2:
            searches.remove(rivals)
    # A hull may have won by borrowing a corner of an object that was found after it.
    for rivals in searches:
        others = by_others(rivals)
        rivals.sort(key=lambda each: np.minimum(each.run_costs, others).sum() + price_of(each.fit))
        own = (rivals[0].run_costs < others) & rivals[0].runs_with(rivals[0].fits)
        if own.sum() >= _FEWEST_RUNS:
            yield refined(with_more(rivals[0].fit, list(compress(parts, own))[:ENOUGH_RUNS]))
