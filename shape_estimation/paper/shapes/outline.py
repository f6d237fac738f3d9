"""From an order of lengths and angles to a polygon, if they close."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.paper.votes.counts import Estimate

# A mean of votes has a bias that its standard error does not show, and an estimate that stands for
# several edges repeats its error. So closing allows this much more, in radians or relative length.
_BIAS_ALLOWANCE = 1e-3
_CLOSING_LIMIT = 30.0  # χ² with three degrees of freedom exceeds this once in a million times
_ADJUSTMENT_ROUNDS = 6  # Gauss-Newton from a near closure; the last rounds reach rounding error
_LEAST_STDDEV = 1e-9  # relative; keeps the adjustment regular when all votes are equal


@dataclass(frozen=True, eq=False)
class Outline:
    """Edge i runs from vertex i to i+1. `angles` has one per vertex that joins two edges."""

    lengths: tuple[Estimate, ...]
    angles: tuple[Estimate, ...]
    vertices: Array

    @property
    def closed(self) -> bool:
        """Whether the last edge returns to the first vertex."""
        return len(self.vertices) == len(self.lengths)


def open_chain(lengths: Sequence[Estimate], angles: Sequence[Estimate]) -> Outline:
    """Edges end to end, with one angle fewer than there are edges."""
    values = np.array([[each.value for each in lengths], [np.pi, *(a.value for a in angles)]])
    return Outline(tuple(lengths), tuple(angles), _walk(values))


def close(lengths: Sequence[Estimate], angles: Sequence[Estimate]) -> Outline | None:
    """The closed polygon nearest to the estimates, or None if their errors cannot close it.

    Remark 5 notes that even the true order does not close exactly. What is left over is shared
    among the lengths and angles in proportion to their variances.
    """
    measured = np.array([[each.value for each in row] for row in (lengths, angles)])
    stddevs = np.array([[each.stddev for each in row] for row in (lengths, angles)])
    scale = np.array([measured[0], np.ones(len(angles))])

    left_over, gradient = _misclosure(measured)
    variances = np.hypot(stddevs, _BIAS_ALLOWANCE * scale).ravel() ** 2
    if left_over @ np.linalg.solve(gradient * variances @ gradient.T, left_over) > _CLOSING_LIMIT:
        return None

    values, weights = measured, np.hypot(stddevs, _LEAST_STDDEV * scale).ravel()
    for _ in range(_ADJUSTMENT_ROUNDS):
        left_over, gradient = _misclosure(values)
        step = np.linalg.lstsq(gradient * weights, -left_over, rcond=None)[0]
        values = values + (weights * step).reshape(values.shape)
    if (values <= 0).any() or (values[1] >= np.pi).any():
        return None
    return Outline(tuple(lengths), tuple(angles), _walk(values)[:-1])


def _walk(values: Array) -> Array:
    """The n + 1 points reached from the origin along x, for a row of lengths and one of angles."""
    lengths, angles = values
    headings = np.cumsum(np.pi - angles) - (np.pi - angles[0])
    steps = lengths[:, None] * np.column_stack([np.cos(headings), np.sin(headings)])
    return np.vstack([(0.0, 0.0), np.cumsum(steps, axis=0)])


def _misclosure(values: Array) -> tuple[Array, Array]:
    """The gap in x and y, in perimeters, and in turning; and its gradient (3, 2n)."""
    lengths, angles = values
    points = _walk(values)
    lever = points[-1] - points[:-1]
    lever[0] = 0  # the first angle does not move the walk
    by_length = np.diff(points, axis=0).T / lengths
    by_angle = np.array([lever[:, 1], -lever[:, 0]])
    gap_gradient = np.hstack([by_length, by_angle]) / lengths.sum()
    turning_gradient = np.repeat([0.0, -1.0], len(lengths))
    left_over = np.append(points[-1] / lengths.sum(), (np.pi - angles).sum() - 2 * np.pi)
    return left_over, np.vstack([gap_gradient, turning_gradient])
