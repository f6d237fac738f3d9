"""Try proposals with the tracks set free to follow them, and keep those that lower the score.

A track that was fitted to an outline defends it: one beam hardly tells a bend in the surface from a
bend in the track. So a proposal that the tracks may have bent to refuse gets tracks of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter

import numpy as np

from shape_estimation.estimation.backend.adjustment import (
    adjust,
    annealing,
    converge,
)
from shape_estimation.estimation.backend.linearisation import Linearised, Uncertainty
from shape_estimation.estimation.backend.score import SMOOTHEST, Score, negligible_gain, price
from shape_estimation.estimation.limits import CROWD, TRIAL_STEPS, TRIES
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.proposals import circled, is_sound, is_the_same, simpler
from shape_estimation.estimation.refinement.rounding import is_still_alike, rounded
from shape_estimation.estimation.refinement.search import rivals
from shape_estimation.estimation.state.assumptions import IMPLAUSIBLE
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.state.tracks import SPEED_SCALE, per_beam
from shape_estimation.estimation.tolerances import NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Array
from shape_estimation.model.overlay import distances_to_edges, separation
from shape_estimation.model.polygon import unit

_MOST_ACCEPTED = 40  # for one outline; it bounds the time that a hopeless one takes
_VISIBLE = 3.0  # times the noise: the edits have judged outlines that differ by less
_HOPELESS = 100.0  # of the score: after a rival that loses by more, none that ranks lower wins
_MOST_FACETS = 8  # few things have more sides, unless they are round
_JUMP = 0.1  # of the range, from one reading to the next
_IN_STEPS = 0.2  # of the jumps, that another follows the same way; grazed faces give a twentieth
_SCRAP = 0.15  # of an outline's size: a larger chain beside it may be another object


def with_tracks_free(fit: Fit) -> Fit:
    """After the trials of each closed outline. Scans hold a track too firmly for it to matter."""
    if len(fit.scene.outlines) > CROWD or fit.survey.scanning.all():
        return fit
    if fit.survey.drifts_beyond(IMPLAUSIBLE * fit.survey.assumed.worst_drift):  # it is lost
        return fit
    fit = first_gain(fit, _as_wide_as_stated(fit)) or fit
    fit = first_gain(fit, _without_scraps(fit)) or fit
    for place in range(len(fit.scene.editable)):
        for _ in range(_MOST_ACCEPTED):
            number, kinds = fit.scene.editable[place][0], (_as_a_circle, _close_rivals, _grown)
            trials = (each for kind in kinds for each in kind(fit, number))
            if not (better := first_gain(fit, trials)):
                break
            fit = better
    return fit


def first_gain(fit: Fit, trials: Iterable[Fit]) -> Fit | None:
    """The first that lowers the score. Unless it is simpler, by more than another step might."""
    for trial in trials:
        is_simpler = trial.scene.slices[-1].stop < fit.scene.slices[-1].stop
        if fit.survey.association.gain(fit, trial) > (0 if is_simpler else negligible_gain(fit)):
            return trial
    return None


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
    if survey.scanning.any() or not fit.scene.editable:
        return
    is_narrow = np.array([each.opening > 0 and not each.half_fov for each in tracks.beams])
    for beam in np.flatnonzero(is_narrow):
        is_narrow[beam] = not veils_edges(survey.readings.range[survey.readings.beam == beam])
    if not is_narrow.any():
        return
    beams = [replace(b, response="nearest") if n else b for b, n in zip(tracks.beams, is_narrow)]
    half_fov, mounting = per_beam(beams, "half_fov"), tracks.mounting * ~is_narrow[:, None]
    wide = Fit(
        replace(
            survey,
            readings=replace(survey.readings, half_fov=half_fov[survey.readings.beam]),
            sample=replace(survey.sample, half_fov=half_fov[survey.sample.beam]),
            tracks=replace(tracks, beams=tuple(beams), mounting=mounting),
        ),
        fit.scene,
    )
    farthest = np.quantile(survey.echoes.range, 0.95)  # a far wall at a slant moves most
    yield tried(wide, fit.scene, float(half_fov[is_narrow].max() * farthest))


def veils_edges(ranges: Array) -> bool:
    """Whether its ranges go from a near surface to a far one in steps, as only a mean does."""
    steps = np.diff(np.log(np.where(np.isfinite(ranges) & (ranges > 0), ranges, np.nan)))
    jumps = np.where(np.abs(steps) > _JUMP, np.sign(steps), 0)
    every = np.count_nonzero(jumps) + np.count_nonzero(np.diff(np.isfinite(ranges)))  # to no echo
    return bool(np.count_nonzero(jumps[1:] * jumps[:-1] > 0) > _IN_STEPS * every)


def _without_scraps(fit: Fit) -> Iterator[Fit]:
    """Chains along a solid, or short ones at it, are false landmarks that the tracks suit.

    Under beams that blur, any trial improves the tracks. No rival must get the credit for that.
    """
    reach = NEAR * fit.survey.resolution
    solids = [each for _, each in fit.scene.editable if not each.encloses]

    def is_scrap(part: Outline, solid: Outline) -> bool:
        near = distances_to_edges(part.vertices, solid.vertices).min(axis=1) < reach
        return bool(near.all() or (near.any() and part.size < _SCRAP * solid.size))

    chains = (each for each in fit.scene.outlines if not each.closed)
    scraps = {each for each in chains if any(is_scrap(each, solid) for solid in solids)}
    if scraps or (solids and _blurs_corners(fit)):
        yield converge(tried(fit, fit.scene.without(scraps), reach / 2), learn=False)


def _blurs_corners(fit: Fit) -> bool:
    return any(each.blurs_corners for each in fit.survey.tracks.beams)


def _as_a_circle(fit: Fit, number: int) -> Iterator[Fit]:
    """Nothing holds a track along a round thing, so its views can settle on facets or on a part."""
    outline = fit.scene.outlines[number]
    is_round = len(outline.corners) > _MOST_FACETS or outline.sweeps.sum() > np.pi
    if is_round and not (isinstance(outline, Circle) or outline.repeats):
        for circle in circled(outline):
            if separation(outline.vertices, circle.vertices) < outline.size / 5:
                yield tried_instead(fit, number, circle, 0.5)


def _close_rivals(fit: Fit, number: int) -> Iterator[Fit]:
    """The likeliest of those that the held tracks refuse, but that free ones might take."""
    outline, noise = fit.scene.outlines[number], fit.survey.resolution
    if outline.size < NEAR * noise:
        return
    close: list[Outline] = []
    for rival in (_within_blur if _blurs_corners(fit) else _within_uncertainty)(fit, number):
        if len(close) < TRIES and not any(is_the_same(rival, each, noise) for each in close):
            close.append(rival)
            trial = tried_instead(fit, number, rival, 0.5)
            if fit.survey.association.gain(fit, trial) < -_HOPELESS:
                return
            yield converge(trial, learn=False)


def _within_uncertainty(fit: Fit, number: int) -> list[Outline]:
    """The cheaper proposals, first the ones that save most for their change."""
    outline, noise = fit.scene.outlines[number], fit.survey.resolution
    cheaper = (e for e in simpler(outline) if is_sound(e, outline) and price(e) < price(outline))
    change = {each: separation(outline.vertices, each.vertices) for each in cheaper}
    near = [each for each in change if change[each] < outline.size / 10]
    stddev = outline.widest_stddev(_uncertainties(fit)[number].covariance) if near else 0.0
    if stddev < SMOOTHEST * noise:  # the edits have allowed for it
        return []
    near = [each for each in near if change[each] < OUTLIER_AT * stddev + noise]
    return sorted(near, key=lambda each: change[each] / (price(outline) - price(each)))


def _within_blur(fit: Fit, number: int) -> Iterator[Outline]:
    """The rivals by their score, but for round corners, which the next trial sizes."""
    outline, evidence = fit.scene.outlines[number], _attribution(fit).evidence(number)
    for _, rival in sorted(rivals(outline, evidence, np.inf), key=itemgetter(0)):
        change = separation(outline.vertices, rival.vertices)
        if price(rival) < price(outline):
            is_close = change < evidence.corner_blur
        else:
            is_close = change > _VISIBLE * evidence.noise
        if is_close and not rival.repeats:
            yield rival


def _grown(fit: Fit, number: int) -> Iterator[Fit]:
    """A round corner reads as its centre does from farther off.

    So a shorter lap suits a smaller, sharper object, and only the wheels speak against it. And
    tracks of no known place can all settle on the first corners to become arcs.
    """
    outline, survey = fit.scene.outlines[number], fit.survey
    laps = not survey.assumed.well_calibrated
    if survey.scanning.any() or not (laps or (outline.has_arcs and not outline.repeats)):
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


_attribution = lru_cache(maxsize=1)(Attribution)


@lru_cache(maxsize=1)
def _uncertainties(fit: Fit) -> list[Uncertainty]:
    return Linearised(Score(fit)).uncertainties()
