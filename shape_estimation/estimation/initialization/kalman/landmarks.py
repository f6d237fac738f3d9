"""The state of an extended Kalman filter: a robot's pose, its wheels' errors, and lines it saw."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.backend.odometry import forward, reckoned
from shape_estimation.estimation.state.assumptions import CALIBRATION_STDDEV
from shape_estimation.estimation.state.tracks import Knots
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.polygon import dot, unit, wedge

ROBOT = 6  # x, y, yaw and the calibration; then each landmark's direction and offset
_MOST_LANDMARKS = 200  # a step costs their square, so the least seen of late make room
_OVERHANG = 0.1  # of a landmark's length, by which a shorter twin may stick out


class LandmarkFilter:
    """`ends` has the two ends of every landmark so far, of which `tracked` are in the state.

    `last_noise` is what the latest move added to the pose's covariance.
    """

    def __init__(self, position: complex, yaw: float) -> None:
        self.state = np.array([position.real, position.imag, yaw, 0, 0, 0])
        self.covariance = np.diag(np.r_[0, 0, 0, CALIBRATION_STDDEV**2])
        self.last_noise = np.zeros((3, 3))
        self.ends = np.zeros((0, 2), complex)
        self.tracked = np.zeros(0, np.intp)
        self._anchor, self._worth = np.zeros(0, complex), np.zeros(0)

    def drive(self, knots: Knots, drift: Array, jolt: Array) -> tuple[Points, Array]:
        """Move over the knots, and give the pose at each.

        `jolt` is a further standard deviation of the last position and of the last yaw.
        """
        start = complex(*self.state[:2])
        position, yaw = reckoned(knots, self.state[3:ROBOT], start, self.state[2])

        lever = 1j * (position[-1] - position + np.diff(position, prepend=start) / 2)
        by_turn = np.array([lever.real, lever.imag, np.ones(len(knots))])
        whole = position[-1] - start
        transition = np.eye(ROBOT)
        transition[:2, 2:4] = [[-whole.imag, whole.real], [whole.real, whole.imag]]
        transition[:3, 4:] = by_turn @ np.column_stack([knots.turn, forward(knots)])
        self.last_noise = (by_turn * knots.rolled * drift[2] ** 2) @ by_turn.T
        shift = knots.rolled.sum() * drift[0] ** 2 + jolt[0] ** 2
        self.last_noise += np.diag([shift, shift, jolt[1] ** 2])
        covariance = self.covariance
        covariance[:ROBOT] = transition @ covariance[:ROBOT]
        covariance[:, :ROBOT] = covariance[:, :ROBOT] @ transition.T
        covariance[:3, :3] += self.last_noise
        self.state[:3] = position[-1].real, position[-1].imag, yaw[-1]
        return position, yaw

    def errors(self, ends: Points, slot: Indices, shift: Array) -> tuple[Indices, Array, Array]:
        """How far pairs of points lie to the left of landmarks: columns, derivatives and errors.

        They are linearised at the pose plus `shift`. `ends` are in the robot's frame.
        """
        first, pose = ROBOT + 2 * slot, self.state[:3] + shift
        points = placed(ends, pose)
        along, offset = np.exp(1j * self.state[first])[:, None], points - self._anchor[slot, None]
        values = np.empty((len(slot), 2, 5))
        values[..., 0], values[..., 1] = -along.imag, along.real
        values[..., 2] = dot(along, points - complex(*pose[:2]))
        values[..., 3], values[..., 4] = -dot(along, offset), -1
        columns = np.column_stack([np.tile([0, 1, 2], (len(slot), 1)), first, first + 1])
        errors = wedge(along, offset) - self.state[first + 1, None] - values[..., :3] @ shift
        return columns, values, errors

    def correct(self, jacobian: Array, errors: Array, joint: Array) -> None:
        """Kalman's update, by errors whose covariance is `joint`."""
        whitener = np.linalg.inv(np.linalg.cholesky(joint))
        spread = whitener @ jacobian @ self.covariance
        self.state -= spread.T @ (whitener @ errors)
        self.covariance -= spread.T @ spread

    def remember(self, ends: Points, noise: Array, segment: Indices, slot: Indices) -> Indices:
        """Lengthen the landmarks that segments were paired with, and make the others landmarks.

        Gives each segment's landmark.
        """
        points, landmark = placed(ends, self.state), np.full(len(ends), -1)
        landmark[segment[::-1]] = self.tracked[slot[::-1]]
        np.add.at(self._worth, slot, np.abs(np.diff(ends)[segment, 0]) / noise[segment])
        self._worth *= 1 - 1 / _MOST_LANDMARKS
        self._refresh(slot, points[segment])
        self._merge(segment, slot)
        if (new := landmark < 0).any():
            landmark[new] = len(self.ends) + np.arange(new.sum())
            self._add(points[new], noise[new])
        return landmark

    def _refresh(self, slot: Indices, seen: Points) -> None:
        """Put the landmarks' ends back on their lines, and far enough out to hold what was seen."""
        along = np.exp(1j * self.state[ROBOT::2])
        foot = self._anchor + 1j * along * self.state[ROBOT + 1 :: 2]
        at = dot(self.ends[self.tracked] - foot[:, None], along[:, None])
        reached = dot(seen - foot[slot, None], along[slot, None])
        np.minimum.at(at[:, 0], slot, reached[:, 0])
        np.maximum.at(at[:, 1], slot, reached[:, 1])
        self.ends[self.tracked] = foot[:, None] + at * along[:, None]

    def _add(self, ends: Points, noise: Array) -> None:
        centre, span, count = ends.mean(axis=1), np.diff(ends)[:, 0], len(ends)
        along, zero = unit(span), np.zeros(count)
        lever = dot(along, centre - complex(*self.state[:2]))
        by_pose = np.column_stack([zero, zero, zero + 1, -along.imag, along.real, lever])
        by_pose = by_pose.reshape(-1, 3)
        mixed = by_pose @ self.covariance[:3]
        own = np.column_stack([2 * (noise / np.abs(span)) ** 2, noise**2 / 2]).ravel()
        new = mixed[:, :3] @ by_pose.T + np.diag(own)
        self.covariance = np.block([[self.covariance, mixed.T], [mixed, new]])
        self.state = np.r_[self.state, np.column_stack([np.angle(span), zero]).ravel()]
        self.tracked = np.r_[self.tracked, len(self.ends) + np.arange(count)]
        self.ends, self._anchor = np.vstack([self.ends, ends]), np.r_[self._anchor, centre]
        self._worth = np.r_[self._worth, np.abs(span) / noise]
        if len(self.tracked) > _MOST_LANDMARKS:
            older = len(self.tracked) - count
            kept = np.r_[
                np.argsort(self._worth[:older])[_MOST_LANDMARKS // 8 :], older : older + count
            ]
            self._keep(kept)

    def _merge(self, segment: Indices, slot: Indices) -> None:
        """Of two landmarks that share a segment, forget the shorter if it lies along the other."""
        first, second = (slot[each] for each in np.nonzero(segment[:, None] == segment))
        short, long = self.ends[self.tracked[first]], self.ends[self.tracked[second]]
        within = (short - long[:, :1]) / np.diff(long)
        shorter = np.abs(np.diff(within))[:, 0] + 1e-9 * np.sign(first - second) < 1 - 1e-10
        inside = (np.abs(within.real - 0.5) < 0.5 + _OVERHANG).all(axis=1)
        if (gone := first[shorter & inside]).size:
            self._keep(np.setdiff1d(np.arange(len(self.tracked)), gone))

    def _keep(self, kept: Indices) -> None:
        rows = np.r_[:ROBOT, (ROBOT + 2 * kept[:, None] + (0, 1)).ravel()]
        self.state, self.covariance = self.state[rows], self.covariance[np.ix_(rows, rows)]
        self.tracked, self._anchor = self.tracked[kept], self._anchor[kept]
        self._worth = self._worth[kept]


def placed(points: Points, pose: Array) -> Points:
    """Points of the robot's frame in the scene's."""
    return complex(pose[0], pose[1]) + np.exp(1j * pose[2]) * points
