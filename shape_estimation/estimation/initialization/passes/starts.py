"""Rough fits of a fleet's runs, from the cheapest and likeliest way of joining them to the last."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import islice

from shape_estimation.estimation.assessment.doubts import UNSEEN
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.initialization.passes.fleet import fleet_of
from shape_estimation.estimation.initialization.passes.layout import neighbourhood
from shape_estimation.estimation.initialization.passes.neighbours import objects_among
from shape_estimation.estimation.initialization.passes.run import Run
from shape_estimation.estimation.initialization.passes.runs import survey_of
from shape_estimation.estimation.initialization.passes.screening import Screen, with_more
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.lookalikes import (
    BENT,
    ONE_SIDED,
    witnesses_of,
)
from shape_estimation.estimation.initialization.placements.rival_scenes import (
    fresh_starts,
    made_rivals,
)
from shape_estimation.estimation.initialization.stitching.hulls import (
    MOST_VIEWS,
    closures,
    hulls_of,
)
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.pipeline import Search, Solution, refined
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.options import Progress

WORKING_SET = 120  # runs that the search works with; the others only refine its result
STARTS = 5  # hulls that are refined; one that is right seldom comes later
_MOSTLY = 0.55  # of the runs: a hull that fewer fit waits until neighbours have been tried
_LOOSE = 4.0  # times the usual tolerance, for views that faults have bent
_NEARLY_ALL = 0.95  # of the runs; noise spoils the rest


def searched(runs: Sequence[Run], others: Iterator[Sequence[Run]], progress: Progress) -> Search:
    """Start after start, until one is settled. Then with the rivals that it calls for."""
    search = Search()
    starts = PassStarts(runs, others, search.hypotheses)
    for done, batch in enumerate(starts.batches(partial(refined, extend=False))):
        progress("assembling", min(done, STARTS - 1), STARTS)
        if (best := search.add(batch)) and _is_settled(best):
            search.add(starts.challengers(best.hypothesis))
            break
    for _ in range(TRIES):  # a rival that wins has rivals of its own
        if not (best := search.solution):
            break
        found = best.hypothesis, best.objects
        if search.add(fresh_starts(*found), made_rivals(*found)) is best:
            break
    return search


def _is_settled(solution: Solution) -> bool:
    """Whether it is complete, or lacks only what no other start could give: more runs."""
    return solution.is_complete or (
        bool(solution.objects) and all(map(_lacks_runs, solution.objects))
    )


def _lacks_runs(each: Assessed) -> bool:
    if each.doubt in (UNSEEN, BENT):
        return False
    # The few runs that do not fit may be the very ones that saw the far side.
    witnesses = witnesses_of(each)
    return not witnesses.outliers if each.doubt == ONE_SIDED else witnesses.excess_outliers < 1


class PassStarts:
    """The caller refines each batch of starts, and adds those fits to `hypotheses`.

    `others` are the same passes read in other ways.
    """

    def __init__(
        self, runs: Sequence[Run], others: Iterator[Sequence[Run]], hypotheses: Sequence[Fit]
    ) -> None:
        self._survey, self._runs = survey_of(runs[:WORKING_SET]), runs[: 3 * WORKING_SET]
        self._hypotheses, self._screen = hypotheses, Screen(self._survey)
        self._waiting: list[Fit] = []
        self._others, self._left = others, STARTS
        self._fitting_share = cache(lambda fit: Placements(fit).fitting_share)

    def batches(self, refined: Callable[[Fit], Fit]) -> Iterator[Iterable[Fit]]:
        """Each search is made only once its batch is asked for."""
        runs, screened = self._runs, self._screen.screened
        if len(runs) > MOST_VIEWS / 2:
            yield from self._hulls(screened(hulls_of(runs, MOST_VIEWS // 3)[:-1]), _MOSTLY)
        yield from self._hulls(screened(hulls_of(runs)), _MOSTLY)
        objects = [] if self._all_fit() else objects_among(self._survey, runs, refined)
        yield from self._neighbours(objects) if objects else ()
        yield from self._hulls(screened([each.scene.outlines[0] for each in objects[:1]]))
        for reading in self._others if self._left else ():
            yield from self._hulls(screened(hulls_of(reading), only_better=True))
        if self._left and any(each.profile.turned for each in runs) and not self._all_fit():
            parts = [part for run in runs for part in run.parts]
            yield from self._hulls(screened(hulls_of(parts, guess=True)))
        if self._left:
            yield from self._hulls(screened(self._guessed))
        if self._left and not self._all_fit():
            yield from self._hulls(screened(hulls_of(runs, looseness=_LOOSE)))

    def challengers(self, best: Fit) -> Iterator[Fit]:
        """Better hulls, if `best` leaves runs unexplained: they may only seem to have turned."""
        placements = Placements(best)
        if self._is_nearly_all(placements.runs_with(placements.explained).mean()):
            return
        hulls = [hull for reading in self._others for hull in hulls_of(reading)]
        hulls += self._guessed if len(self._runs) < MOST_VIEWS else []
        for fit in self._screen.screened(hulls, only_better=True):
            yield with_more(fit, fleet_of(self._survey).runs)

    @cached_property
    def _guessed(self) -> list[Outline]:
        return hulls_of(self._runs, guess=True)

    def _hulls(self, fits: Iterable[Fit], least_share: float = 0.0) -> Iterator[Iterable[Fit]]:
        """Those that this share of the runs fit, and then the best way to close them otherwise."""
        fits, self._waiting, before = [*self._waiting, *fits], [], len(self._hypotheses)
        yield islice(self._ready(fits, least_share), self._left)
        self._left -= len(self._hypotheses) - before
        hulls = [
            each for fit in self._hypotheses[before:] for each in closures(fit.scene.outlines[0])
        ]
        mended = islice(self._screen.screened(hulls), 1)
        yield (with_more(each, fleet_of(self._survey).runs) for each in mended)

    def _ready(self, fits: Iterable[Fit], least_share: float) -> Iterator[Fit]:
        """With all the runs. Once they all fit some hypothesis, they must fit its rivals too."""
        for fit in fits:
            if (share := self._fitting_share(fit)) < _NEARLY_ALL and self._all_fit():
                continue
            fit = with_more(fit, fleet_of(self._survey).runs) if share >= least_share else fit
            if least_share and self._fitting_share(fit) < least_share:
                self._waiting.append(fit)
            else:
                yield fit

    def _neighbours(self, objects: Sequence[Fit]) -> Iterator[list[Fit]]:
        """Each object once. If runs are left over, those outlines refined, and any copies."""
        fit = neighbourhood(self._survey, self._runs, objects, copies=len(objects) == 1)
        if len(fit.scene.outlines) > 1:
            yield [fit]
            if self._fitting_share(self._hypotheses[-1]) >= _MOSTLY:
                self._left = min(self._left, 1)  # they may yet be the wings of one object
            if len(objects) > 1 and not self._all_fit():
                fit = self._hypotheses[-1]
                objects = [Fit(fit.survey, Scene((each,))) for each in fit.scene.outlines]
                yield [neighbourhood(self._survey, self._runs, objects, copies=True)]

    def _all_fit(self) -> bool:
        tight = (each for each in self._hypotheses if each.survey.inflation <= each.survey.finest)
        return any(self._is_nearly_all(self._fitting_share(each)) for each in tight)

    def _is_nearly_all(self, share: float) -> bool:
        return share >= _NEARLY_ALL - 1 / len(fleet_of(self._survey).runs)
