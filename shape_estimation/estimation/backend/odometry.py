"""How wheels err: by a scale on distances and on turns, a steady veer, and a random walk."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.measurement.prediction import OUTLIER_AT
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import SPEED_SCALE, TURN_SCALE, Knots, Tracks
from shape_estimation.model.arrays import Array, Points
from shape_estimation.profiles.speedometer import SCALE_STDDEV

# The worst of ten public logs of wheeled robots have distances off by 4%, turns off by 9% and a
# veer of 3° a metre. Their yaw scatters by about 0.5° over a metre.
CALIBRATION_STDDEV = np.array([0.015, 0.04, np.radians(1.5)])
USUAL_DRIFT = np.array([0.005, 0.005, np.radians(0.5)])
# What a fleet's vehicles may share: worn tyres, and a veer over a stretch as long as the range.
FLEET_STDDEV = np.array([SCALE_STDDEV, CALIBRATION_STDDEV[TURN_SCALE], np.radians(0.5)])
_STRAIGHT = 1e-5  # no range is finer than this share of itself
_FARTHEST_STEP = 0.3  # of a stretch of track as a whole: radians, or times the usual range
_SCALED_BY = np.array([SPEED_SCALE, SPEED_SCALE, TURN_SCALE])
HALF_WHEELBASE = 0.2  # m: what a wheel rolls in a turn of one radian on the spot


def calibrated(knots: Knots, calibration: Array) -> tuple[Points, Array]:
    """The move and the turn to each knot, corrected. `calibration` is one row, or one for each."""
    speed_scale, turn_scale, veer = calibration.T
    extra = turn_scale * knots.turn + veer * forward(knots)
    return (1 + speed_scale) * knots.move * np.exp(0.5j * extra), knots.turn + extra


def forward(knots: Knots) -> Array:
    """The signed distance driven along the heading to each knot."""
    return (knots.move * np.exp(-0.5j * knots.turn)).real


def link_errors(tracks: Tracks) -> tuple[Array, Array]:
    """How each knot but the first differs from the odometry, in standard deviations.

    A row holds the errors forward, sideways and in yaw. Their derivatives are by the pose before,
    the knot's own pose and its drive's calibration.
    """
    before, after = tracks.knots[:-1], tracks.knots[1:]
    count, calibration = len(after), tracks.calibration[after.drive]
    # Along the heading half way, an unreported turn bends the track and does not slide it.
    into_frame = np.exp(-0.5j * (before.yaw + after.yaw))
    moved, move = (
        (after.position - before.position) * into_frame,
        after.move / np.exp(0.5j * after.turn),
    )
    slip = moved - (1 + calibration[:, SPEED_SCALE]) * move
    turned = after.yaw - before.yaw - calibrated(after, calibration)[1]
    error = np.column_stack([slip.real, slip.imag, turned])

    zero, one, by_yaw = np.zeros(count), np.ones(count), -0.5j * moved
    by_poses = [-into_frame, -1j * into_frame, by_yaw, into_frame, 1j * into_frame, by_yaw]
    of_move = np.column_stack([*by_poses, -move, zero, zero])
    of_turn = np.column_stack([zero, zero, -one, zero, zero, one, zero, -after.turn, -move.real])
    values = np.stack([of_move.real, of_move.imag, of_turn], axis=1)
    # The errors are in the odometry's own units. Otherwise a smaller world would fit better.
    units = 1 + calibration[:, _SCALED_BY]
    values[:, [0, 1, 2], 6 + _SCALED_BY] -= error / units
    weight = 1 / (units * tracks.drift[after.drive] * np.sqrt(after.wear)[:, None])
    return error * weight, values * weight[..., None]


def odometry_errors(tracks: Tracks) -> tuple[Array, sparse.csr_matrix]:
    """The links' errors in one column, and their Jacobian by all poses and all calibrations."""
    errors, values = link_errors(tracks)
    count = len(errors)
    poses = 3 * np.arange(count)[:, None] + np.arange(6)
    own = 3 * (count + 1 + tracks.knots.drive[1:])[:, None] + np.arange(3)
    columns = np.repeat(np.hstack([poses, own]), 3, axis=0)
    width = 3 * (count + 1) + tracks.calibration.size
    return errors.ravel(), sparse_rows(values.reshape(-1, 9), columns, width)


def pose_damping(survey: Survey) -> Array:
    """A weight on a step of each pose, which holds still what the data leave free."""
    stretch = np.cumsum(np.isinf(survey.tracks.knots.wear))
    each = np.array([survey.scale**-2, survey.scale**-2, 1]) / _FARTHEST_STEP**2
    return np.outer(1 / np.bincount(stretch)[stretch], each).ravel()


def usual_errors(survey: Survey) -> tuple[Array, Array]:
    """The standard deviations of a calibration, and the drift that is expected.

    A fleet's runs are taken to be straight and true, unless they show otherwise.
    """
    if survey.fleet:
        return FLEET_STDDEV / (1, 1, survey.scale), _STRAIGHT / np.array([1, 1, survey.scale])
    return CALIBRATION_STDDEV, USUAL_DRIFT


def slip_cost(errors: Array) -> Array:
    """A wheel that slips is an outlier too, but never a certain one: Cauchy's loss."""
    return np.log1p((errors / OUTLIER_AT) ** 2) * OUTLIER_AT**2 / 2


def slip_weight(errors: Array) -> Array:
    """The factor on each error in a least-squares step of that loss."""
    return 1 / np.sqrt(1 + (errors / OUTLIER_AT) ** 2)


def sparse_rows(values: Array, columns: np.ndarray, width: int) -> sparse.csr_matrix:
    """The matrix whose row i holds `values[i]` at `columns[i]`."""
    starts = values.shape[1] * np.arange(len(values) + 1)
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(values), width))
