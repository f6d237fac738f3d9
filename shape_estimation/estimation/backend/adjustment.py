"""Adjust the outlines, the tracks, and the errors of wheels and sensors together.

The steps are Levenberg and Marquardt's: one that does not lower the score is damped, or left out.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.calibration import with_noise
from shape_estimation.estimation.backend.linearisation import Linearised, Step
from shape_estimation.estimation.backend.score import Matcher, Score
from shape_estimation.estimation.limits import MOST_STEPS
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import FAR

# Echoes near a corner go from one side to the other and back, so a little is always to be gained.
_CONVERGED, _CONVERGED_PER_ECHO = 1.0, 1e-3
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
        if (after := Score(step.fit, score.inflation, score.matcher)).total < score.total:
            return after, step
        if step.gain < negligible_gain(score.fit):
            break
    return score, step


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


def negligible_gain(fit: Fit) -> float:
    """That of a last step. Scans hold every unknown firmly: theirs is of under a deviation each."""
    survey, unknowns = fit.survey, fit.scene.slices[-1].stop
    firmly = (3 * len(survey.tracks.knots) + unknowns) / 2 if survey.scanning.all() else 0
    return max(_CONVERGED, _CONVERGED_PER_ECHO * float(survey.echoes.weight.sum()), firmly)
