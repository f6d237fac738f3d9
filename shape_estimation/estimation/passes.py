"""From anonymous straight passes to a report."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple

from shape_estimation.estimation.initialization.passes.fleet import fleet_of
from shape_estimation.estimation.initialization.passes.run import Run
from shape_estimation.estimation.initialization.passes.runs import Hypothesis, hypotheses
from shape_estimation.estimation.initialization.passes.screening import rough_fit, with_more
from shape_estimation.estimation.initialization.passes.starts import (
    WORKING_SET,
    searched,
)
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.rival_scenes import (
    Challenge,
    challenge_to,
)
from shape_estimation.estimation.pipeline import Solution, assessed, refined
from shape_estimation.estimation.reporting.pass_report import pass_report
from shape_estimation.estimation.reporting.unused_passes import pass_counts
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.options import Progress
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.profiles.range_profile import RangeProfile


class Outcome(NamedTuple):
    """The `runs` that the profiles give under a `hypothesis`, and what they show."""

    hypothesis: Hypothesis
    runs: list[Run]
    solution: Solution | None
    challenge: Challenge = Challenge()


def estimate_from_passes(passes: Sequence[Pass], progress: Progress | None = None) -> Report:
    """The outlines that these passes show, and how far each can be trusted."""
    profiles = range_profiles(passes, progress)
    _, runs, solution, challenge = outcome_of(profiles, progress)
    counts = pass_counts(
        passes, profiles, sources(runs), used_by(solution.fit) if solution else None
    )
    return pass_report(counts, profiles, solution, challenge)


def outcome_of(profiles: Sequence[RangeProfile], progress: Progress | None = None) -> Outcome:
    """Search with some of the runs, and refine with them all. Their order does not matter."""
    progress = progress or (lambda *_: None)
    some = sorted(profiles, key=lambda each: Run(each).key)[: 5 * WORKING_SET]
    first, *others = hypotheses(some)
    if not (runs := first.runs(profiles)):
        return Outcome(first, runs, None)
    search = searched(runs, (each.runs(some) for each in others), progress)
    if not (solution := search.solution):
        return Outcome(first, runs, None)
    challenge = challenge_to(solution, search.hypotheses)
    if len(runs) > WORKING_SET:
        progress("refining", WORKING_SET, len(runs))
        solution = with_all(solution, runs)
    return Outcome(first, runs, solution, challenge)


def with_all(solution: Solution, runs: Sequence[Run]) -> Solution:
    """Adjusted to these runs. If some that are new saw more, such as a recess, it is edited too."""
    final = assessed(with_more(solution.fit, runs))
    working, placements = fleet_of(solution.hypothesis.survey).runs, Placements(final.fit)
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
    return sources(compress(fleet_of(fit.survey).runs, placements.runs_with(placements.fits)))
