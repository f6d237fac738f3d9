"""The estimator: adjust each start, edit it while the score falls, and assess the best.

Only the starts know what kind of data they come from.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.status import Assessed, assess
from shape_estimation.estimation.backend.adjustment import converge
from shape_estimation.estimation.backend.score import Score, score_of
from shape_estimation.estimation.extraction.outlines import rough_surfaces
from shape_estimation.estimation.limits import CROWD
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.trials import with_tracks_free
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.survey import Fit

_MOST_ROUNDS = 4  # of edits; one mends what the last one's adjustment laid bare
_EXPLAINED = 0.88  # of the echoes: the rest may well be people, mixed echoes and the floor
_SETTLED = 0.7  # an inflation that falls by less has stopped


class Solution(NamedTuple):
    """The final `fit`, its `objects`, and the `hypothesis` that it was polished from."""

    hypothesis: Fit
    fit: Fit
    objects: list[Assessed]

    @property
    def is_complete(self) -> bool:
        """Whether every object is."""
        return bool(self.objects) and not any(each.doubt for each in self.objects)


class Search:
    """The `hypotheses` that some starts have led to, and the `solution` from the best."""

    def __init__(self) -> None:
        self.hypotheses: list[Fit] = []
        self.solution: Solution | None = None

    def add(self, starts: Iterable[Fit], rivals: Iterable[Fit] = ()) -> Solution | None:
        """Refine these starts too. The `rivals` compete as they are."""
        self.hypotheses += map(refined, starts)
        self.hypotheses += rivals
        if self.hypotheses:
            inflation = min(each.survey.inflation for each in self.hypotheses)
            best = min(self.hypotheses, key=partial(_score_at, inflation))
            if not (self.solution and self.solution.hypothesis is best):
                self.solution = assessed(best)
        return self.solution


def refined(fit: Fit, extend: bool = True) -> Fit:
    """Edit and adjust while the score falls: first with the tracks held, then with them free."""
    return with_tracks_free(with_tracks_held(fit, extend))


def with_tracks_held(fit: Fit, extend: bool = True) -> Fit:
    """Rounds of edits, each scored on the rays that it touches, and of adjustment."""
    settled: Collection[Outline] = ()
    for number in range(_MOST_ROUNDS):
        before, fit = fit, fit.survey.association.extended(fit) if extend else fit
        edited = edit(fit, settled, rough_surfaces(fit, closer=number > 1) if number else ())
        is_scanned, is_last = fit.survey.scanning.all(), number == _MOST_ROUNDS - 1
        if is_scanned and number and (is_last or _is_explained(fit, edited)):
            return edited  # the last adjustment follows
        fit = edited.survey.association.readjusted(edited, _differ(before, edited))
        if is_scanned:  # scans fix the tracks, so what one round keeps stays
            kept = set(before.scene.outlines)
            settled = {b for a, b in zip(edited.scene.outlines, fit.scene.outlines) if a in kept}
        elif (
            not _differ(before, edited)
            and fit.survey.inflation >= _SETTLED * before.survey.inflation
        ):
            break
    return fit if fit.survey.inflation else converge(fit)


def _differ(before: Fit, after: Fit) -> bool:
    return before.scene.slices != after.scene.slices


def _is_explained(before: Fit, after: Fit) -> bool:
    """Whether a round left few echoes over, and changed no closed outline unless in a crowd."""
    old, new = ([each.unknowns for _, each in fit.scene.editable] for fit in (before, after))
    if old != new and len(after.scene.outlines) <= CROWD:
        return False
    inliers = np.average(Score(after).matches.inlier, weights=after.survey.echoes.stands_for)
    return bool(inliers > _EXPLAINED)


def assessed(hypothesis: Fit) -> Solution:
    """Its last adjustment, and each object's status."""
    fit = hypothesis.survey.association.polished(hypothesis)
    return Solution(hypothesis, fit, assess(fit))


def _score_at(inflation: float, fit: Fit) -> float:
    survey = replace(fit.survey, inflation=inflation)
    return score_of(survey.association.reweighted(Fit(survey, fit.scene)))
