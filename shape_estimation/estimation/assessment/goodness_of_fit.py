"""The second test: an outline's residuals look like the noise, and no rays go through it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import CONTRADICTED, DRIFTING, MOVED, Doubt
from shape_estimation.estimation.backend.measurement.free_space import (
    TRANSIENT,
    crossings,
    free_space_weight,
    piercings,
    stopped_and_passed,
)
from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.score import CELL
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.evidence import Evidence, offsets
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import (
    APART,
    FEWEST_ON_AN_OUTLINE,
    NEAR,
    OUTLIER_AT,
    ROUGH,
)
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.columns import medians
from shape_estimation.model.polygon import as_vertices

_MOST_STRAYS = 0.25  # of the rays at a side, that miss it or go through it
_PERIODS = 6  # of an outline's echoes: one lap then sees each side in two or three


def fit_doubts(outline: Outline, evidence: Evidence) -> Iterator[Doubt]:
    """By its own rays."""
    if not outline.is_simple or _is_contradicted(outline, evidence, evidence.resolution(outline)):
        yield CONTRADICTED
    if _has_moved(outline, evidence):
        yield MOVED


def ghosts(fit: Fit, attribution: Attribution) -> Mask:
    """The outlines that were mostly seen through a solid one: in a mirror, or over a low wall.

    A laser may well see through a chain, such as a fence. A zone does so when its vehicle tilts.
    A thing's back that gave no echo hides nothing, but a room's wall does: it may be the mirror.
    """
    edges, echoes, owner = fit.scene.edges, attribution.echoes, attribution.owner
    count = len(fit.scene.outlines)
    if count == 1 or not fit.survey.scanning.all():
        return np.zeros(count, bool)
    through = crossings(echoes, edges.tail, edges.span)
    is_there = np.array([each.encloses for each in fit.scene.outlines])[edges.outline]
    is_there[attribution.matches.edge[attribution.matches.inlier]] = True
    is_solid = (is_there & ~edges.in_chain)[through.edge] | (echoes.zone[through.ray] > 0)
    behind = is_solid & (through.depth > OUTLIER_AT)
    blocked = np.unique(through.ray[behind & (edges.outline[through.edge] != owner[through.ray])])
    hidden, seen = (
        np.bincount(each + 1, minlength=count + 1)[1:] for each in (owner[blocked], owner)
    )
    return np.asarray(hidden > seen / 2)


def overlap_doubts(fit: Fit, number: int, evidence: Evidence) -> Iterator[Doubt]:
    """Two solid things cannot stand in one place."""
    outline = fit.scene.outlines[number]
    if outline.encloses or not fit.survey.assumed.clear_space:
        return
    from shapely.geometry import Polygon  # slow to import, and straight passes do not need it

    core = Polygon(as_vertices(outline.vertices)).buffer(-evidence.resolution(outline))
    for other in fit.scene.outlines:
        is_solid = other.closed and not other.encloses and other is not outline
        is_near = abs(other.corners[0] - outline.corners[0]) < outline.size + other.size
        is_rival = is_solid and is_near and other.size > outline.size / 2
        if is_rival and core.intersects(Polygon(as_vertices(other.vertices)).buffer(0)):
            yield CONTRADICTED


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


def track_doubts(fit: Fit, outline: Outline, evidence: Evidence) -> Iterator[Doubt]:
    """Of the drives that no scans hold. A shorter lap suits a smaller object.

    Laps that lie askew on each other ring one that is not there, and see it through each other.
    """
    survey = fit.survey
    errors = np.abs(survey.tracks.calibration[~survey.scanning])
    if (
        survey.drifts_beyond(survey.assumed.worst_drift)
        or (errors > survey.assumed.worst_calibration).any()
    ):
        yield DRIFTING
    if survey.assumed.clear_space and not survey.scanning.any():
        matches = evidence.matches(outline)
        length = np.abs(matches.point - evidence.echoes.origin)  # a cone's mean may lie deeper
        paths = replace(evidence.echoes, axis=matches.sight, range=length)
        through = piercings(paths, fit.scene.edges)
        blocked = np.isin(np.arange(len(matches)), through.ray[through.depth > OUTLIER_AT])
        side = outline.side[matches.edge]
        if (np.bincount(side, blocked & matches.inlier) > _MOST_STRAYS * np.bincount(side)).any():
            yield DRIFTING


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
    stopped, passed = stopped_and_passed(Rays.stacked(rays), middles - spans / 2, spans)
    found[found] = passed > TRANSIENT * stopped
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
    return bool((strays > _MOST_STRAYS * (strays + agreeing)).any())
