"""Measurements as the fit holds them: tied to the knots of a track, or placed in the scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.beam import RESPONSES
from shape_estimation.model.columns import Columns

SONAR, TOF = map(RESPONSES.index, ("sonar", "tof"))
TOF_OF_ONE = TOF + 1  # the same, with what other outlines add to its reading taken off


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """Each was taken `blend` of the way from its `knot` to the next, by beam number `beam`.

    `position_offset` and `yaw_offset` are how far the odometry then lay off a steady motion between
    the two knots. `bearing` is from the beam's yaw. `aside` is where in a wide beam the measured
    point is thought to lie, and NaN if that is not known. Each stands for `count` readings: silent
    rays are thinned, and binned ranges are averaged. A `grazing` reading says only that the
    sector's rim touched an object, which then entered or left it.

    In a sample, each `stands_for` so many of these, its echo counts as `weight` in the score, and
    its surface adds `scatter` to its noise.
    """

    knot: Indices
    blend: Array
    beam: Indices
    position_offset: Points
    yaw_offset: Array
    velocity: Points
    yaw_rate: Array
    bearing: Array
    half_fov: Array
    aside: Array
    range: Array
    count: Array
    grazing: Mask
    stands_for: Array
    weight: Array
    scatter: Array


@dataclass(frozen=True, eq=False)
class Rays(Columns):
    """Readings in the scene's frame. `axis` is a unit vector, and `range` is inf for no echo.

    `noise` is the range's standard deviation, and `blur` that of the measured point in every
    direction. `reach` is the beam's longest range. A beam that is a fan of rays has `ray_gap`
    between them. `slant` and `width` are as in `Tracks`. A ray of a coarse scan reads the mean
    over `zone` on each side of its axis. `response` counts in `RESPONSES`.
    The rest are as in `Readings`.
    """

    origin: Points
    axis: Points
    half_fov: Array
    range: Array
    reach: Array
    noise: Array
    blur: Array
    count: Array
    grazing: Mask
    ray_gap: Array
    slant: Array
    width: Array
    zone: Array
    response: np.ndarray
    aside: Array
    stands_for: Array

    @property
    def footprint(self) -> Array:
        """Half the width of surface that each is a mean of: 0 but for time of flight."""
        return (self.response >= TOF) * self.half_fov * np.minimum(self.range, self.reach)

    @property
    def averaging(self) -> Array:
        """About how far that mean lies from the range along the axis, on a wall."""
        return self.footprint * self.half_fov / 2

    @property
    def rough_noise(self) -> Array:
        """That of the range, if it is taken to lie along one line."""
        return np.hypot(self.noise, self.averaging)

    def placed(self, rotation: complex, translation: complex) -> Rays:
        """Turned by a unit complex number, and then moved."""
        return replace(self, origin=self.origin * rotation + translation, axis=self.axis * rotation)

    @classmethod
    def plain(
        cls, origin: Points, axis: Points, half_fov: Array, ranges: Array, noise: Array, blur: Array
    ) -> Rays:
        """Single readings of a reach beyond any scene."""
        ones, zeros = np.ones(len(origin)), np.zeros(len(origin))
        rest: dict[str, Any] = dict.fromkeys(("ray_gap", "slant", "width", "zone", "aside"), zeros)
        rest.update(count=ones, stands_for=ones, grazing=zeros > 0, response=zeros.astype(np.int8))
        return cls(origin, axis, half_fov, ranges, 1e9 * ones, noise, blur, **rest)
