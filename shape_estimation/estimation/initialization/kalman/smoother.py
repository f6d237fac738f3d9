"""Follow one drive through the scene, so that what it saw twice lies in one place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from shape_estimation.estimation.backend.adjustment import adjust, annealing
from shape_estimation.estimation.backend.calibration import UNKNOWN_PLACE_STDDEV
from shape_estimation.estimation.backend.measurement.prediction import Matches, compare
from shape_estimation.estimation.extraction.segments import Lines, Segments
from shape_estimation.estimation.initialization.kalman.landmarks import LandmarkFilter
from shape_estimation.estimation.initialization.kalman.observations import observe
from shape_estimation.estimation.state.assumptions import USUAL_DRIFT
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.estimation.state.survey import Fit, Survey
from shape_estimation.estimation.state.tracks import KNOTS_PER_SCALE, Tracks
from shape_estimation.estimation.tolerances import FAR
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.columns import thinned

# What is tried: a multiple of the usual drift, and the jitter of the stamps in seconds. A scan
# fixes its pose by itself, so it loses nothing by assuming the worst.
_FAULTS, _FAULTS_WITH_SCANS = ((1.2, 0.0), (3.0, 0.02)), ((4.0, 0.1),)
_DISTORTION = 0.007  # of the range: how far real sensors and moving scans bend a straight wall
_SHORTEST = 5.0  # standard deviations of an echo; a shorter segment has no direction
_MOST_AT_ONCE = 20  # the longest of a scan's segments fix its pose as well as all
_ECHOES_PER_SEGMENT = 8  # enough to fix its line


class _Run(NamedTuple):
    evidence: float
    tracks: Tracks
    landmark: Indices
    ends: np.ndarray


def filter_track(
    survey: Survey,
    segments: Segments,
    scans: bool,
    report: Callable[[int, int], None],
) -> Survey:
    """The drive with its drift taken out. `report(done, total)` is called on the way."""
    lines = segments.lines(survey)
    faults = _FAULTS_WITH_SCANS if scans else _FAULTS
    runs = [
        _filtered(survey, segments, lines, drift * USUAL_DRIFT, jitter, report)
        for drift, jitter in faults
    ]
    return _smoothed(survey, segments, max(runs, key=lambda run: run.evidence))


def _filtered(
    survey: Survey,
    segments: Segments,
    lines: Lines,
    drift: Array,
    jitter: float,
    report: Callable[[int, int], None],
) -> _Run:
    knots, at = survey.tracks.knots, segments.knot
    ends = np.column_stack([lines.tail, lines.tail + lines.span]) - knots.position[at, None]
    ends *= np.exp(-1j * knots.yaw[at, None])
    worth = np.abs(lines.span) / lines.noise
    order = np.lexsort((-worth, at))
    order = order[worth[order] > _SHORTEST]

    noise = np.hypot(lines.noise, _DISTORTION * np.abs(ends).mean(axis=1))
    rates = _fastest(survey)
    mounted = all(beam.mounted for beam in survey.tracks.beams)
    state = LandmarkFilter(knots.position[0], knots.yaw[0])
    state.state[3:6] = survey.tracks.calibration[0]
    position, yaw = knots.position.copy(), knots.yaw.copy()
    landmark, reached, evidence = np.full(len(lines), -1), 0, 0.0
    for group in [*np.split(order, np.flatnonzero(np.diff(at[order])) + 1), order[:0]]:
        knot = at[group[0]] if len(group) else len(knots) - 1
        if knot > reached:
            ahead = slice(reached + 1, knot + 1)
            arc = 0.0 if mounted else UNKNOWN_PLACE_STDDEV * knots.turn[ahead].sum()
            jolt = np.hypot(jitter * rates[knot], (arc, 0))
            position[ahead], yaw[ahead] = state.drive(knots[ahead], drift, jolt)
        if len(group := group[:_MOST_AT_ONCE]):
            landmark[group], gain = observe(state, ends[group], noise[group], survey.scale)
            evidence += gain
            position[knot], yaw[knot] = complex(*state.state[:2]), state.state[2]
        reached = knot
        report(knot, len(knots) - 1)
    knots = replace(knots, position=position, yaw=yaw)
    tracks = replace(
        survey.tracks, knots=knots, calibration=state.state[None, 3:6], drift=drift[None]
    )
    return _Run(evidence, tracks, landmark, state.ends)


def _fastest(survey: Survey) -> Array:
    """The greatest speed and yaw rate near each knot."""
    rates, sample = np.zeros((len(survey.tracks.knots), 2)), survey.sample
    np.maximum.at(rates, sample.knot, np.abs(np.column_stack([sample.velocity, sample.yaw_rate])))
    return maximum_filter1d(rates, KNOTS_PER_SCALE // 4, axis=0)


def _smoothed(survey: Survey, segments: Segments, run: _Run) -> Survey:
    """The filter's early poses lack what it learnt later: adjust them to its pairings."""
    survey = replace(survey, tracks=run.tracks)
    twice = np.r_[False, np.bincount(run.landmark + 1, minlength=len(run.ends) + 1)[1:] > 1]
    if not twice.any():
        return survey
    rows = np.flatnonzero(twice[run.landmark + 1][segments.segment])
    rows = thinned(rows, max(_ECHOES_PER_SEGMENT * len(run.landmark), len(survey.echoes) // 2))
    edge = (np.cumsum(twice) - 1)[run.landmark + 1][segments.segment[rows]]
    echoes, scene = segments.echoes[rows], Scene.of_lines(*run.ends[twice[1:]].T)

    def paired(rays: Rays, edges: Edges) -> Matches:
        sight = rays.axis * np.exp(1j * echoes.aside)
        rays = replace(rays, noise=rays.rough_noise)
        found = compare(rays, edges, edge, sight, np.zeros(len(rays), bool))
        return replace(found, misfit=np.minimum(np.abs(found.error) / found.stddev, FAR))

    worst = np.quantile(np.abs(paired(survey.rays(echoes), scene.edges).error), 0.99)
    inflations = [*annealing(worst / 2, survey.resolution), 0.0]
    adjusted = adjust(Fit(replace(survey, sample=echoes), scene), inflations, paired)
    return replace(adjusted.survey, sample=survey.sample)
