"""Adjust the outlines, the tracks, and the errors of wheels and sensors together."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from shape_estimation.estimation.backend.linearisation import Linearised, Matcher
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.budgets import MOST_STEPS, RAYS_PER_OUTLINE
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.tolerances import FAR
from shape_estimation.model.columns import thinned

# Echoes near a corner go from one side to the other and back, so a little is always to be gained.
_CONVERGED, _CONVERGED_PER_ECHO = 1.0, 1e-3


def adjust(
    fit: Fit,
    slacks: Iterable[float],
    echoes: Readings | None = None,
    matcher: Matcher | None = None,
) -> Fit:
    """A step for each slack, on the sample's echoes unless others are given.

    A step with no slack also measures the noise of the ranges and the drift of the wheels.
    """
    echoes = fit.survey.echoes if echoes is None else echoes
    for slack in slacks:
        fit = Linearised(fit, echoes, slack, matcher).stepped(not (slack or fit.survey.slack))[0]
    return fit


def converge(
    fit: Fit, learn: bool = True, readings: Readings | None = None, most: int = MOST_STEPS
) -> Fit:
    """Take steps until one gains next to nothing, on the sample unless other readings are given."""
    readings = fit.survey.echoes if readings is None else readings
    for _ in range(most):
        fit, gain = Linearised(fit, readings).stepped(learn)
        if gain < max(_CONVERGED, _CONVERGED_PER_ECHO * np.isfinite(readings.range).sum()):
            break
    return fit


def settle(fit: Fit) -> Fit:
    """Adjust a rough fit, at first forgiving as much as its stragglers need."""
    survey = fit.survey
    some = thinned(np.arange(len(survey.echoes)), RAYS_PER_OUTLINE)
    matches = match(survey.rays(survey.echoes[some]), fit.scene.edges)
    errors = np.abs(matches.error[matches.misfit < FAR])
    worst = np.quantile(errors, 0.97) if len(errors) else 0.0
    return adjust(fit, [*annealing(worst / 2, survey.resolution), 0.0])


def annealing(start: float, end: float) -> list[float]:
    """Slacks that fall from `start` to about `end`, slowly enough for each step to keep up."""
    return list(np.geomspace(max(start, end), end, 1 + int(np.log(max(start / end, 1)) + 0.7)))
