"""What one robot recorded on one unbroken drive."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.beam import Beam

FEWEST_RAYS_TO_MATCH = 32  # in a scan, for it to fix a pose: fewer are a few beams or zones


@dataclass(frozen=True, eq=False)
class Odometry:
    """Dead-reckoned poses in a frame of their own. `time` rises strictly; `yaw` does not wrap.

    A scanner can do without wheels, or a gyro too. What nothing measured is constant.
    """

    time: Array
    position: Points
    yaw: Array
    measures_position: bool = True
    measures_yaw: bool = True

    @classmethod
    def from_twists(cls, time: Array, velocity: Points, yaw_rate: Array) -> Odometry:
        """Sum velocities (forward + i·leftward) and yaw rates, by the trapezoid rule."""
        steps = np.diff(time)
        yaw = np.r_[0, np.cumsum(steps * (yaw_rate[1:] + yaw_rate[:-1]) / 2)]
        moves = steps * (velocity[1:] + velocity[:-1]) / 2 * np.exp(0.5j * (yaw[1:] + yaw[:-1]))
        return cls(time, np.r_[0, np.cumsum(moves)], yaw)

    @classmethod
    def from_poses(cls, time: Array, poses: Array) -> Odometry:
        """From rows of x, y and yaw, in any order. Of each time, the last row of numbers counts."""
        known = np.flatnonzero(np.isfinite(poses).all(axis=1) & np.isfinite(time))[::-1]
        time, rows = np.unique(time[known], return_index=True)
        x, y, yaw = poses[known[rows]].T
        return cls(time, x + 1j * y, np.unwrap(yaw))

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[float]]) -> Odometry:
        """As `from_poses`, with the time in front of each."""
        table = np.array(rows, float).reshape(-1, 4)
        return cls.from_poses(table[:, 0], table[:, 1:])

    def pose_at(self, time: float) -> Array:
        """The x, y and yaw at one time."""
        (position,), (yaw,) = self.at(np.array([time]))
        return np.array([position.real, position.imag, yaw])

    def at(self, time: Array) -> tuple[Points, Array]:
        """The position and yaw at each time, which is first brought within the drive."""
        return np.interp(time, self.time, self.position), np.interp(time, self.time, self.yaw)

    @property
    def distance(self) -> float:
        """The length of the path."""
        return float(np.abs(np.diff(self.position)).sum())


@dataclass(frozen=True, eq=False)
class Measurements:
    """One beam's readings, or every ray of a scanner, on the odometry's clock.

    `range` is in metres, and inf for no echo; errors and readings too close to measure are left
    out. A scanner also has each ray's `bearing`, counterclockwise from the beam's yaw as seen from
    above, and the number of its `scan`. Scans are in order of time, and so are their rays.
    """

    beam: Beam
    time: Array
    range: Array
    bearing: Array | None = None
    scan: Indices | None = None


@dataclass(frozen=True, eq=False)
class Reference:
    """The `frame` that a drive's results belong in, and the robot's `poses` as stated in it.

    Only those in a map do not drift. Without poses it is the robot's base at its first reading.
    """

    frame: str
    poses: Odometry | None = None
    is_map: bool = False


@dataclass(frozen=True, eq=False)
class Drive:
    """Every measurement lies within the odometry's time. `name` never affects a result.

    An anonymous vehicle has no `reference`.
    """

    name: str
    odometry: Odometry
    measurements: tuple[Measurements, ...]
    reference: Reference | None = None

    def between(self, start: float, end: float) -> Drive:
        """The part from one time within it until another."""

        def cut(each: Measurements) -> Measurements:
            rows = (each.time >= start) & (each.time < end)
            bearing = None if each.bearing is None else each.bearing[rows]
            scan = None if each.scan is None else each.scan[rows]
            return Measurements(each.beam, each.time[rows], each.range[rows], bearing, scan)

        time = self.odometry.time
        time = np.r_[start, time[(time > start) & (time < end)], end]
        position, yaw = self.odometry.at(time)
        odometry = replace(self.odometry, time=time, position=position, yaw=yaw)
        return replace(self, odometry=odometry, measurements=tuple(map(cut, self.measurements)))
