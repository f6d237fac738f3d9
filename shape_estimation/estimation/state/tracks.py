"""Where the robots were: a pose at each knot, and the errors of their wheels and sensors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.state.rays import Readings
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.beam import Beam
from shape_estimation.model.columns import Columns

# The columns of `Tracks.calibration` and of `Tracks.mounting`.
SPEED_SCALE, TURN_SCALE, VEER = range(3)
MOUNT_X, MOUNT_Y, MOUNT_YAW, RANGE_OFFSET, LATENCY, SKEW, RAY_GAP, SLANT, WIDTH, FAN = range(
    MOUNTING := 10
)

# Knots this close, as a share of the usual range, leave drift between them well under the noise.
KNOTS_PER_SCALE = 32


@dataclass(frozen=True, eq=False)
class Knots(Columns):
    """Poses by `time` along drive number `drive`, and the odometry from the knot before to each.

    `move` is in the frame of that earlier knot. `rolled` is the distance that the wheels rolled,
    with which the odometry's variance grows: inf at a drive's first knot. With no wheels it is
    the time that passed.

    A stretch of track whose place is in doubt is there once for each place, and `stretch` is its
    number. Each of those is right with the chance `share`.
    """

    time: Array
    position: Points
    yaw: Array
    drive: Indices
    move: Points
    turn: Array
    rolled: Array
    stretch: Indices
    share: Array


@dataclass(frozen=True, eq=False)
class Tracks:
    """`calibration` and `drift` have a row for each drive, and `mounting` one for each beam.

    `drift` is the odometry's standard deviation over a metre: forward, sideways and in yaw.
    Those that it has not `measured` are only a first guess.
    `mounting` holds corrections to what the beam states. Its stamps are late by its latency, and
    a scanner's by its skew for each radian of bearing too: many state no time for their rays.
    A face that a ray meets at the incidence φ reads (slant − width × range) × tan φ too long.
    A scan fans out wider than it states by the share in the last column.
    """

    knots: Knots
    calibration: Array
    drift: Array
    beams: tuple[Beam, ...]
    mounting: Array
    measured: Mask

    def robot_at(self, readings: Readings) -> tuple[Points, Points]:
        """The robot's position and its heading, as a unit vector, at each reading."""
        knots, before, blend = self.knots, readings.knot, readings.blend
        late = self.mounting[readings.beam, LATENCY]
        late = late + self.mounting[readings.beam, SKEW] * readings.bearing
        yaw = knots.yaw[before] + blend * np.diff(knots.yaw)[before]
        heading = np.exp(1j * (yaw + readings.yaw_offset - late * readings.yaw_rate))
        position = self.pivot(readings) + readings.position_offset * np.exp(1j * knots.yaw)[before]
        position += self.bow(readings) * (np.diff(knots.yaw) - knots.turn[1:])[before]
        return position - late * readings.velocity * heading, heading

    def pivot(self, readings: Readings) -> Points:
        """The point between two knots about which their yaws turn each reading."""
        position = self.knots.position
        return position[readings.knot] + readings.blend * np.diff(position)[readings.knot]

    def bow(self, readings: Readings) -> Points:
        """How far each reading lies off its knots' chord, for each radian of unreported turn."""
        blend = readings.blend
        return -0.5j * blend * (1 - blend) * np.diff(self.knots.position)[readings.knot]

    def sensor_at(self, readings: Readings) -> tuple[Points, Points]:
        """The origin and the unit axis of each reading."""
        stated = np.array([(beam.x, beam.y, beam.yaw) for beam in self.beams])
        x, y, yaw = (stated + self.mounting[:, :RANGE_OFFSET]).T
        position, heading = self.robot_at(readings)
        bearing = readings.bearing * (1 + self.mounting[:, FAN])[readings.beam]
        axis = heading * np.exp(1j * (yaw[readings.beam] + bearing))
        return position + heading * (x + 1j * y)[readings.beam], axis

    def placed(self, rotation: complex, translation: complex) -> Tracks:
        """The same tracks, turned by a unit complex number and then moved."""
        position = self.knots.position * rotation + translation
        yaw = self.knots.yaw + np.angle(rotation)
        return replace(self, knots=replace(self.knots, position=position, yaw=yaw))

    def stepped(self, poses: Array, calibration: Array, mounting: Array) -> Tracks:
        """After a step of the unknowns, each given as a flat array."""
        x, y, yaw = poses.reshape(-1, 3).T
        # Along the arc that the step starts on, so that a turn about any point is exact.
        knots, move = self.knots, (x + 1j * y) * np.exp(0.5j * yaw) * np.sinc(yaw / (2 * np.pi))
        return replace(
            self,
            knots=replace(knots, position=knots.position + move, yaw=knots.yaw + yaw),
            calibration=self.calibration + calibration.reshape(self.calibration.shape),
            mounting=self.mounting + mounting.reshape(self.mounting.shape),
        )

    def followed_by(self, other: Tracks) -> Tracks:
        """Both sets of drives. The other's knots, drives and beams are numbered after these."""
        later = replace(other.knots, drive=other.knots.drive + len(self.calibration))
        return Tracks(
            Knots.stacked([self.knots, later]),
            np.vstack([self.calibration, other.calibration]),
            np.vstack([self.drift, other.drift]),
            self.beams + other.beams,
            np.vstack([self.mounting, other.mounting]),
            np.vstack([self.measured, other.measured]),
        )


def per_beam(beams: Sequence[Beam], name: str) -> Array:
    """One attribute of every beam."""
    return np.array([getattr(beam, name) for beam in beams], float)
