"""What is assumed of wheels and sensors beforehand, and their noise as a fit shows it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.solver import Solver
from shape_estimation.estimation.state.assumptions import IN_A_ZONE, RAY_WIDTH
from shape_estimation.estimation.state.noise import noise_of_errors
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import (
    FAN,
    RANGE_OFFSET,
    RAY_GAP,
    SLANT,
    WIDTH,
    Tracks,
    per_beam,
)
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.beam import THIN
from shape_estimation.model.columns import thinned_marks
from shape_estimation.model.polygon import dot

UNKNOWN_PLACE_STDDEV = 0.15  # of a sensor that nothing places: it is somewhere on the robot
# For each column of a mounting: how far off it usually is, and how many times that is believed.
_STATED, _PLAUSIBLE = np.array(
    [
        (0.005, 4),  # a robot's description places a sensor to millimetres
        (0.005, 4),
        (np.radians(0.5), 10),
        (1 / 3, 3),  # the range offset, in standard deviations of a range
        (0.05, 4),  # stamps differ from the odometry's by about a message's period
        (0.02, 3),  # a scanner takes 0.02 s a radian if it turns eight times a second
        (np.radians(0.5), 6),  # a wide beam may be a fan of rays, a degree apart or less
        (1 / 3, 4),  # the slant, also in standard deviations
        (RAY_WIDTH / 2, 6),
        (0.005, 4),  # a driver that miscounts 180 rays by one
    ]
).T
_GUESSED = np.r_[UNKNOWN_PLACE_STDDEV, UNKNOWN_PLACE_STDDEV, np.radians(2), _STATED[RANGE_OFFSET:]]
_ONLY_WITH = {SLANT: "axis", WIDTH: "axis", FAN: "axis", RAY_GAP: "nearest"}  # that response
_SCANNED_OFFSET = 4.0  # times what is believed of a beam: a scanner's offset bends every wall
_SHOWN = 2.0  # standard deviations; an error that is fitted for nothing doubles the outline's
_PROBES = 4  # random vectors that give the redundancy to about a fifth
_DRIFT_WITNESSES = 3.0  # the usual drift counts as this many observations of it
_QUIETEST = 0.1  # of the usual drift; simulators' odometry is exact
_ERRORS_PER_BEAM = 6000  # a thousand to each band of ranges


def priors(survey: Survey) -> tuple[Array, Array]:
    """The calibrations and mountings, which should be near 0, and the weight on each."""
    tracks = survey.tracks
    stddevs = np.r_[
        np.tile(survey.assumed.calibration, len(tracks.calibration)),
        _mounting_stddevs(survey).ravel(),
    ]
    return np.r_[tracks.calibration.ravel(), tracks.mounting.ravel()], stddevs**-2


def calibration_cost(survey: Survey) -> float:
    """By the priors. Where errors must be shown, each that is fitted has a price too."""
    values, weights = priors(survey)
    squares = weights * values**2
    return float(squares.sum() + _SHOWN**2 * (squares[_rare(survey)] > 1e-12).sum()) / 2


def bounded(survey: Survey, step: Array, solver: Solver, sparing: bool = False) -> Array:
    """The best step that keeps every mounting plausible, and if `sparing` fits no needless error.

    A mounting shows only faintly, as a range offset does in the bow of a straight wall. Other
    faults of real sensors look the same, and thousands of echoes would overrule any prior.
    """
    tracks, now = survey.tracks, priors(survey)[0]
    plausible = _PLAUSIBLE * _mounting_stddevs(survey)
    plausible[:, RANGE_OFFSET] *= _SCANNED_OFFSET if survey.scanning.all() else 1
    plausible = np.r_[np.full(tracks.calibration.size, np.inf), plausible.ravel()]
    columns, held = 3 * len(tracks.knots) + np.arange(len(now)), np.zeros(len(now), bool)
    known: dict[int, Array] = {}

    def responses_to(chosen: Mask) -> Array:
        """The columns of the inverse matrix that belong to some of those unknowns."""
        if new := [each for each in columns[chosen] if each not in known]:
            known.update(zip(new, solver.solve(np.equal.outer(np.arange(len(step)), new) * 1.0).T))
        return np.array([known[each] for each in columns[chosen]]).T

    if sparing and (rare := _rare(survey)).any():
        held[rare] = _needless((now + step[columns])[rare], responses_to(rare)[columns[rare]])
    limits = np.where(held, 0, plausible)
    while True:
        if held.any():
            values, responses = (now + step[columns])[held], responses_to(held)
            excess = values - np.clip(values, -limits[held], limits[held])
            step = step - responses @ np.linalg.solve(responses[columns[held]], excess)
        beyond = np.abs(now + step[columns]) / plausible * ~held
        if not beyond.max() > 1:
            return step
        held[beyond.argmax()] = True


def _rare(survey: Survey) -> Mask:
    """The calibrations and mountings that must be shown. While the noise is inflated, none can."""
    well_calibrated, tracks = survey.assumed.well_calibrated, survey.tracks
    rare = np.zeros(tracks.mounting.shape, bool)
    rare[:, list(_ONLY_WITH)] = True
    rare = (rare | well_calibrated) & ~_absent(tracks)
    wheels = np.full(tracks.calibration.size, well_calibrated)
    return np.r_[wheels, rare.ravel()] & (not survey.inflation)


def _absent(tracks: Tracks) -> Mask:
    """The errors that a beam of its response cannot have.

    Nor is a wide one taken for a fan of rays, as the gaps of that would pass for round corners.
    """
    absent = np.zeros(tracks.mounting.shape, bool)
    for column, response in _ONLY_WITH.items():
        absent[:, column] = [each.response != response for each in tracks.beams]
    absent[:, RAY_GAP] |= per_beam(tracks.beams, "opening") > THIN
    return absent


def _needless(values: Array, covariance: Array) -> Mask:
    """The errors that the data do not tell from 0.

    Two may stand in for each other, so they go one at a time, the least sure first.
    """
    held = np.zeros(len(values), bool)
    while not held.all():
        sureness = np.where(held, np.inf, values**2 / np.maximum(covariance.diagonal(), 1e-300))
        if sureness[least := sureness.argmin()] > _SHOWN**2:
            break
        held[least], response = True, covariance[least] / covariance[least, least]
        values = values - response * values[least]
        covariance = covariance - np.outer(response, covariance[least])
    return held


def _mounting_stddevs(survey: Survey) -> Array:
    stddevs = np.array([_STATED if beam.mounted else _GUESSED for beam in survey.tracks.beams])
    zones = per_beam(survey.tracks.beams, "zone") / 2
    noises = [each.stddevs.min() for each in survey.noise]
    stddevs[:, [RANGE_OFFSET, SLANT]] *= np.maximum(noises, IN_A_ZONE * zones * survey.scale)[
        :, None
    ]
    stddevs[:, WIDTH] = np.maximum(stddevs[:, WIDTH], zones / 2)
    stddevs[_absent(survey.tracks)] *= 1e-6
    return stddevs


def drift_of(survey: Survey, errors: Array, jacobian: sparse.csr_matrix, solver: Solver) -> Array:
    """Each drive's drift, from the odometry's errors after a step (Förstner's variance components).

    Only the redundant part of an error can show. That is found by Hutchinson's trace estimate.
    """
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(errors), _PROBES))
    absorbed = jacobian @ solver.solve(jacobian.T @ probes)
    tracks, later, usual = survey.tracks, survey.tracks.knots[1:], survey.assumed.drift
    redundancy = (1 - (probes * absorbed).mean(axis=1)) * np.repeat(later.share, 3)
    linked = np.repeat(np.isfinite(later.rolled), 3)
    group = (3 * later.drive[:, None] + np.arange(3)).ravel()[linked]
    squares, freedom = (
        np.bincount(group, each[linked], tracks.drift.size).reshape(-1, 3)
        for each in (errors**2, redundancy)
    )
    variance = squares * tracks.drift**2 + _DRIFT_WITNESSES * usual**2
    drift = np.sqrt(variance / (np.maximum(freedom, 0) + _DRIFT_WITNESSES))
    return np.where(tracks.measured, np.maximum(drift, _QUIETEST * usual), tracks.drift)


def with_noise(survey: Survey, rays: Rays, matches: Matches) -> Survey:
    """Each beam's noise, from the errors of the sample's echoes that lie near the scene."""
    echoes, near, models = survey.echoes, matches.misfit < 2 * OUTLIER_AT, []
    for beam, model in enumerate(survey.noise):
        counts = np.cumsum(echoes.stands_for * (near & (echoes.beam == beam)), dtype=float)
        rows = np.searchsorted(counts, thinned_marks(counts[-1], _ERRORS_PER_BEAM))
        if len(candidates := np.flatnonzero(near & (echoes.beam == beam))) <= _ERRORS_PER_BEAM:
            rows = candidates
        own = matches[rows]
        # The predicted range: sorted by the measured one, the errors would be sorted too.
        ranges, facing = np.abs(own.point - rays.origin[rows]), -dot(own.sight, own.normal)
        models.append(noise_of_errors(model, ranges, own.error, facing))
    return replace(survey, noise=tuple(models))
