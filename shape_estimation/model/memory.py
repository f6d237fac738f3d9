"""What a robot knows of its objects, from one update to the next."""

from __future__ import annotations

from dataclasses import dataclass

from shape_estimation.model.drive import Odometry
from shape_estimation.model.report import Shape


@dataclass(frozen=True, eq=False)
class Memory:
    """The shapes of group 0 are placed in the frame of `track`, which is the robot's latest.

    Those of other groups date from before a break in the odometry, and have no place in it.
    """

    shapes: tuple[Shape, ...] = ()
    track: Odometry | None = None
    next_number: int = 0
