"""How wheels err: by a scale on distances and on turns, a steady veer, and a random walk."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from shape_estimation.estimation.state.tracks import SPEED_SCALE, TURN_SCALE, Knots, Tracks
from shape_estimation.model.arrays import Array, Points

# The worst of ten public logs of wheeled robots have distances off by 4%, turns off by 9% and a
# veer of 3° a metre. Their yaw scatters by about 0.5° over a metre.
CALIBRATION_STDDEV = np.array([0.015, 0.04, np.radians(1.5)])
USUAL_DRIFT = np.array([0.005, 0.005, np.radians(0.5)])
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


def odometry_errors(tracks: Tracks) -> tuple[Array, sparse.csr_matrix]:
    """How the knots differ from the odometry, in standard deviations, and the Jacobian of that.

    There is a row (forward, sideways, yaw) for each knot but the first. The Jacobian's columns
    are the knots' poses, then the drives' calibrations.
    """
    before, after = tracks.knots[:-1], tracks.knots[1:]
    count, calibration = len(after), tracks.calibration[after.drive]
    move, turn = calibrated(after, calibration)
    into_frame = np.exp(-1j * before.yaw)
    moved = (after.position - before.position) * into_frame
    error = np.column_stack([(moved - move).real, (moved - move).imag, after.yaw - before.yaw])
    error[:, 2] -= turn

    zero, one, driven = np.zeros(count), np.ones(count), forward(after)
    by_earlier = [-into_frame, -1j * into_frame, -1j * moved]
    by_calibration = [-move / (1 + calibration[:, 0]), -0.5j * move * after.turn]
    by_calibration.append(-0.5j * move * driven)
    of_move = np.column_stack([*by_earlier, into_frame, 1j * into_frame, zero, *by_calibration])
    of_turn = np.column_stack([zero, zero, -one, zero, zero, one, zero, -after.turn, -driven])
    values = np.stack([of_move.real, of_move.imag, of_turn], axis=1)
    # The errors are in the odometry's own units. Otherwise a smaller world would fit better.
    units = 1 + calibration[:, _SCALED_BY]
    values[:, [0, 1, 2], 6 + _SCALED_BY] -= error / units
    weight = 1 / (units * tracks.drift[after.drive] * np.sqrt(after.wear)[:, None])
    values *= weight[..., None]

    poses = 3 * np.arange(count)[:, None] + np.arange(6)
    own = 3 * (count + 1 + after.drive)[:, None] + np.arange(3)
    columns = np.repeat(np.hstack([poses, own]), 3, axis=0)
    width = 3 * (count + 1) + tracks.calibration.size
    return (error * weight).ravel(), sparse_rows(values.reshape(-1, 9), columns, width)


def sparse_rows(values: Array, columns: np.ndarray, width: int) -> sparse.csr_matrix:
    """The matrix whose row i holds `values[i]` at `columns[i]`."""
    starts = values.shape[1] * np.arange(len(values) + 1)
    return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(values), width))
