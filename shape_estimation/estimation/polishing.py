"""The last adjustment of a fit, on what was measured and with many echoes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from shape_estimation.estimation.assessment.goodness_of_fit import shift_variance, shifts_over_time
from shape_estimation.estimation.backend.adjustment import converge
from shape_estimation.estimation.backend.measurement.free_space import (
    are_lasting,
    stopped_and_passed_by_outline,
)
from shape_estimation.estimation.backend.score import Score
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.chains import measured_parts
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import (
    MOST_FILLING,
    Fit,
    filling_size,
    sample_size,
    with_echoes,
)

_POLISHED = 200_000  # echoes; they leave far less error than those share
_ROUGH_SURFACE = 0.3  # of the noise, shared by a cell's echoes: ten of them then tell all
_RAGGED = 0.85  # of the echoes: where fewer lie on outlines, the tracks need them all


def polished(fit: Fit) -> Fit:
    """Its last adjustment."""
    attribution = Attribution(fit)
    scanned = fit.scene.editable if fit.survey.scanning.all() else []
    sharing = {each: _sharing(each, attribution.evidence(k, passing=False)) for k, each in scanned}
    fit = _for_polishing(fit, attribution)
    if fit.survey.scanning.all():
        sharing |= dict.fromkeys(_transient(fit), 1.0)
    return converge(_discounted(fit, sharing) if any(sharing.values()) else fit)


def _transient(fit: Fit) -> Iterator[Outline]:
    """Those that most rays went through, as on the floor that a tilted scanner sweeps.

    Each picks the echoes that suit it, and would hold the tracks wherever they are.
    """
    stopped, passed = stopped_and_passed_by_outline(fit.survey.sample_rays, fit.scene.edges)
    return compress(fit.scene.outlines, ~are_lasting(stopped, passed))


def _sharing(outline: Outline, evidence: Evidence) -> float:
    """The variance that one view of a side shares, over that of an echo and the number of views."""
    shifts, variances, _ = shifts_over_time(outline, evidence)
    return shift_variance(shifts, variances) / evidence.noise**2 / max(len(shifts), 1)


def _discounted(fit: Fit, sharing: dict[Outline, float]) -> Fit:
    """Echoes that err alike count for less, so a thing that moved cannot bend the calibration."""
    survey, scene, score = fit.survey, fit.scene, Score(fit)
    owner, weight = scene.edges.outline[score.matches.edge], survey.sample.weight.copy()
    counts = np.bincount(owner, score.weights, len(scene.outlines))
    worth = 1 / (1 + counts * np.array([sharing.get(each, 0.0) for each in scene.outlines]))
    weight[np.isfinite(survey.sample.range)] *= worth[owner]
    survey = replace(survey, sample=replace(survey.sample, weight=weight))
    return Fit(survey, Scene(scene.outlines, scene.weights * worth))


def _for_polishing(fit: Fit, attribution: Attribution) -> Fit:
    """Its measured outlines with many echoes, unless those are too rough to tell more."""
    survey, scene = fit.survey, measured_parts(fit, attribution).scene
    is_rough = survey.scanning.all() and attribution.roughness > _ROUGH_SURFACE
    if is_rough and attribution.matches.inlier.mean() > _RAGGED:
        return Attribution(Fit(survey, scene)).weighed
    most = max(_POLISHED, min(filling_size(survey), MOST_FILLING), 2 * sample_size(survey.tracks))
    readings = with_echoes(survey.readings, most)
    return Fit(replace(survey, sample=readings), Scene(scene.outlines))
