"""Which responses a rangefinder can have, by what its messages state."""

from __future__ import annotations

import math

from shape_estimation.model.beam import INFRARED, RESPONSES, WIDEST_CONE_DEG, Response
from shape_estimation.model.sensor import Sensor

# Within this opening, float32 rounding included, the nearest point is as good as on the axis.
THIN = math.radians(5.001)
_WIDEST_CONE = math.radians(WIDEST_CONE_DEG + 0.001)


def responses_of(sensor: Sensor, radiation: int | None, chosen: str) -> tuple[Response, ...]:
    """The first holds unless the ranges show another. `chosen` is the user's setting.

    Simulators state any type for the true nearest point, and a driver that states none says
    ultrasound.
    """
    if sensor.field_of_view <= THIN:
        return ("axis",)
    if sensor.field_of_view > _WIDEST_CONE:
        return ("nearest",)
    if chosen != "auto":
        return tuple(each for each in RESPONSES if each == chosen)
    return ("nearest", "tof") if radiation == INFRARED else ("nearest", "sonar", "tof")
