"""Try proposals with the tracks set free to follow them, and keep those that lower the score.

A track that was fitted to an outline defends it: one beam hardly tells a bend in the surface from a
bend in the track. So a proposal that the tracks may have bent to refuse gets tracks of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from operator import itemgetter

import numpy as np

from shape_estimation.estimation.backend.adjustment import adjust, annealing, converge
from shape_estimation.estimation.backend.linearisation import Linearised, Uncertainty
from shape_estimation.estimation.backend.score import SMOOTHEST, Score, price
from shape_estimation.estimation.limits import CROWD, TRIAL_STEPS, TRIES
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.proposals import (
    is_sound,
    simpler,
)
from shape_estimation.estimation.refinement.rounding import is_still_alike, rounded
from shape_estimation.estimation.refinement.search import rivals_by_echoes
from shape_estimation.estimation.state.assumptions import IMPLAUSIBLE
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.state.tracks import SPEED_SCALE, per_beam
from shape_estimation.estimation.tolerances import NEAR, OUTLIER_AT
from shape_estimation.model.overlay import distances_to_edges, separation
from shape_estimation.model.polygon import unit

_MOST_ACCEPTED = 40  # for one outline; it bounds the time that a hopeless one takes
_VISIBLE = 3.0  # times the noise: the edits have judged outlines that differ by less
_SCRAP = 0.15  # of an outline's size: a larger chain beside it may be another object


def with_tracks_free(fit: Fit) -> Fit:
    """After the trials of each closed outline. Scans hold a track too firmly for it to matter."""
    if len(fit.scene.outlines) > CROWD or fit.survey.scanning.all():
        return fit
    if fit.survey.drifts_beyond(IMPLAUSIBLE * fit.survey.assumed.worst_drift):  # it is lost
        return fit
    fit = first_gain(fit, _as_wide_as_stated(fit)) or fit
    for place in range(len(fit.scene.editable)):
        for _ in range(_MOST_ACCEPTED):
            number, kinds = (
                fit.scene.editable[place][0],
                (_without_scraps, _simpler, _grown, _blurred),
            )
            if not (better := first_gain(fit, (t for kind in kinds for t in kind(fit, number)))):
                break
            fit = better
    return fit


def first_gain(fit: Fit, trials: Iterable[Fit]) -> Fit | None:
    """The first that lowers the score."""
    return next((each for each in trials if fit.survey.association.gain(fit, each) > 0), None)


def tried(fit: Fit, scene: Scene, change: float = 0.0) -> Fit:
    """The fit adjusted to a scene that lies `change` off its own. The noise stays as it is."""
    trial, noise = Fit(fit.survey, scene), fit.survey.resolution
    trial = fit.survey.association.reweighted(trial)
    return converge(
        adjust(trial, annealing(change, noise) if change else []), learn=False, most=TRIAL_STEPS
    )


def tried_instead(fit: Fit, number: int, proposal: Outline, share: float = 1.0) -> Fit:
    """With a proposal in an outline's place. The tracks must follow this share of the change."""
    change = separation(fit.scene.outlines[number].vertices, proposal.vertices)
    return tried(fit, fit.scene.replaced(number, proposal), share * change)


def _as_wide_as_stated(fit: Fit) -> Iterator[Fit]:
    """A narrow beam may read the nearest point in its opening. As a ray, it widens every object."""
    survey, tracks = fit.survey, fit.survey.tracks
    is_narrow = np.array([each.opening > 0 and not each.half_fov for each in tracks.beams])
    if survey.scanning.any() or not (is_narrow.any() and fit.scene.editable):
        return
    beams = [replace(b, response="nearest") if n else b for b, n in zip(tracks.beams, is_narrow)]
    half_fov, mounting = per_beam(beams, "half_fov"), tracks.mounting * ~is_narrow[:, None]
    readings, sample = (
        replace(e, half_fov=half_fov[e.beam]) for e in (survey.readings, survey.sample)
    )
    tracks = replace(tracks, beams=tuple(beams), mounting=mounting)
    wide = Fit(replace(survey, readings=readings, sample=sample, tracks=tracks), fit.scene)
    yield tried(wide, fit.scene, float(half_fov[is_narrow].max() * survey.scale))


def _without_scraps(fit: Fit, number: int) -> Iterator[Fit]:
    """Chains along a closed outline, or short ones at it, are false landmarks that tracks suit."""
    outlines, reach = fit.scene.outlines, NEAR * fit.survey.resolution
    if (solid := outlines[number]).encloses:
        return

    def is_scrap(chain: Outline) -> bool:
        if chain.closed:
            return False
        near = distances_to_edges(chain.vertices, solid.vertices).min(axis=1) < reach
        return bool(near.all() or (near.any() and chain.size < _SCRAP * solid.size))

    if scraps := set(filter(is_scrap, outlines)):
        yield tried(fit, fit.scene.without(scraps), reach / 2)


def _blurred(fit: Fit, number: int) -> Iterator[Fit]:
    """The best rivals that lie well off the outline, if its beams blur corners."""
    if not any(each.response in ("sonar", "tof") for each in fit.survey.tracks.beams):
        return
    evidence = Attribution(fit).evidence(number)
    outline = evidence.fitted(fit.scene.outlines[number])
    visible = (
        each
        for _, each in sorted(rivals_by_echoes(outline, evidence), key=itemgetter(0))
        if separation(outline.vertices, each.vertices) > _VISIBLE * evidence.noise
    )
    yield from (tried_instead(fit, number, each, 0.5) for each in islice(visible, TRIES - 1))


def _simpler(fit: Fit, number: int) -> Iterator[Fit]:
    """Those within the outline's uncertainty, first the ones that save most for their change."""
    outline, noise = fit.scene.outlines[number], fit.survey.resolution
    found = [
        (separation(outline.vertices, each.vertices), price(outline) - price(each), each)
        for each in simpler(outline)
        if is_sound(each, outline)
    ]
    found = [each for each in found if each[0] < outline.size / 10 and each[1] > 0]
    stddev = outline.widest_stddev(_uncertainties(fit)[number].covariance) if found else 0.0
    if stddev > SMOOTHEST * noise:  # else the edits have allowed for it
        found = [each for each in found if each[0] < OUTLIER_AT * stddev + noise]
        for _, _, proposal in sorted(found, key=lambda each: each[0] / each[1])[:TRIES]:
            yield tried_instead(fit, number, proposal)


def _grown(fit: Fit, number: int) -> Iterator[Fit]:
    """A round corner reads as its centre does from farther off.

    So a shorter lap suits a smaller, sharper object, and only the wheels speak against it. And
    tracks of no known place can all settle on the first corners to become arcs.
    """
    outline, survey = fit.scene.outlines[number], fit.survey
    laps = not survey.assumed.well_calibrated
    if survey.scanning.any() or outline.repeats or not (laps or outline.has_arcs):
        return
    # As much as makes a lap as long as the wheels say.
    lap_radius = outline.along[-1] / (2 * np.pi) + survey.scale
    growth = -survey.tracks.calibration[:, SPEED_SCALE].mean() * lap_radius if laps else None
    for proposal in rounded(outline, survey.resolution, growth):
        grown = (proposal.size - outline.size) / 2 * laps
        trial = tried_instead(_farther_from(outline, fit, grown), number, proposal)
        trial = survey.association.placed_again(trial)
        trial = converge(survey.association.reweighted(trial), learn=False)
        if is_still_alike(trial.scene.outlines[number], proposal):
            yield trial


def _farther_from(outline: Outline, fit: Fit, distance: float) -> Fit:
    """With every pose moved away from its nearest vertex."""
    tracks = fit.survey.tracks
    position = tracks.knots.position
    nearest = outline.vertices[np.abs(position[:, None] - outline.vertices).argmin(axis=1)]
    knots = replace(tracks.knots, position=position + distance * unit(position - nearest))
    return Fit(replace(fit.survey, tracks=replace(tracks, knots=knots)), fit.scene)


@lru_cache(maxsize=1)
def _uncertainties(fit: Fit) -> list[Uncertainty]:
    return Linearised(Score(fit)).uncertainties()
