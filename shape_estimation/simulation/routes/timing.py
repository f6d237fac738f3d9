"""When a robot is where: moves become a track, with turns on the spot between them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.routes.moves import Move
from shape_estimation.simulation.routes.options import Pace

MAX_DURATION = 6 * 3600.0  # s
_STEP = 0.01  # s between true poses
_RAMP = 0.6  # s to reach full speed, and to stop
_ALIGNED = 1e-9  # rad; a smaller turn is rounding


def timed(moves: Sequence[Move], pace: Pace) -> Odometry:
    """The true track, from time 0. Speed and yaw rate never jump."""
    joined = list(_with_turns(moves))
    progress = [_time_at_full_pace(move, pace) for move in joined]
    steps = [math.ceil((each[-1] + _RAMP) / _STEP) for each in progress]
    if (duration := sum(steps) * _STEP) > MAX_DURATION:
        raise InputError(
            f"the route takes {duration / 3600:,.1f} hours, and the limit is "
            f"{MAX_DURATION / 3600:g}: shorten it, or raise its speed"
        )
    position, yaw = [joined[0].position[:1]], [joined[0].yaw[:1]]
    for move, due, count in zip(joined, progress, steps):
        time = _STEP * np.arange(1, count + 1)
        reached = _pulling_away(time) - _pulling_away(time - due[-1])
        position.append(np.interp(reached, due, move.position))
        yaw.append(np.interp(reached, due, move.yaw))
    return Odometry(
        _STEP * np.arange(sum(steps) + 1.0), np.concatenate(position), np.concatenate(yaw)
    )


def _with_turns(moves: Sequence[Move]) -> Iterator[Move]:
    heading = moves[0].yaw[0]
    for move in moves:
        turn = math.remainder(move.yaw[0] - heading, math.tau)
        if abs(turn) > _ALIGNED:
            yield Move(move.position[[0, 0]], heading + np.array([0, turn]))
        yaw = move.yaw - move.yaw[0] + heading + turn
        yield Move(move.position, yaw)
        heading = yaw[-1]


def _time_at_full_pace(move: Move, pace: Pace) -> Array:
    driving, turning = np.abs(np.diff(move.position)), np.diff(move.yaw)
    return np.r_[0, np.cumsum(np.hypot(driving / pace.speed, turning / pace.yaw_rate))]


def _pulling_away(time: Array) -> Array:
    """The integral of a throttle that opens at time 0, as a raised cosine."""
    early = np.clip(time, 0, _RAMP)
    return (early - _RAMP / np.pi * np.sin(np.pi * early / _RAMP)) / 2 + np.maximum(time - _RAMP, 0)
