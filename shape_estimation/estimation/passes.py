"""From anonymous straight passes to a report."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple

from shape_estimation.estimation.assessment.fates import fates
from shape_estimation.estimation.assessment.objects import Solution
from shape_estimation.estimation.assessment.pass_report import pass_report
from shape_estimation.estimation.backend.placements import Placements
from shape_estimation.estimation.initialization.passes.runs import Hypothesis, hypotheses
from shape_estimation.estimation.initialization.passes.screening import rough_fit, with_more
from shape_estimation.estimation.initialization.passes.starts import (
    STARTS,
    WORKING_SET,
    PassStarts,
)
from shape_estimation.estimation.pipeline import assessed, refined, solve
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.run import Run
from shape_estimation.model.passes import Pass
from shape_estimation.model.progress import Progress
from shape_estimation.model.report import Report
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.profiles.range_profile import RangeProfile


class Outcome(NamedTuple):
    """The `runs` that the profiles give under a `hypothesis`, and what they show."""

    hypothesis: Hypothesis
    runs: list[Run]
    solution: Solution | None


def estimate_from_passes(passes: Sequence[Pass], progress: Progress | None = None) -> Report:
    """The outlines that these passes show, and how far each can be trusted."""
    profiles = range_profiles(passes, progress)
    _, runs, solution = outcome_of(profiles, progress)
    counts = fates(passes, profiles, sources(runs), used_by(solution.fit) if solution else None)
    return pass_report(solution, counts, profiles)


def outcome_of(profiles: Sequence[RangeProfile], progress: Progress | None = None) -> Outcome:
    """Search with some of the runs, and refine with them all. Their order does not matter."""
    progress = progress or (lambda *_: None)
    some = sorted(profiles, key=lambda each: Run(each).key)[: 5 * WORKING_SET]
    first, *others = hypotheses(some)
    if not (runs := first.runs(profiles)):
        return Outcome(first, runs, None)
    fits: list[Fit] = []
    starts = PassStarts(runs, (each.runs(some) for each in others), fits)
    batches = _counted(starts.batches(partial(refined, whole=False)), progress)
    solution = solve(batches, fits, starts.challengers)
    if solution and len(runs) > WORKING_SET:
        progress("refining", WORKING_SET, len(runs))
        solution = with_all(solution, runs)
    return Outcome(first, runs, solution)


def with_all(solution: Solution, runs: Sequence[Run]) -> Solution:
    """Adjusted to these runs. If some that are new saw more, such as a recess, it is edited too."""
    final = assessed(with_more(solution.fit, runs))
    working, placements = solution.hypothesis.survey.passes.runs, Placements(final.fit)
    late = [
        run for run in compress(runs, ~placements.runs_with(placements.fits)) if run not in working
    ]
    if late and not final.is_complete and len(late) < len(runs) / 4:
        rough = with_more(solution.hypothesis, [*working[:WORKING_SET], *late[:WORKING_SET]])
        hypothesis = refined(rough_fit(rough.survey, rough.scene, rough.scene.size))
        again = assessed(with_more(hypothesis, runs))
        final = again if len(used_by(again.fit)) > len(used_by(final.fit)) else final
    return solution._replace(fit=final.fit, objects=final.objects)


def sources(runs: Iterable[Run]) -> set[int]:
    """The numbers of the passes that these runs came from."""
    return {each.profile.source for each in runs}


def used_by(fit: Fit) -> set[int]:
    """The numbers of the passes whose ranges fit."""
    placements = Placements(fit)
    return sources(compress(fit.survey.passes.runs, placements.runs_with(placements.fits)))


def _counted(starts: Iterable[Iterable[Fit]], progress: Progress) -> Iterator[Iterable[Fit]]:
    for done, batch in enumerate(starts):
        progress("assembling", min(done, STARTS - 1), STARTS)
        yield batch
