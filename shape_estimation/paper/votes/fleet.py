"""The n_s vehicles and their arena Ω (Section 3), against which votes are counted."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.sensor import Sensor

Probability = Callable[[float, Sensor, float], float]

_ROUNDING = 1e-3  # rad; logs and float32 messages round a sensor's angles


@dataclass(frozen=True)
class Fleet:
    """The number of vehicles with each sensor, silent ones too, and the disk that they watch."""

    vehicles: Mapping[Sensor, float]
    arena_radius: float

    def expected_detections(self, probability: Probability, value: float) -> float:
        """E[n_d], Eqs. (21) and (25), summed over the kinds of sensor."""
        return math.fsum(
            count * probability(value, sensor, self.arena_radius)
            for sensor, count in self.vehicles.items()
        )


def in_model(sensor: Sensor) -> bool:
    """Whether the sector is centred on the heading, with 0 < θmax ≤ π/2."""
    forward = abs(math.remainder(sensor.mount_yaw, 2 * math.pi)) <= _ROUNDING
    return forward and 0 < sensor.half_fov <= math.pi / 2 + _ROUNDING


def muster(sensors: Sequence[Sensor], options: EstimateOptions) -> Fleet:
    """The fleet, from each pass's sensor. Vehicles that sent nothing have the same mix of them."""
    scale = max((options.fleet_size or 0) / max(len(sensors), 1), 1)
    vehicles = {each: count * scale for each, count in Counter(sensors).items() if in_model(each)}
    return Fleet(vehicles, options.arena_radius)
