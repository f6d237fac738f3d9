"""What is assumed of wheels and sensors beforehand, and their noise as a fit shows it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.noise import noise_of_errors
from shape_estimation.estimation.backend.odometry import CALIBRATION_STDDEV, USUAL_DRIFT
from shape_estimation.estimation.backend.prediction import OUTLIER_AT
from shape_estimation.estimation.backend.rays import Readings
from shape_estimation.estimation.backend.schur import Schur
from shape_estimation.estimation.backend.survey import Survey
from shape_estimation.estimation.backend.tracks import Tracks
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import thinned

# A robot's description places a sensor to millimetres and a degree. Without one, the sensor is
# somewhere on the robot. Its stamps and the odometry's differ by up to a message's period.
_PLACE_STDDEV, UNKNOWN_PLACE_STDDEV = 0.005, 0.15
_YAW_STDDEV, _LATENCY_STDDEV = np.radians(1), 0.05
_SKEW_STDDEV = 0.02  # s a radian, at which a scanner turns eight times a second
_PLAUSIBLE = 3.0  # times those standard deviations
_PROBES = 4  # random vectors that give the redundancy to about a fifth
_DRIFT_WITNESSES = 3.0  # the usual drift counts as this many observations of it
_QUIETEST = 0.1  # of the usual drift; simulators' odometry is exact
_ERRORS_PER_BEAM = 6000


def priors(survey: Survey) -> tuple[Array, Array]:
    """The calibrations and mountings, which should be near 0, and the weight on each."""
    tracks = survey.tracks
    stddevs = np.r_[np.tile(CALIBRATION_STDDEV, len(tracks.calibration)), _mounting_stddevs(survey)]
    return np.r_[tracks.calibration.ravel(), tracks.mounting.ravel()], stddevs**-2


def bounded(survey: Survey, step: Array, solver: Schur) -> Array:
    """The best step that keeps every mounting plausible.

    A mounting shows only faintly, as a range offset does in the bow of a straight wall. Other
    faults of real sensors look the same, and thousands of echoes would overrule any prior.
    """
    tracks, limits = survey.tracks, _PLAUSIBLE * _mounting_stddevs(survey)
    columns = 3 * len(tracks.knots) + tracks.calibration.size + np.arange(len(limits))
    held = np.zeros(len(limits), bool)
    while True:
        values = tracks.mounting.ravel() + step[columns]
        excess = values - np.clip(values, -limits, limits)
        if not excess[~held].any():
            return step
        held[np.argmax(np.abs(excess) / limits * ~held)] = True
        responses = solver.solve((np.arange(len(step))[:, None] == columns[held]).astype(float))
        step = step - responses @ np.linalg.solve(responses[columns[held]], excess[held])


def _mounting_stddevs(survey: Survey) -> Array:
    """A sensor's ranges are taken to be offset by about half as much as they scatter."""
    rows = []
    for beam, noise in zip(survey.tracks.beams, survey.noise):
        place = _PLACE_STDDEV if beam.mounted else UNKNOWN_PLACE_STDDEV
        offset = noise.stddevs.min() / 2
        rows.append((place, place, _YAW_STDDEV, offset, _LATENCY_STDDEV, _SKEW_STDDEV))
    return np.ravel(rows)


def with_drift(tracks: Tracks, errors: Array, jacobian: sparse.csr_matrix, solver: Schur) -> Tracks:
    """Each drive's drift, from the odometry's errors after a step (Förstner's variance components).

    Only the redundant part of an error can show. That is found by Hutchinson's trace estimate.
    """
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(errors), _PROBES))
    absorbed = jacobian @ solver.solve(jacobian.T @ probes)
    redundancy = 1 - (probes * absorbed).mean(axis=1)
    later = tracks.knots[1:]
    linked = np.repeat(np.isfinite(later.wear), 3)
    group = (3 * later.drive[:, None] + np.arange(3)).ravel()[linked]
    squares, freedom = (
        np.bincount(group, each[linked], tracks.drift.size).reshape(-1, 3)
        for each in (errors**2, redundancy)
    )
    variance = squares * tracks.drift**2 + _DRIFT_WITNESSES * USUAL_DRIFT**2
    drift = np.sqrt(variance / (np.maximum(freedom, 0) + _DRIFT_WITNESSES))
    return replace(tracks, drift=np.maximum(drift, _QUIETEST * USUAL_DRIFT))


def with_noise(
    survey: Survey, echoes: Readings, errors: Array, misfits: Array, facing: Array
) -> Survey:
    """Each beam's noise, from the errors of the echoes that lie near the scene."""
    models = []
    for beam, model in enumerate(survey.noise):
        near = np.flatnonzero((echoes.beam == beam) & (misfits < 2 * OUTLIER_AT))
        rows = thinned(near, _ERRORS_PER_BEAM)
        models.append(noise_of_errors(model, echoes.range[rows], errors[rows], facing[rows]))
    return replace(survey, noise=tuple(models))
