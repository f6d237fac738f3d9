"""A drive's scans in the robot's frame: their surfels, and the space that they saw empty."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shape_estimation.estimation.initialization.scan_matching.surfels import Surfels, surfels_of
from shape_estimation.estimation.limits import RAYS_PER_BLOCK
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.columns import blocks, ranges_of
from shape_estimation.model.frames import as_poses, position

_SURFELS_PER_SCALE, _NOISES_PER_SURFEL = 20, 4.0  # closer ones add nothing, or have no direction
_SECTORS = 120  # of a turn; each holds a few rays of any scanner


@dataclass(frozen=True, eq=False)
class Scans:
    """Scan i was taken at `knot[i]`, where the odometry put the robot at `odometry[i]`.

    `empty[i]` is how far it saw nothing in each sector round the robot. The surfels are about
    `spacing` apart, and `scale` is the usual range.
    """

    knot: Indices
    odometry: Array
    surfels: Surfels
    empty: np.ndarray
    spacing: float
    scale: float

    def __len__(self) -> int:
        return len(self.knot)

    @cached_property
    def starts(self) -> Indices:
        """Where each scan's surfels start, and where the last one's end."""
        return np.searchsorted(self.surfels.scan, np.arange(len(self) + 1))

    def of(self, scans: Indices) -> Surfels:
        """The surfels of these scans, which are numbered anew from 0. One may come twice."""
        rows, number = ranges_of(self.starts[scans], self.starts[scans + 1] - self.starts[scans])
        return replace(self.surfels[rows], scan=number)

    def placed(self, scans: Indices, poses: Array) -> Surfels:
        """Their surfels, with a pose for each of these scans."""
        surfels = self.of(scans)
        return surfels.placed(poses[surfels.scan])


def seen_through(empty: np.ndarray, poses: Array, surfels: Surfels, margin: float) -> Mask:
    """The surfels that two of these scans, or the only one, saw well beyond."""
    seen = (surfels.point - position(poses)[:, None]) * np.exp(-1j * poses[:, 2:])
    beyond = np.take_along_axis(empty, _sector(seen), axis=1) - np.abs(seen)
    return (beyond > margin + np.abs(seen) / 10).sum(axis=0) >= min(len(poses), 2)


def scans_of(survey: Survey, scan: Indices) -> Scans:
    """One of each scanner at each knot that has any. `scan` numbers each reading's, or is −1."""
    readings, knots = survey.readings, survey.tracks.knots
    firsts = np.flatnonzero(np.r_[True, (np.diff(scan) != 0) | (np.diff(readings.beam) != 0)])
    counts, when = np.diff(np.r_[firsts, len(scan)]), readings.knot[firsts] + readings.blend[firsts]
    heard = np.add.reduceat(np.isfinite(readings.range), firsts, dtype=np.intp) > 0
    usable = np.flatnonzero((scan[firsts] >= 0) & heard)
    usable = usable[np.argsort(np.abs(when - np.rint(when))[usable], kind="stable")]
    knot = np.rint(when).astype(np.intp)
    keys = knot[usable] * len(survey.noise) + readings.beam[firsts[usable]]
    chosen = usable[np.unique(keys, return_index=True)[1]]
    at, number = np.unique(knot[chosen], return_inverse=True)

    spacing = max(survey.scale / _SURFELS_PER_SCALE, _NOISES_PER_SURFEL * survey.resolution)
    parts, empty = [], np.full((len(at), _SECTORS), np.inf, np.float32)
    for block in blocks(len(chosen), RAYS_PER_BLOCK // int(counts[chosen].max())):
        rows, own = ranges_of(firsts[chosen[block]], counts[chosen[block]])
        heard = np.isfinite(readings.range[rows])
        rays, own = survey.rays(readings[rows[heard]]), own[heard]
        frame = number[block][own]
        unturn = np.exp(-1j * knots.yaw[at])[frame]
        origin, axis = (rays.origin - knots.position[at][frame]) * unturn, rays.axis * unturn
        surfels = surfels_of(replace(rays, origin=origin, axis=axis), own, spacing)
        parts.append(replace(surfels, scan=number[block][surfels.scan]))
    surfels = Surfels.stacked(parts)
    np.minimum.at(empty, (surfels.scan, _sector(surfels.point)), np.abs(surfels.point))
    empty[np.isinf(empty)] = 0
    empty = np.minimum(empty, np.minimum(np.roll(empty, 1, axis=1), np.roll(empty, -1, axis=1)))
    odometry = as_poses(knots.position[at], knots.yaw[at])
    return Scans(at, odometry, surfels, empty, spacing, survey.scale)


def _sector(points: np.ndarray) -> Indices:
    return np.floor(np.angle(points) / (2 * np.pi) * _SECTORS).astype(np.intp) % _SECTORS
