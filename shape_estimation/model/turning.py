"""What a vehicle that shares its turns reported on one drive."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass


@dataclass(frozen=True, eq=False, init=False)
class TurningPass(Pass):
    """Reports along any route, each with its `yaw_rate` and its `side_speed`, to the left.

    `mount` is the sensor's place, ahead + i·left, if it was stated.
    """

    yaw_rate: Array = field(repr=False)
    side_speed: Array = field(repr=False)
    mount: complex | None

    def __init__(self, reports: Pass, yaw_rate: Array, side_speed: Array, mount: complex | None):
        super().__init__(reports.time, reports.range, reports.speed, reports.sensor, reports.name)
        if not all(np.isfinite(each).all() for each in (yaw_rate, side_speed, mount or 0)):
            raise InputError("a pass's yaw rates, side speeds and mounting must be finite")
        object.__setattr__(self, "yaw_rate", yaw_rate)
        object.__setattr__(self, "side_speed", side_speed)
        object.__setattr__(self, "mount", mount)
