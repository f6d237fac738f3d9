"""Each outline of a fit as a shape. It is complete if it passes the three tests."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from shape_estimation.estimation.assessment.against_walls import things_in_front, without
from shape_estimation.estimation.assessment.boxes import Thing, box_of
from shape_estimation.estimation.assessment.consistency import ghosts, overlap_doubts, track_doubts
from shape_estimation.estimation.assessment.coverage import Views, coverage_doubts
from shape_estimation.estimation.assessment.deviations import fitted_covariance, hidden_covariance
from shape_estimation.estimation.assessment.doubts import BEHIND_THINGS, Doubt
from shape_estimation.estimation.assessment.goodness_of_fit import fit_doubts
from shape_estimation.estimation.assessment.rivals import rival_doubts
from shape_estimation.estimation.assessment.shapes import shape_of
from shape_estimation.estimation.assessment.thin_things import thin_things
from shape_estimation.estimation.backend.linearisation import Linearised
from shape_estimation.estimation.backend.score import Score
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.refinement.search import shrunk
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey
from shape_estimation.estimation.tolerances import FEWEST_ON_AN_OUTLINE
from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Shape


class Assessed(NamedTuple):
    """`noise` is that of the echoes which it rests on, and `shortfall` how short they read."""

    shape: Shape
    doubt: Doubt | None
    noise: float
    shortfall: float
    views: Views

    def doubted(self, doubt: Doubt) -> Assessed:
        """With this doubt, unless it has one."""
        shape = replace(self.shape, status=doubt.status, reason=doubt.cause)
        return self if self.doubt else self._replace(shape=shape, doubt=doubt)


def assess(fit: Fit) -> list[Assessed]:
    """Every outline that has echoes enough, and is neither held nor a ghost."""
    attribution, survey, found = Attribution(fit), fit.survey, []
    things, walls = dict[Outline, Thing](), set[Outline]()
    if survey.scanning.all() or survey.has_only_zones:
        scene, things, walls = _with_things_apart(fit, attribution)
        attribution = Attribution(fit := Fit(survey, scene)) if things else attribution
    views_of, uncertainties = survey.association.views(fit), Linearised(Score(fit)).uncertainties()
    is_ghost = ghosts(fit, attribution)
    for number, outline in enumerate(fit.scene.outlines):
        fewest = FEWEST_ON_AN_OUTLINE / (1 if outline.closed or not survey.scanning.all() else 2)
        if outline.held or is_ghost[number] or len(attribution.own(number)) < fewest:
            continue
        thing = things.get(outline)
        doubt = thing.doubt if thing else BEHIND_THINGS if outline in walls else None
        evidence = attribution.evidence(number, passing=outline.closed and not doubt)
        if outline.closed and not doubt:
            outline, evidence = shrunk(outline, evidence)
        views, uncertainty = views_of(number, outline, evidence), uncertainties[number]
        covariance = fitted_covariance(outline, uncertainty, _may_bend(survey, views))
        doubt = doubt or next(_doubts(fit, number, outline, evidence, views, covariance), None)
        covariance = covariance + hidden_covariance(outline, evidence, survey.tracks.beams)
        covariance += views.added_covariance(uncertainty.covariance)
        covariance = thing.covariance if thing and outline.closed else covariance
        status = doubt.status if doubt else "complete"
        seen = views.claimed(doubt) if doubt and status == "partial" else views.seen
        shape = shape_of(outline, seen, covariance, status, views.overrun)
        is_solid = shape.closed and not shape.encloses
        box = thing.box if thing else box_of(outline, covariance) if is_solid else None
        shape = replace(shape, reason=doubt.cause if doubt else None, box=box)
        found.append(Assessed(shape, doubt, evidence.noise, evidence.shortfall, views))
    return found


def _with_things_apart(
    fit: Fit, attribution: Attribution
) -> tuple[Scene, dict[Outline, Thing], set[Outline]]:
    """The scene with an outline for each such thing, those things, and the walls behind them."""
    thin = thin_things(fit, attribution)
    gone = {number for _, old in thin for number in old.tolist()}
    fronts = [each for each in things_in_front(fit, attribution) if each[0].number not in gone]
    things = {each.outline: each for each in (*(t for t, _ in thin), *(t for _, t in fronts))}
    outlines, walls = [], set()
    for number, outline in enumerate(fit.scene.outlines):
        if runs := [run for run, _ in fronts if run.number == number]:
            outlines += (rest := without(outline, runs, attribution.noises[number]))
            walls |= {each for each in rest if each.closed}
        elif number not in gone:
            outlines.append(outline)
    return Scene((*outlines, *things)), things, walls


def _doubts(
    fit: Fit, number: int, outline: Outline, evidence: Evidence, views: Views, covariance: Array
) -> Iterator[Doubt]:
    """Those of the three tests in turn. The first that is raised gives the status."""
    yield from coverage_doubts(outline, evidence, views, covariance)

    yield from fit_doubts(outline, evidence)
    yield from overlap_doubts(fit, number, evidence)
    if _may_bend(fit.survey, views) or outline.widest_stddev(covariance) > evidence.noise / 2:
        yield from track_doubts(fit, outline, evidence)  # it leans on the tracks

    yield from rival_doubts(outline, evidence, is_lone=len(fit.survey.tracks.beams) == 1)


def _may_bend(survey: Survey, views: Views) -> bool:
    """Whether the tracks can bend to suit a wrong outline, with no scans to check them."""
    return not (views.cross_checked or survey.scanning.any())
