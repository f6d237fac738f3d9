"""Each outline of a fit as a shape, with the doubt that keeps it from being complete."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.coverage import Coverage
from shape_estimation.estimation.assessment.doubts import (
    UNSEEN,
    Doubt,
    doubt_about,
    is_strained,
)
from shape_estimation.estimation.assessment.shapes import shape_of
from shape_estimation.estimation.backend.prediction import match
from shape_estimation.estimation.backend.score import Evidence
from shape_estimation.estimation.backend.uncertainty import Uncertainty, widest_stddev
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.refinement.silhouettes import shrunk
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.model.report import Shape

_FEWEST_ECHOES = 12  # of an outline that is worth reporting


class Assessed(NamedTuple):
    """`noise` is that of the echoes which it rests on, and `shortfall` how short they read."""

    shape: Shape
    doubt: Doubt | None
    noise: float
    shortfall: float


def assess(fit: Fit, uncertainties: list[Uncertainty]) -> Iterator[Assessed]:
    """`uncertainties` are the adjustment's, for each outline."""
    attribution, strained = Attribution(fit), is_strained(fit.survey)
    for number, (outline, uncertainty) in enumerate(zip(fit.scene.outlines, uncertainties)):
        evidence = attribution.evidence(number)
        if len(evidence.echoes) >= _FEWEST_ECHOES:
            yield _assessed(outline, evidence, uncertainty, attribution.roughness, strained)


def _assessed(
    outline: Outline,
    evidence: Evidence,
    uncertainty: Uncertainty,
    roughness: float,
    strained: bool,
) -> Assessed:
    shortfall = 0.0
    if outline.closed:
        outline, evidence, shortfall = shrunk(outline, evidence)
    matches = match(evidence.echoes, Scene((outline,)).edges)
    matches = matches[matches.inlier]
    coverage = Coverage.of(outline, matches.edge, matches.share, evidence.noise)
    # Errors that echoes share do not average out: any corner may be off by the whole of them.
    per_metre = np.diag(outline.leverage**-2)
    covariance = uncertainty.covariance + (roughness * evidence.noise) ** 2 * per_metre
    doubt: Doubt | None = UNSEEN
    if outline.closed:
        doubt = doubt_about(
            outline, coverage, evidence, widest_stddev(outline, covariance), strained
        )
    covariance += (evidence.unsteadiness**2 + (shortfall / 2) ** 2) * per_metre
    shape = shape_of(outline, coverage, covariance + np.outer(uncertainty.pull, uncertainty.pull))
    status = doubt.status if doubt else "complete"
    return Assessed(replace(shape, status=status), doubt, evidence.noise, shortfall)
