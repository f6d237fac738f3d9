"""Poses tied by measured steps, any of which may be wrong."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import spsolve

from shape_estimation.estimation.backend.odometry import slip_cost, slip_weight, sparse_rows
from shape_estimation.estimation.limits import MOST_STEPS
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.frames import between, composed, position
from shape_estimation.model.polygon import wrap


class PoseGraph:
    """Link i says that pose `ends[i, 1]` lies at `steps[i]` in the frame of pose `ends[i, 0]`.

    Those that are `loops` came from a search, and the others from driving.
    """

    def __init__(self) -> None:
        self.poses, self.steps = np.zeros((0, 3)), np.zeros((0, 3))
        self.ends, self._covariances = np.zeros((0, 2), np.intp), np.zeros((0, 3, 3))
        self.loops = np.zeros(0, bool)

    def add(self, pose: Array) -> int:
        """The number of a new pose."""
        self.poses = np.vstack([self.poses, pose])
        return len(self.poses) - 1

    def link(
        self, first: int, second: int, step: Array, covariance: Array, loop: bool = False
    ) -> None:
        """`covariance` is that of the step, in the frame of the first pose."""
        self.ends, self.steps = (
            np.vstack([self.ends, (first, second)]),
            np.vstack([self.steps, step]),
        )
        self._covariances = np.concatenate([self._covariances, covariance[None]])
        self.loops = np.r_[self.loops, loop]

    def joined(self, other: PoseGraph, pose: Array) -> PoseGraph:
        """Both, with no link between them. The other's frame lies at `pose`."""
        both = PoseGraph()
        both.poses = np.vstack([self.poses, composed(pose, other.poses)])
        both.ends = np.vstack([self.ends, other.ends + len(self.poses)])
        both.steps, both.loops = (
            np.vstack([self.steps, other.steps]),
            np.r_[self.loops, other.loops],
        )
        both._covariances = np.concatenate([self._covariances, other._covariances])
        return both

    def drop(self, links: Mask) -> bool:
        """Drop them unless the graph would fall apart, and say whether they were."""
        kept = ~links
        if connected_components(self._matrix(np.ones(len(kept)), kept), directed=False)[0] > 1:
            return False
        self.ends, self.steps, self.loops = self.ends[kept], self.steps[kept], self.loops[kept]
        self._covariances = self._covariances[kept]
        return True

    def misfits(self) -> Array:
        """How many standard deviations each link is off."""
        return np.linalg.norm(self._errors(self.poses)[0], axis=1)

    def doubts(self, pose: int) -> tuple[Array, Array]:
        """The standard deviations of one pose's place and yaw, as seen from each of the others.

        They are those along the surest path, and so never too small.
        """
        turning = self._covariances[:, 2, 2]
        lever = np.abs(position(self.poses[self.ends[:, 1]]) - position(self.poses[pose]))
        moving = self._covariances[:, 0, 0] + self._covariances[:, 1, 1] + turning * lever**2
        place, yaw = (
            np.sqrt(dijkstra(self._matrix(each), False, pose)) for each in (moving, turning)
        )
        return place, yaw

    def _matrix(self, lengths: Array, links: Mask | slice = slice(None)) -> sparse.csr_matrix:
        """Of two links between the same poses, the later counts."""
        ends, lengths = self.ends[links][::-1], lengths[links][::-1]
        once = np.unique(ends @ (len(self.poses), 1), return_index=True)[1]
        return sparse.csr_matrix((lengths[once], tuple(ends[once].T)), (len(self.poses),) * 2)

    def optimise(self) -> None:
        """Gauss and Newton's steps on Cauchy's loss, with the first pose held.

        The first step believes every link, as a new loop starts far off.
        """
        cost = np.inf
        for number in range(MOST_STEPS):
            errors, whiteners = self._errors(self.poses)
            misfits = np.linalg.norm(errors, axis=1)
            before, cost = cost, float(slip_cost(misfits).sum())
            if number > 1 and abs(before - cost) < 0.1:
                break
            weight = slip_weight(misfits * (number > 0))[:, None]
            values = weight[..., None] * whiteners @ self._jacobians()
            columns = (3 * self.ends[:, :, None] + np.arange(3)).reshape(-1, 6).repeat(3, axis=0)
            rows = sparse_rows(values.reshape(-1, 6), columns, self.poses.size)[:, 3:]
            step = spsolve((rows.T @ rows).tocsc(), rows.T @ (weight * errors).ravel())
            self.poses = self.poses - np.r_[0, 0, 0, step].reshape(-1, 3)

    def _errors(self, poses: Array) -> tuple[Array, Array]:
        errors = between(poses[self.ends[:, 0]], poses[self.ends[:, 1]]) - self.steps
        errors[:, 2] = wrap(errors[:, 2])
        whiteners = np.linalg.inv(np.linalg.cholesky(self._covariances))
        return (whiteners @ errors[..., None])[..., 0], whiteners

    def _jacobians(self) -> Array:
        first, second = self.poses[self.ends[:, 0]], self.poses[self.ends[:, 1]]
        into, by_yaw = np.exp(-1j * first[:, 2]), -1j * position(between(first, second))
        of_move = np.array([-into, -1j * into, by_yaw, into, 1j * into, 0 * into]).T
        of_turn = np.broadcast_to([0, 0, -1, 0, 0, 1], of_move.shape)
        return np.stack([of_move.real, of_move.imag, of_turn], axis=1)


def turned(covariance: Array, yaw: float, lever: complex = 0j) -> Array:
    """That of a pose which is rigidly `lever` away, once the frame's axes are turned by `yaw`."""
    cos, sin = np.cos(yaw), np.sin(yaw)
    move = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    move = move @ np.array([[1, 0, -lever.imag], [0, 1, lever.real], [0, 0, 1]])
    return np.asarray(move @ covariance @ move.T)
