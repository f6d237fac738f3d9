"""Adjust the outlines, the tracks, and the errors of wheels and sensors together.

The steps are Levenberg and Marquardt's: one that does not lower the score is damped, or left out.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.calibration import with_noise
from shape_estimation.estimation.backend.linearisation import Linearised, Step
from shape_estimation.estimation.backend.score import Matcher, Score, negligible_gain
from shape_estimation.estimation.limits import MOST_STEPS
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import FAR

_DAMPINGS = (0.0, 0.03, 1.0)  # tried in turn; the last one halves even the surest unknown's step


def adjust(fit: Fit, inflations: Iterable[float], matcher: Matcher | None = None) -> Fit:
    """A step for each inflation of the noise. One with none also measures noise and drift."""
    for inflation in inflations:
        fit = _iterated(Score(fit, inflation, matcher), not (inflation or fit.survey.inflation))[0]
    return fit


def converge(fit: Fit, learn: bool = True, most: int = MOST_STEPS) -> Fit:
    """Take steps until one gains next to nothing."""
    for _ in range(most):
        fit, has_converged = _iterated(Score(fit), learn)
        if has_converged:
            break
    return fit


def settle(fit: Fit) -> Fit:
    """Adjust a rough fit, at first forgiving as much as its stragglers need."""
    matches = Score(fit).matches
    errors = np.abs(matches.error[matches.misfit < FAR])
    worst = np.quantile(errors, 0.97) if len(errors) else 0.0
    inflations = annealing(worst / 2, fit.survey.resolution)
    # Most of a scan's stragglers are clutter, and the rest of it pulls them in at once.
    return adjust(fit, [*inflations[: 1 if fit.survey.scanning.all() else None], 0.0])


def annealing(start: float, end: float) -> list[float]:
    """Inflations that fall from `start` to about `end`, slowly enough for each step to keep up."""
    return list(np.geomspace(max(start, end), end, 1 + int(np.log(max(start / end, 1)) + 0.7)))


def lowered(score: Score, model: Linearised) -> tuple[Score, Step]:
    """The score after the least damped step that lowers it, or the same; and that step."""
    for damping in _DAMPINGS:
        step = model.step(damping)
        after, is_negligible = score.of(step.fit), step.gain < negligible_gain(score.fit)
        if not (after.total < score.total or damping or is_negligible):
            after = _corrected(score, after)
        if after.total < score.total:
            return after, step
        if is_negligible:
            break
    return score, step


def _corrected(before: Score, after: Score) -> Score:
    """A full step that fails, mended. Damping would stop what is weakly held, as a lap's size is.

    One scrap may be all that spoils it, for no step knows of the rays through an outline. So the
    outlines that it made worse stay. Failing that, a short step follows from where it leads.
    """
    scene, losses = before.fit.scene, before.weights * (after.losses - before.losses)
    changes = np.bincount(scene.edges.outline[before.matches.edge], losses, len(scene.outlines))
    are_worse = changes + after.of_outlines > before.of_outlines
    if are_worse.any() and not are_worse.all():
        moves = zip(scene.outlines, after.fit.scene.outlines, are_worse)
        outlines = tuple(old if is_worse else new for old, new, is_worse in moves)
        held = after.of(Fit(after.fit.survey, replace(scene, outlines=outlines)))
        if held.total < before.total:
            return held
    return after.of(Linearised(after).step(_DAMPINGS[1]).fit)


def _iterated(score: Score, learn: bool) -> tuple[Fit, bool]:
    """A step, then what the score holds is measured anew. And whether no more is to be gained."""
    model = Linearised(score)
    after, step = lowered(score, model)
    survey = after.fit.survey
    drift = model.drift(step) if learn else survey.tracks.drift
    knots = survey.association.shared_out(survey.tracks.knots, score)
    survey = survey.reweighted(replace(survey.tracks, knots=knots, drift=drift))
    if learn and not survey.assumed.are_binned:
        survey = with_noise(survey, after.rays, after.matches)
    gain = min(step.gain, 2 * (score.total - after.total))
    return Fit(survey, after.fit.scene), gain < negligible_gain(score.fit)
