"""Scans as short pieces of surface, each with a normal: what is matched to find a pose.

A pose is a row of x, y and yaw.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.state.rays import Rays
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import Columns, thinned
from shape_estimation.model.frames import position
from shape_estimation.model.polygon import dot, unit, wedge

_FLAT = 2.0  # standard deviations by which three surfels in a row may miss a line
_LONE = 0.2  # the weight of one on no line: a leg, a leaf, or a mixed echo
_DIRECTIONS = 8  # surfels that face ways so far apart are never merged
DISTORTION = 0.005  # of the range: how far real sensors and moving scans bend a straight wall


@dataclass(frozen=True, eq=False)
class Surfels(Columns):
    """Each reaches `reach` to both sides of its `point`, and was seen in number `scan`.

    `noise` is the standard deviation of its place, and `tilt` that of its normal's direction.
    """

    point: Points
    normal: Points
    reach: Array
    noise: Array
    tilt: Array
    weight: Array
    scan: Indices

    def placed(self, poses: Array) -> Surfels:
        """Moved by one pose, or by a pose for each."""
        turn = np.exp(1j * poses[..., 2])
        return replace(self, point=self.point * turn + position(poses), normal=self.normal * turn)

    def cells(self, size: float, shift: complex = 0j) -> Indices:
        """A key that those share which lie in one square and face about the same way."""
        x, y = np.floor(((self.point + shift) / size).view(float)).astype(np.int64).reshape(-1, 2).T
        facing = np.floor(np.angle(self.normal) / (2 * np.pi) * _DIRECTIONS + shift.real / size)
        return (x * (1 << 28) + y) * _DIRECTIONS + facing.astype(np.int64) % _DIRECTIONS

    def copies(self, count: int, most: int) -> Surfels:
        """So many scans, each of the same few of these surfels."""
        few = thinned(np.arange(len(self)), most)
        return replace(self[np.tile(few, count)], scan=np.repeat(np.arange(count), len(few)))

    def merged(self, size: float) -> Surfels:
        """The first in each cell."""
        return self[np.sort(np.unique(self.cells(size), return_index=True)[1])]


def surfels_of(echoes: Rays, scan: Indices, spacing: float) -> Surfels:
    """About `spacing` apart where the echoes are closer. Those of a scan come in their order."""
    points = echoes.origin + echoes.range * echoes.axis
    step = np.diff(points, prepend=points[:1])
    noise = np.hypot(np.hypot(echoes.noise, echoes.blur), DISTORTION * echoes.range)
    # Noise along the rays would make the path longer than the surface.
    onward = np.maximum(np.abs(step) - 2 * noise, np.abs(wedge(echoes.axis, step)))
    slot = np.floor(np.cumsum(np.minimum(onward, spacing)) / spacing + 1e-9)
    starts = np.flatnonzero(np.diff([slot, scan], prepend=-1).any(axis=0))
    counts = np.diff(np.r_[starts, len(points)])
    point, sight, noise = (
        np.add.reduceat(x, starts) / counts for x in (points, echoes.axis, noise)
    )
    chord, bend = _best_chords(point, scan[starts], noise)
    flat, normal = bend < _FLAT, 1j * unit(chord)
    normal = np.where(flat, normal * np.where(dot(normal, sight) > 0, -1, 1), -unit(sight))
    gaps = np.abs(np.diff(point, prepend=point[:1], append=point[-1:]))
    reach = np.maximum(np.where(flat, np.minimum(gaps[1:], gaps[:-1]), 0), spacing)
    tilt = np.where(flat, noise / np.maximum(np.abs(chord), noise), 0.5)
    return Surfels(point, normal, reach, noise, tilt, np.where(flat, 1, _LONE), scan[starts])


def _best_chords(point: Points, scan: Indices, noise: Array) -> tuple[Points, Array]:
    """Of the straightest three in a row that each belongs to, and how far they are bent."""
    chord = np.roll(point, -1) - np.roll(point, 1)
    middle = (point - np.roll(point, 1)) * chord.conjugate() / (np.abs(chord) ** 2 + 1e-300)
    bend = np.abs(middle.imag * chord) / noise
    # Two close points and a far one always lie on a line.
    bend[(np.roll(scan, 1) != np.roll(scan, -1)) | (np.abs(middle.real - 0.5) > 0.3)] = np.inf
    choices = np.array([bend / 2, np.roll(bend, 1), np.roll(bend, -1)])
    best = (np.arange(len(point)) + np.array([0, -1, 1])[choices.argmin(axis=0)]) % len(point)
    return chord[best], bend[best]
