"""How wheels err: by a scale on distances and on turns, a steady veer, and a random walk."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import SPEED_SCALE, TURN_SCALE, VEER, Knots, Tracks
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array, Points

_FARTHEST_STEP = 0.3  # of a stretch of track as a whole: radians, or times the usual range
_SCALED_BY = np.array([SPEED_SCALE, SPEED_SCALE, TURN_SCALE])
HALF_WHEELBASE = 0.2  # m: what a wheel rolls in a turn of one radian on the spot


def reckoned(knots: Knots, calibration: Array, start: complex, yaw: float) -> tuple[Points, Array]:
    """The position and the yaw at each knot by the corrected odometry, from the pose before."""
    speed_scale, turn_scale, veer = calibration
    extra = turn_scale * knots.turn + veer * forward(knots)
    yaws = yaw + np.cumsum(knots.turn + extra)
    moves = (1 + speed_scale) * knots.move * np.exp(1j * (yaws - knots.turn - extra / 2))
    return start + np.cumsum(moves), yaws


def forward(knots: Knots) -> Array:
    """The signed distance driven along the heading to each knot."""
    return (knots.move * np.exp(-0.5j * knots.turn)).real


class Links:
    """How each knot but the first differs from the odometry.

    A row of `errors` holds those forward, sideways and in yaw, in standard deviations.
    """

    def __init__(self, tracks: Tracks) -> None:
        knots = tracks.knots
        self._turn, drive = knots.turn[1:], knots.drive[1:]
        speed_scale, turn_scale, veer = (calibration := tracks.calibration[drive]).T
        # Along the heading half way, an unreported turn bends the track and does not slide it.
        self._into_frame = np.exp(-0.5j * (knots.yaw[:-1] + knots.yaw[1:]))
        self._moved = np.diff(knots.position) * self._into_frame
        self._move = knots.move[1:] * np.exp(-0.5j * self._turn)
        slip = self._moved - (1 + speed_scale) * self._move
        turned = np.diff(knots.yaw) - (1 + turn_scale) * self._turn - veer * self._move.real
        # The errors are in the odometry's own units. Otherwise a smaller world would fit better.
        self._units = 1 + calibration[:, _SCALED_BY]
        self._weight = 1 / (self._units * tracks.drift[drive] * np.sqrt(knots.rolled[1:, None]))
        self.errors = np.array([slip.real, slip.imag, turned]).T * self._weight

    def jacobian(self) -> Array:
        """Of each error by the pose before, the knot's own pose and its drive's calibration."""
        into, by_yaw = self._into_frame, -0.5j * self._moved
        of_move = np.array([-into, -1j * into, by_yaw, into, 1j * into, by_yaw, -self._move]).T
        values = np.zeros((len(into), 3, 9))
        values[:, 0, :7], values[:, 1, :7], values[:, 2, [2, 5]] = (
            of_move.real,
            of_move.imag,
            (-1, 1),
        )
        values[:, 2, 6 + TURN_SCALE], values[:, 2, 6 + VEER] = -self._turn, -self._move.real
        values *= self._weight[..., None]
        values[:, [0, 1, 2], 6 + _SCALED_BY] -= self.errors / self._units
        return values


def odometry_errors(tracks: Tracks) -> tuple[Array, sparse.csr_matrix]:
    """The links' errors in one column, and their Jacobian by all poses and all calibrations."""
    links, count = Links(tracks), len(tracks.knots) - 1
    poses = 3 * np.arange(count)[:, None] + np.arange(6)
    own = 3 * (count + 1 + tracks.knots.drive[1:])[:, None] + np.arange(3)
    columns = np.repeat(np.hstack([poses, own]), 3, axis=0)
    width = 3 * (count + 1) + tracks.calibration.size
    return links.errors.ravel(), sparse_rows(links.jacobian().reshape(-1, 9), columns, width)


def pose_damping(survey: Survey) -> Array:
    """A weight on a step of each pose, which holds still what the data leave free."""
    stretch = np.cumsum(np.isinf(survey.tracks.knots.rolled))
    each = np.array([survey.scale**-2, survey.scale**-2, 1]) / _FARTHEST_STEP**2
    return np.outer(1 / np.bincount(stretch)[stretch], each).ravel()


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
