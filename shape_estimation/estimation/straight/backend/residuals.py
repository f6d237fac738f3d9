"""The robust cost of a prediction, and its derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.estimation.straight.backend.bins import LIMBS, Bins
from shape_estimation.estimation.straight.backend.fans import excess_per_ray_gap
from shape_estimation.estimation.straight.backend.placements import Placements
from shape_estimation.estimation.straight.backend.prediction import predict
from shape_estimation.model.arrays import Array, Mask, Points

CEILING = 25.0  # Geman-McClure: the most that one bin can cost; 97% efficient on Gaussian noise
_OUTLIER = 16.0  # squared standard deviations
_FITS = 2.5  # mean cost of a bin in a pass that fits; noise alone gives 0.9
_LEAST_SCALE_STDDEV = 1e-7
_REACH_OF_A_STEP = 0.2  # of the size, or rad: holds still what the data leave free


@dataclass(frozen=True)
class Leeway:
    """What the fit forgives beyond noise: the outline's own error, and the speedometers'.

    A pass that fits two sides of a symmetric target would, left to choose, pick the one that suits
    its noise, and so pull the two apart. Likelihoods to the power 1/`temperature` share it out.
    `size` and `noise` are the target's diameter and the typical noise of a range.
    `ray_gap` is the angle between rays, if the sensors are fans of them.
    """

    size: float
    noise: float
    outline: float
    scale: float = 0.0
    temperature: float = 3.0
    ray_gap: float = 0.0


class Residuals:
    """An outline held against placed passes. `bins` has a row for each pass."""

    def __init__(self, ring: Points, placements: Placements, bins: Bins, leeway: Leeway) -> None:
        self.ring, self.placements, self.leeway = ring, placements, leeway
        self.bins = bins.rows(placements.owner)
        self.prediction = predict(ring, placements, self.bins)
        if leeway.ray_gap:
            excess = excess_per_ray_gap(ring, placements, self.prediction, self.bins.range)
            self.prediction.error[:] += leeway.ray_gap * excess
        self.precision = 1 / (self.bins.variance + (leeway.outline * self.bins.gain) ** 2)
        self.squares = self.prediction.error**2 * self.precision
        self._softening = 1 / (1 + self.squares / CEILING)
        self.losses = self.squares * self._softening
        self._scale_precision = max(leeway.scale, _LEAST_SCALE_STDDEV) ** -2
        self.scale_error = placements.scale - self.bins.nominal_scale
        self.cost: Array = self.losses.sum(axis=1)
        self.cost += self.scale_error**2 * self._scale_precision

    @cached_property
    def used(self) -> Mask:
        """The columns that hold a measurement."""
        return self.precision > 0

    @cached_property
    def inliers(self) -> Mask:
        """The measurements that the outline explains."""
        return self.used & (self.squares < _OUTLIER)

    @cached_property
    def fits(self) -> Mask:
        """The placements whose ranges the outline explains."""
        return self.losses[:, :-LIMBS].sum(axis=1) <= _FITS * self.used[:, :-LIMBS].sum(axis=1)

    @cached_property
    def fits_at_both_ends(self) -> Mask:
        """A turn spoils the start or the end of a pass, and a recess its middle."""
        return np.asarray((self.inliers == self.used)[:, :-LIMBS][:, [0, 1, -2, -1]].all(axis=1))

    @cached_property
    def explained(self) -> Mask:
        """The placements that also start and stop where the outline says that they should."""
        return self.fits & (self.inliers == self.used)[:, -LIMBS:].all(axis=1)

    @cached_property
    def root_weight(self) -> Array:
        """The square root of each measurement's weight in a Gauss-Newton step."""
        return np.sqrt(self.precision) * self._softening * self.prediction.hit

    @cached_property
    def error(self) -> Array:
        """The errors, weighted."""
        return self.prediction.error * self.root_weight

    @cached_property
    def by_pose(self) -> Array:
        """Weighted derivatives by turn, shift x, shift y and scale: (placement, column, 4)."""
        normal = self.prediction.normal * self.root_weight
        arm = self.prediction.point - self.placements.shift[:, None]
        turn = normal.imag * arm.real - normal.real * arm.imag
        return np.stack([turn, normal.real, normal.imag, -normal.real * self.bins.distance], axis=2)

    @cached_property
    def pull(self) -> Points:
        """Weighted derivatives by a move of the measured point, in the outline's frame."""
        return (
            self.prediction.normal * self.root_weight * np.exp(-1j * self.placements.turn)[:, None]
        )

    def by_vertex(self, rows: Mask | slice) -> Array:
        """Weighted derivatives by x0, y0, x1, …: (placement, column, 2n)."""
        pull, edge, share = self.pull[rows], self.prediction.edge[rows], self.prediction.share[rows]
        count = len(self.ring)
        result = np.zeros((*edge.shape, count), complex)
        first = count * np.arange(edge.size).reshape(edge.shape)
        result.put(first + edge, pull * (1 - share))
        result.put(first + (edge + 1) % count, pull * share)
        return result.view(float)

    @cached_property
    def pose_system(self) -> tuple[Array, Array]:
        """Each placement's normal matrix and gradient, the priors included."""
        transposed = self.by_pose.transpose(0, 2, 1)
        held = (_REACH_OF_A_STEP * np.array([1, self.leeway.size, self.leeway.size])) ** -2
        matrix = transposed @ self.by_pose + np.diag([*held, self._scale_precision])
        gradient = transposed @ self.error[..., None]
        gradient[:, 3, 0] += self.scale_error * self._scale_precision
        return matrix, gradient

    @cached_property
    def pose_step(self) -> Array:
        """The Gauss-Newton step of each placement while the outline stays still."""
        return -np.asarray(np.linalg.solve(*self.pose_system), float)[..., 0]
