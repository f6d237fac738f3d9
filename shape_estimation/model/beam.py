"""A rangefinder on a robot: where it sits, and what its range means."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

# "axis": the first point along the axis. "nearest": the nearest point in the opening. "sonar": the
# nearest face in it that is square on, or corner. "tof": its mean range, by the light returned.
Response = Literal["axis", "nearest", "sonar", "tof"]
RESPONSES: tuple[Response, ...] = get_args(Response)
WIDEST_CONE_DEG = 90  # of one transducer or lens; more is a radar, or part of a scan
# Within this opening, float32 rounding included, the nearest point lies close to the axis.
THIN = math.radians(5.001)
ULTRASOUND, INFRARED = 0, 1  # `Range.radiation_type`


@dataclass(frozen=True)
class Beam:
    """`x`, `y` and `yaw` place the sensor in the frame that the odometry follows.

    A scanner is one beam whose axis sweeps. `mounted` is false where no transform or column gave
    the sensor's position, so that `x` and `y` are a guess. Metres and radians. The data may
    show that it has one of the `other_responses` instead. Each ray of a coarse scan is a `zone` of
    that width, as in a multizone time-of-flight sensor.
    """

    name: str
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    opening: float = 0.0
    response: Response = "axis"
    min_range: float = 0.0
    max_range: float = 100.0
    mounted: bool = True
    other_responses: tuple[Response, ...] = ()
    zone: float = 0.0

    @property
    def half_fov(self) -> float:
        """How far from the axis the measured point can lie."""
        return 0.0 if self.response == "axis" else self.opening / 2

    @property
    def blurs_corners(self) -> bool:
        """Whether it is a sonar or a time-of-flight sensor, which reads no one point."""
        return self.response in ("sonar", "tof")

    @property
    def radiation(self) -> int:
        """The type that its driver would state."""
        return INFRARED if self.response in ("axis", "tof") else ULTRASOUND
