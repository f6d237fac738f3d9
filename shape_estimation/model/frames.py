"""Poses, shapes and tracks, taken from one frame to another.

A pose is x, y and yaw along an array's last axis. A rotation is a unit complex number.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.drive import Odometry
from shape_estimation.model.report import Shape


def position(poses: Array) -> Points:
    """Their x and y as complex numbers."""
    return poses[..., 0] + 1j * poses[..., 1]


def as_poses(place: Points | complex, yaw: Array | float) -> Array:
    """From positions and yaws."""
    place, yaw = np.broadcast_arrays(place, yaw)
    return np.stack([place.real, place.imag, yaw], axis=-1)


def composed(first: Array, then: Array) -> Array:
    """The poses that lie at `then` in the frames of `first`."""
    place = position(first) + np.exp(1j * first[..., 2]) * position(then)
    return as_poses(place, first[..., 2] + then[..., 2])


def between(first: Array, second: Array) -> Array:
    """The `second` poses in the frames of the `first`."""
    place = (position(second) - position(first)) * np.exp(-1j * first[..., 2])
    return as_poses(place, second[..., 2] - first[..., 2])


class Rigid(NamedTuple):
    """A rigid motion: a rotation, and then a translation."""

    rotation: complex = 1
    translation: complex = 0

    @classmethod
    def taking(cls, pose: Array, to: Array) -> Rigid:
        """The one that lays the first pose on the second."""
        rotation = cmath.rect(1, to[2] - pose[2])
        return cls(rotation, complex(position(to) - rotation * position(pose)))

    @property
    def inverse(self) -> Rigid:
        """The one that undoes it."""
        return Rigid(1 / self.rotation, -self.translation / self.rotation)

    def then(self, other: Rigid) -> Rigid:
        """This one, followed by the other."""
        translation = self.translation * other.rotation + other.translation
        return Rigid(self.rotation * other.rotation, translation)

    def apply(self, points: Points) -> Points:
        """Where it takes the points."""
        return points * self.rotation + self.translation


def moved(shape: Shape, rotation: complex, translation: complex) -> Shape:
    """With its frame and its box turned, and then moved."""
    (x, y, yaw), box = shape.pose, shape.box
    if box:
        centre = complex(complex(*box.center) * rotation + translation)
        turned = math.remainder(box.yaw + cmath.phase(rotation), math.tau)
        box = replace(box, center=(centre.real, centre.imag), yaw=turned)
    origin, heading = complex(complex(x, y) * rotation + translation), cmath.rect(1, yaw) * rotation
    return replace(shape, pose=(origin.real, origin.imag, cmath.phase(heading)), box=box)


def with_usual_yaw(shape: Shape) -> Shape:
    """With its box's yaw within a quarter turn of 0, and 0 if it is a circle."""
    if not shape.box:
        return shape
    yaw = 0.0 if shape.radius else math.remainder(shape.box.yaw, math.pi)
    return replace(shape, box=replace(shape.box, yaw=yaw))


def corners_of(shape: Shape) -> Points:
    """The vertices in the group's frame. A closed outline's first is repeated at its end."""
    x, y, yaw = shape.pose
    own = np.array([complex(*each) for each in shape.vertices], complex)
    corners = own * cmath.exp(1j * yaw) + complex(x, y)
    return np.r_[corners, corners[:1]] if shape.closed else corners


def next_view_of(shape: Shape) -> tuple[float, float, float] | None:
    """Its next view, in the group's frame."""
    if shape.next_view is None:
        return None
    x, y, yaw = shape.pose
    return moved(replace(shape, pose=shape.next_view), cmath.rect(1, yaw), complex(x, y)).pose


def passing_through(track: Odometry, row: int, place: complex, yaw: float) -> Odometry:
    """The same track, in the frame in which that row has this pose."""
    turn = yaw - track.yaw[row]
    positions = place + (track.position - track.position[row]) * np.exp(1j * turn)
    return Odometry(track.time, positions, track.yaw + turn)
