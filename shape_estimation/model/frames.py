"""Shapes and tracks, taken from one frame to another. A rotation is a unit complex number."""

from __future__ import annotations

import cmath
from dataclasses import replace

import numpy as np

from shape_estimation.model.arrays import Points
from shape_estimation.model.drive import Odometry
from shape_estimation.model.report import Shape


def moved(shape: Shape, rotation: complex, translation: complex) -> Shape:
    """With its frame turned, and then moved."""
    x, y, yaw = shape.pose
    origin, heading = complex(complex(x, y) * rotation + translation), cmath.rect(1, yaw) * rotation
    return replace(shape, pose=(origin.real, origin.imag, cmath.phase(heading)))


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


def passing_through(track: Odometry, row: int, position: complex, yaw: float) -> Odometry:
    """The same track, in the frame in which that row has this pose."""
    turn = yaw - track.yaw[row]
    positions = position + (track.position - track.position[row]) * np.exp(1j * turn)
    return Odometry(track.time, positions, track.yaw + turn)
