"""An extended Kalman filter over a robot's pose, its wheels' errors, and lines in the scene."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.backend.odometry import CALIBRATION_STDDEV, calibrated, forward
from shape_estimation.estimation.backend.tracks import Knots
from shape_estimation.estimation.initialization.association import compatible, log_density
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.polygon import dot, unit, wedge

_ROBOT = 6  # x, y, yaw and the calibration; then each landmark's direction and offset
_MOST_LANDMARKS = 200  # a step costs their square, so the least seen of late make room
_MOST_PAIRINGS = 60
_WIDEST_ANGLE = np.cos(np.radians(40))  # beyond it the errors are not linear in the yaw
_APART = 2.0  # log-odds against a segment carrying on a line that it does not touch
_SLIP, _SLIP_ODDS = 25.0, 6.0  # now and then the odometry's variance is this much larger


class LandmarkFilter:
    """`ends` has the two ends of every landmark so far, of which `tracked` are in the state."""

    def __init__(self, position: complex, yaw: float, scale: float) -> None:
        self.state = np.array([position.real, position.imag, yaw, 0, 0, 0])
        self.ends = np.zeros((0, 2), complex)
        self.evidence = 0.0
        self._covariance = np.diag(np.r_[0, 0, 0, CALIBRATION_STDDEV**2])
        self._last_noise = np.zeros((3, 3))
        self._tracked = np.zeros(0, np.intp)
        self._anchor, self._worth = np.zeros(0, complex), np.zeros(0)
        self._scale = scale

    def drive(self, knots: Knots, drift: Array, sideslip: float) -> tuple[Points, Array]:
        """Move over the knots, and give the pose at each. `sideslip` is in metres per radian."""
        moves, turns = calibrated(knots, self.state[3:_ROBOT])
        yaw = self.state[2] + np.cumsum(turns)
        heading = np.exp(1j * (yaw - turns))
        start = complex(*self.state[:2])
        position = start + np.cumsum(moves * heading)

        swing = 1j * (position[-1] - position + moves * heading / 2)
        by_turn = np.array([swing.real, swing.imag, np.ones(len(knots))])
        whole = position[-1] - start
        transition = np.eye(_ROBOT)
        transition[:2, 2:4] = [[-whole.imag, whole.real], [whole.real, whole.imag]]
        transition[:3, 4:] = by_turn @ np.column_stack([knots.turn, forward(knots)])
        self._last_noise = (by_turn * knots.wear * drift[2] ** 2) @ by_turn.T
        shift = knots.wear.sum() * drift[0] ** 2 + (sideslip * turns.sum()) ** 2
        self._last_noise[[0, 1], [0, 1]] += shift
        covariance = self._covariance
        covariance[:_ROBOT] = transition @ covariance[:_ROBOT]
        covariance[:, :_ROBOT] = covariance[:, :_ROBOT] @ transition.T
        covariance[:3, :3] += self._last_noise
        self.state[:3] = position[-1].real, position[-1].imag, yaw[-1]
        return position, yaw

    def observe(self, ends: Points, noise: Array) -> Indices:
        """Take segments by their (n, 2) ends in the robot's frame. Gives each one's landmark."""
        segment, slot = self._update(ends, noise)
        placed = self._placed(ends)
        landmark = np.full(len(ends), -1)
        landmark[segment[::-1]] = self._tracked[slot[::-1]]
        np.add.at(self._worth, slot, np.abs(np.diff(ends)[segment, 0]) / noise[segment])
        self._worth *= 1 - 1 / _MOST_LANDMARKS
        self._refresh(slot, placed[segment])
        if (new := landmark < 0).any():
            landmark[new] = len(self.ends) + np.arange(new.sum())
            self._add(placed[new], noise[new])
        return landmark

    def _placed(self, ends: Points) -> Points:
        return complex(*self.state[:2]) + np.exp(1j * self.state[2]) * ends

    def _update(self, ends: Points, noise: Array) -> tuple[Indices, Indices]:
        """Pair segments with tracked landmarks, and correct the state by those that hold."""
        placed, lines = self._placed(ends), self.ends[self._tracked]
        aligned = dot(unit(np.diff(placed)), unit(np.diff(lines)).T) > _WIDEST_ANGLE
        segment, slot = np.nonzero(aligned)
        columns, values, errors = self._errors(placed[segment], slot)
        bonus = self._bonus(placed[segment], lines[slot], noise[segment])
        slipped = self._covariance[columns[:, :, None], columns[:, None]]
        slipped[:, :3, :3] += _SLIP * self._last_noise
        own = values @ slipped @ values.transpose(0, 2, 1)
        own += np.eye(2) * noise[segment, None, None] ** 2
        gains = bonus + log_density(*errors.T, own[:, 0, 0], own[:, 0, 1], own[:, 1, 1])
        likely = np.argsort(-gains)[: min(np.count_nonzero(gains > -_APART), _MOST_PAIRINGS)]
        segment, slot, errors = segment[likely], slot[likely], errors[likely].ravel()
        if not len(likely):
            return segment, slot

        jacobian = np.zeros((len(likely), 2, len(self.state)))
        np.put_along_axis(jacobian, columns[likely, None].repeat(2, 1), values[likely], axis=2)
        jacobian = jacobian.reshape(len(errors), -1)
        joint = jacobian @ self._covariance @ jacobian.T + np.diag(noise[segment].repeat(2) ** 2)
        accepted, evidence = compatible(errors, joint, bonus[likely], segment)
        if len(set(segment[accepted])) < len(set(segment)) / 2:
            wider = joint + jacobian[:, :3] @ (_SLIP * self._last_noise) @ jacobian[:, :3].T
            others, more = compatible(errors, wider, bonus[likely], segment)
            if more - _SLIP_ODDS > evidence:
                accepted, evidence, joint = others, more - _SLIP_ODDS, wider
                self._covariance[:3, :3] += _SLIP * self._last_noise
        if accepted:
            rows = (2 * np.array(accepted)[:, None] + (0, 1)).ravel()
            whitener = np.linalg.inv(np.linalg.cholesky(joint[np.ix_(rows, rows)]))
            spread = whitener @ jacobian[rows] @ self._covariance
            self.state -= spread.T @ (whitener @ errors[rows])
            self._covariance -= spread.T @ spread
        self.evidence += evidence
        return segment[accepted], slot[accepted]

    def _errors(self, points: Points, slot: Indices) -> tuple[Indices, Array, Array]:
        """How far pairs of points lie to the left of landmarks: columns, derivatives and errors."""
        first = _ROBOT + 2 * slot
        along, offset = np.exp(1j * self.state[first])[:, None], points - self._anchor[slot, None]
        values = np.empty((len(slot), 2, 5))
        values[..., 0], values[..., 1] = -along.imag, along.real
        values[..., 2] = dot(along, points - complex(*self.state[:2]))
        values[..., 3], values[..., 4] = -dot(along, offset), -1
        columns = np.column_stack([np.tile([0, 1, 2], (len(slot), 1)), first, first + 1])
        return columns, values, wedge(along, offset) - self.state[first + 1, None]

    def _bonus(self, points: Points, lines: Points, noise: Array) -> Array:
        """A new surface could lie anywhere within the usual range, at any angle that faces us."""
        length, extent = np.abs(np.diff(points))[:, 0], np.abs(np.diff(lines))[:, 0]
        apart = np.abs(dot(points.mean(axis=1) - lines.mean(axis=1), unit(np.diff(lines))[:, 0]))
        gap = np.maximum(apart - (length + extent) / 2, 0)
        doubt = 3 * noise + np.sqrt(min(self._covariance[:2, :2].trace(), (self._scale / 8) ** 2))
        against = np.minimum((gap / doubt) ** 2 / 2, _APART + (2 * gap / (length + extent)) ** 2)
        return np.log(np.pi * self._scale * length) - against

    def _refresh(self, slot: Indices, seen: Points) -> None:
        """Put the landmarks' ends back on their lines, and far enough out to hold what was seen."""
        along = np.exp(1j * self.state[_ROBOT::2])
        foot = self._anchor + 1j * along * self.state[_ROBOT + 1 :: 2]
        at = dot(self.ends[self._tracked] - foot[:, None], along[:, None])
        reached = dot(seen - foot[slot, None], along[slot, None])
        np.minimum.at(at[:, 0], slot, reached[:, 0])
        np.maximum.at(at[:, 1], slot, reached[:, 1])
        self.ends[self._tracked] = foot[:, None] + at * along[:, None]

    def _add(self, ends: Points, noise: Array) -> None:
        centre, span, count = ends.mean(axis=1), np.diff(ends)[:, 0], len(ends)
        along, zero = unit(span), np.zeros(count)
        lever = dot(along, centre - complex(*self.state[:2]))
        by_pose = np.column_stack([zero, zero, zero + 1, -along.imag, along.real, lever])
        by_pose = by_pose.reshape(-1, 3)
        mixed = by_pose @ self._covariance[:3]
        own = np.column_stack([2 * (noise / np.abs(span)) ** 2, noise**2 / 2]).ravel()
        new = mixed[:, :3] @ by_pose.T + np.diag(own)
        self._covariance = np.block([[self._covariance, mixed.T], [mixed, new]])
        self.state = np.r_[self.state, np.column_stack([np.angle(span), zero]).ravel()]
        self._tracked = np.r_[self._tracked, len(self.ends) + np.arange(count)]
        self.ends, self._anchor = np.vstack([self.ends, ends]), np.r_[self._anchor, centre]
        self._worth = np.r_[self._worth, np.abs(span) / noise]
        if len(self._tracked) > _MOST_LANDMARKS:
            older = len(self._tracked) - count
            kept = np.r_[
                np.argsort(self._worth[:older])[_MOST_LANDMARKS // 8 :], older : older + count
            ]
            rows = np.r_[:_ROBOT, (_ROBOT + 2 * kept[:, None] + (0, 1)).ravel()]
            self.state, self._covariance = self.state[rows], self._covariance[np.ix_(rows, rows)]
            self._tracked, self._anchor = self._tracked[kept], self._anchor[kept]
            self._worth = self._worth[kept]
