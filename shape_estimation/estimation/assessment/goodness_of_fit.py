"""The second test: an outline's residuals look like the noise, and no rays go through it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import CONTRADICTED, MOVED, Doubt
from shape_estimation.estimation.backend.measurement.free_space import (
    are_lasting,
    free_space_weight,
    stopped_and_passed,
)
from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.score import CELL
from shape_estimation.estimation.refinement.evidence import Evidence, offsets
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.tolerances import (
    APART,
    FEWEST_ON_AN_OUTLINE,
    NEAR,
    OUTLIER_AT,
    ROUGH,
)
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.columns import medians

MOST_STRAYS = 0.25  # of the rays at a side, that miss it or go through it
_PERIODS = 6  # of an outline's echoes: one lap then sees each side in two or three


def fit_doubts(outline: Outline, evidence: Evidence) -> Iterator[Doubt]:
    """By its own rays."""
    if not outline.is_simple or _is_contradicted(outline, evidence, evidence.resolution(outline)):
        yield CONTRADICTED
    if _has_moved(outline, evidence):
        yield MOVED


def _has_moved(outline: Outline, evidence: Evidence) -> bool:
    """Whether some side read in another place for a while."""
    shifts, variances, noises = shifts_over_time(outline, evidence)
    # The noise is learnt, and so has taken the shifts in. The errors of one far view are alike.
    noises = np.maximum(noises, evidence.noise)
    steady = np.sqrt(np.maximum(noises**2 - shift_variance(shifts, variances), 0))
    apart = np.maximum(APART * steady, ROUGH * evidence.extent(outline))
    return bool((np.abs(shifts) > apart + APART * np.sqrt(variances)).any())


def shifts_over_time(outline: Outline, evidence: Evidence) -> tuple[Array, Array, Array]:
    """How far each side read off in each period that saw it.

    With each come the variance that noise gives it, and the usual noise of its echoes.
    """
    matches = evidence.matches(outline)
    near = np.flatnonzero(matches.misfit < NEAR)
    knot = evidence.knot[near]
    period = np.searchsorted(np.sort(knot), knot) * _PERIODS // max(len(near), 1)
    group = outline.side[matches.edge[near]] * _PERIODS + period
    errors, stddevs, count = (
        matches.error[near],
        matches.stddev[near],
        len(outline.sweeps) * _PERIODS,
    )
    counts = np.bincount(group, minlength=count)
    enough = counts >= FEWEST_ON_AN_OUTLINE
    noises = medians(group, stddevs, count)[enough]
    return medians(group, errors, count)[enough], np.pi / 2 * noises**2 / counts[enough], noises


def shift_variance(shifts: Array, variances: Array) -> float:
    """How much more they vary than chance, give or take two of its deviations, would make them."""
    if not len(shifts):
        return 0.0
    return max(
        float(np.mean(shifts**2) - np.mean(variances) * (1 + APART * np.sqrt(2 / len(shifts)))), 0.0
    )


def _transient(matches: Matches, evidence: Evidence) -> Mask:
    """The outliers from places where most scans saw nothing, as when someone walks close by."""
    own, others = evidence.echoes, evidence.passing
    found = ~matches.inlier & (own.zone == 0) & (evidence.spacing > 0)
    if not len(echoes := matches[found]):
        return found
    rays = [
        replace(own, stands_for=evidence.weight),
        replace(others, stands_for=evidence.passing_weight * others.stands_for),
    ]
    spans = -1j * CELL * evidence.noise * echoes.sight
    middles = echoes.point + echoes.error * echoes.normal
    found[found] = ~are_lasting(*stopped_and_passed(Rays.stacked(rays), middles - spans / 2, spans))
    return found


def _is_contradicted(outline: Outline, evidence: Evidence, apart: float) -> bool:
    matches, through = evidence.matches(outline), evidence.through(outline)
    if evidence.scatter > np.median(evidence.sensor_noise):  # it is no one surface, but a bush
        return True

    def reads_off(weight: Array) -> bool:
        return bool(np.abs(offsets(matches, weight, evidence.noise)[1]).max() > apart)

    if reads_off(evidence.weight) and reads_off(evidence.weight * ~_transient(matches, evidence)):
        return True
    through, count = through[through.depth > OUTLIER_AT], len(outline.sweeps)
    side = outline.side[matches.edge]
    passed = evidence.passing_weight * free_space_weight(evidence.passing)[through.ray]
    strays = np.bincount(side, evidence.weight * ~matches.inlier, count)
    strays = strays + np.bincount(outline.side[through.edge], passed, count)
    agreeing = np.bincount(side, evidence.weight * matches.inlier, count)
    return bool((strays > MOST_STRAYS * (strays + agreeing)).any())
