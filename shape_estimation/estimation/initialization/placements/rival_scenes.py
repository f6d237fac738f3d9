"""Whole scenes that could explain a fleet's runs as well as the best one does.

Some come from other starts. Others are made on purpose: the mirror image, each part that hangs
between two doubtful corners turned end for end, and the same outline with its runs placed afresh.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from shape_estimation.estimation.assessment.doubts import RECESS, UNSEEN
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.passes.fleet import fleet_of, with_placements
from shape_estimation.estimation.initialization.passes.runs import survey_of
from shape_estimation.estimation.initialization.passes.screening import rough_fit
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.lookalikes import BENT, witnesses_of
from shape_estimation.estimation.initialization.placements.registration import register
from shape_estimation.estimation.initialization.placements.reversals import reversals
from shape_estimation.estimation.initialization.placements.witnesses import Witnesses
from shape_estimation.estimation.pipeline import Solution, assessed
from shape_estimation.estimation.refinement.trials import tried
from shape_estimation.estimation.state.outline import are_apart
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import ROUGH
from shape_estimation.model.report import Shape

_MOST_REVERSALS = 6  # those between the most doubtful corners


class Challenge(NamedTuple):
    """A `rival` outline that fits as well as the best, and whether the mirror image does."""

    rival: Shape | None = None
    mirror_fits: bool = False


def challenge_to(solution: Solution, hypotheses: Sequence[Fit]) -> Challenge:
    """From the other hypotheses."""
    found = Challenge()
    for rival in close_rivals(solution.hypothesis, hypotheses):
        if not are_apart(rival.scene.outlines[0].mirrored(), solution.fit.scene.outlines[0]):
            found = found._replace(mirror_fits=True)
        elif not found.rival:
            real = (o.shape for o in assessed(rival).objects if _can_rival(o, solution.objects))
            found = found._replace(rival=next(real, None))
    return found


def _can_rival(other: Assessed, best: Sequence[Assessed]) -> bool:
    """An open one shows that `best` may close by chance, unless any part of that would fit too."""
    if other.doubt == UNSEEN:
        return any(witnesses_of(each).places_its_runs for each in best)
    return other.doubt != RECESS


def made_rivals(best: Fit, found: Sequence[Assessed]) -> Iterator[Fit]:
    """Each with the runs placed afresh, and adjusted."""
    if not (witnesses := _of_lone_outline(found)):
        return
    outline = witnesses.outline
    outlines = list(islice(reversals(witnesses), _MOST_REVERSALS))
    if fleet_of(best.survey).is_sided and are_apart(outline.mirrored(), outline):
        outlines.append(outline.mirrored())
    for scene in (Scene((each,)) for each in outlines):
        fit = register(Fit(with_placements(best.survey, best.survey.tracks.knots[:0]), scene))
        if len(fit.survey.echoes):
            yield tried(fit, scene)


def fresh_starts(best: Fit, found: Sequence[Assessed]) -> Iterator[Fit]:
    """Where several runs fit nowhere, the others may have settled on the wrong look-alike sides."""
    if (witnesses := _of_lone_outline(found)) and witnesses.excess_outliers > 1:
        yield rough_fit(survey_of(fleet_of(best.survey).runs), best.scene, best.scene.size)


def _of_lone_outline(found: Sequence[Assessed]) -> Witnesses | None:
    """If it is complete, or in doubt only because its runs bend, which a rival may spare them."""
    return witnesses_of(found[0]) if len(found) == 1 and found[0].doubt in (None, BENT) else None


def close_rivals(best: Fit, hypotheses: Sequence[Fit]) -> Iterator[Fit]:
    """Those that differ from the best and lose by less than the margin, whatever their price."""
    for each in hypotheses:
        if each is not best and len(each.scene.outlines) == len(best.scene.outlines) == 1:
            alike = Fit(replace(each.survey, inflation=best.survey.inflation), each.scene)
            close = Placements(alike).run_costs.sum() < Placements(best).run_costs.sum() + SURE
            if close and are_apart(each.scene.outlines[0], best.scene.outlines[0], ROUGH):
                yield each
