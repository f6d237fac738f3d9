"""What a robot knows of its objects, from one update to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import Rigid, moved
from shape_estimation.model.polygon import unit
from shape_estimation.model.report import Shape


@dataclass(frozen=True, eq=False)
class Memory:
    """The shapes of group 0 are placed in the frame of `track`, which is the robot's latest.

    Those of other groups date from before a break in the odometry, and have no place in it.
    What was measured before the time `since` is out of date, as a thing was moved then.
    """

    shapes: tuple[Shape, ...] = ()
    track: Odometry | None = None
    next_number: int = 0
    since: float = 0.0


def is_remembered(shape: Shape) -> bool:
    """Whether it outlasts the window: it is complete, or is a thing that was known for sure."""
    return shape.status == "complete" or shape.seen is not None


def placed_by(track: Odometry, memory: Memory) -> list[Shape] | None:
    """The shapes of group 0 in the frame of a later track, or None if a break lies between."""
    if not (memory.track and (motion := motion_between(memory.track, track))):
        return None
    return [moved(each, *motion) for each in memory.shapes if not each.group]


def motion_between(earlier: Odometry, later: Odometry) -> Rigid | None:
    """The one that lays one track on the other, where both have poses."""
    time = earlier.time[(earlier.time >= later.time[0]) & (earlier.time <= later.time[-1])]
    if not len(time):
        return None
    (old, old_yaw), (new, new_yaw) = earlier.at(time), later.at(time)
    rotation = complex(unit(np.exp(1j * (new_yaw - old_yaw)).sum()))
    return Rigid(rotation, complex((new - rotation * old).mean()))
