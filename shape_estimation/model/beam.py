"""A rangefinder on a robot: where it sits, and what its range means."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

# "nearest": the nearest point in the opening. "axis": the first point along the axis.
Response = Literal["nearest", "axis"]


@dataclass(frozen=True)
class Beam:
    """`x`, `y` and `yaw` place the sensor in the frame that the odometry follows.

    A scanner is one beam whose axis sweeps. `mounted` is false where no transform or column gave
    the sensor's position, so that `x` and `y` are a guess. Metres and radians.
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

    @property
    def half_fov(self) -> float:
        """How far from the axis the measured point can lie."""
        return self.opening / 2 if self.response == "nearest" else 0.0
