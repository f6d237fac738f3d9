"""Rough fits of a fleet's runs, from the cheapest and likeliest way of joining them to the last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from shape_estimation.estimation.backend.placements import Placements
from shape_estimation.estimation.initialization.passes.layout import neighbourhood
from shape_estimation.estimation.initialization.passes.neighbours import (
    objects_among,
)
from shape_estimation.estimation.initialization.passes.runs import survey_of
from shape_estimation.estimation.initialization.passes.screening import Screen, with_more
from shape_estimation.estimation.initialization.stitching.closing import closures
from shape_estimation.estimation.initialization.stitching.hulls import MOST_VIEWS, hulls_of
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.run import Run

WORKING_SET = 120  # runs that the search works with; the others only refine its result
STARTS = _MOST_HYPOTHESES = 5  # that are refined; one that is right seldom comes later
_MOSTLY = 0.55  # of the runs: a hull that fewer fit waits until neighbours have been tried
_MOSTLY_SOUND = 0.75  # of the runs have no outlier; else they fit only by their wrong speeds
_LOOSE = 4.0  # times the usual tolerance, for views that faults have bent
_NEARLY_ALL = 0.95  # of the runs; noise spoils the rest


def pass_starts(
    runs: Sequence[Run],
    others: Iterable[Sequence[Run]],
    hypotheses: Sequence[Fit],
    refined: Callable[[Fit], Fit],
) -> Iterator[Iterable[Fit]]:
    """`others` are the same passes read in other ways, and `hypotheses` the fits so far.

    Once one of those explains every run, only more joins could make its outline complete.
    """

    def unexplained(least: float = _MOSTLY_SOUND) -> bool:
        tight = (Placements(each) for each in hypotheses if each.survey.slack <= each.survey.finest)
        sound = (each for each in tight if each.runs_with(each.explained).mean() >= least)
        fitting = max((each.runs_with(each.fits).sum() for each in sound), default=0)
        return fitting < _NEARLY_ALL * len(survey.passes.runs) - 1

    def searches() -> Iterator[list[Outline] | None]:
        """None stands for the search for several objects."""
        if len(runs) > MOST_VIEWS / 2:
            yield hulls_of(runs, MOST_VIEWS // 3)[:-1]
        yield hulls_of(runs)
        if unexplained(0):
            yield None
        yield from (hulls_of(each) for each in others if unexplained())
        if unexplained() and any(each.profile.turned for each in runs):
            yield hulls_of([part for run in runs for part in run.parts], guess=True)
        yield hulls_of(runs, guess=True)
        if unexplained():
            yield hulls_of(runs, looseness=_LOOSE)

    survey, runs = survey_of(runs[:WORKING_SET]), runs[: 3 * WORKING_SET]
    screen, least, most = Screen(survey), _MOSTLY, _MOST_HYPOTHESES
    waiting: list[Fit] = []
    for hulls in searches():
        if hulls is None:
            objects, least = objects_among(survey, runs, refined), 0.0
            if objects and len((fit := neighbourhood(survey, runs, objects)).scene.outlines) > 1:
                yield [fit]
            hulls = [each.scene.outlines[0] for each in objects[:1]]
        waiting += screen.screened(hulls)
        ready = [each for each in waiting if Placements(each).fitting_share >= least]
        waiting = [each for each in waiting if each not in ready]
        ready = ready[: max(most - len(hypotheses), 0)]
        yield (
            with_more(each, survey.passes.runs)
            for each in ready
            if unexplained() or Placements(each).fitting_share >= _NEARLY_ALL
        )
        lone = [each.scene.outlines[0] for each in hypotheses if len(each.scene.outlines) == 1]
        mended = screen.screened([hull for each in lone for hull in closures(each)])
        before = len(hypotheses)
        yield (with_more(each, survey.passes.runs) for each in islice(mended, 1))
        most += len(hypotheses) - before
        if len(hypotheses) >= most and not least:
            return
