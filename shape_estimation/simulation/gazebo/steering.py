"""Keep a two-wheeled robot on a timed route.

This is the tracking law of Kanayama, Kimura, Miyazaki and Noguchi (1990): the route's own speed
and yaw rate, and corrections for the errors along, across and in heading.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shape_estimation.simulation.gazebo.carts import Cart

# An error dies away at this rate, per second. It leaves room for a command that comes 0.3 s late.
_GAIN = 1.5
_PREVIEW = 0.1  # s of the route ahead, whose mean motion is asked for
_HEADROOM = 1.5  # of the route's top speed and yaw rate, to catch up
# A robot that is this many seconds of driving from its place is stuck, or was moved.
_LOST_SECONDS = 5.0


class Command(NamedTuple):
    """In m/s and rad/s."""

    speed: float
    yaw_rate: float


def steer(cart: Cart, time: float, position: complex, yaw: float) -> Command | None:
    """For a robot with that pose in the room, at that time of its route. None if it is lost."""
    pace = cart.robot.route
    (due, soon), (heading, next_heading) = cart.route.at(np.array([time, time + _PREVIEW]))
    error, turn = (due - position) * np.exp(-1j * yaw), heading - yaw
    if not abs(error) <= _LOST_SECONDS * pace.speed:
        return None
    speed = ((soon - due) * np.exp(-1j * heading)).real / _PREVIEW
    across = (_GAIN / 2 / pace.speed) ** 2 * speed * error.imag  # critically damped at top speed
    yaw_rate = (next_heading - heading) / _PREVIEW + _GAIN * math.remainder(turn, math.tau) + across
    return Command(
        _limited(speed * math.cos(turn) + _GAIN * error.real, pace.speed),
        _limited(yaw_rate, pace.yaw_rate),
    )


def _limited(value: float, top: float) -> float:
    return float(np.clip(value, -_HEADROOM * top, _HEADROOM * top))
