"""How a vehicle moves along its route: a speed that may swing, and perhaps a stop."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.simulation.options import Fleet

_SWINGS_PER_ROUTE = (1.0, 3.0)


@dataclass(frozen=True)
class Motion:
    """Speed as a function of time, with its exact integral.

    The speed swings as a sine about `cruise`. From `stop_at` the vehicle brakes for half of
    `stop_duration`, stands for all of it, and takes as long to pull away as it took to brake.
    """

    cruise: float
    swing: float
    frequency: float  # of the swing, in rad/s
    phase: float
    stop_at: float
    stop_duration: float  # 0 for no stop

    def time_to_cover(self, length: float) -> float:
        """A time by which the vehicle has surely driven that far."""
        return length / self.cruise + 2 * self.swing / self.frequency + 2 * self.stop_duration

    def at(self, time: Array) -> tuple[Array, Array]:
        """The distance driven by each time, and the speed then."""
        moving_time, throttle = time, np.ones(len(time))
        if self.stop_duration:
            ramp = self.stop_duration / 2
            braked, lost = _ramp(time - self.stop_at, ramp)
            resumed, regained = _ramp(time - self.stop_at - ramp - self.stop_duration, ramp)
            moving_time, throttle = time - lost + regained, 1 - braked + resumed
        angle = self.frequency * moving_time + self.phase
        lead = self.swing / self.frequency * (math.cos(self.phase) - np.cos(angle))
        speed = self.cruise * (1 + self.swing * np.sin(angle)) * throttle
        return self.cruise * (moving_time + lead), speed


def random_motion(fleet: Fleet, length: float, rng: np.random.Generator) -> Motion:
    """One vehicle's motion over a route of the given length."""
    cruise = fleet.speed * (1 + fleet.speed_spread * rng.uniform(-1, 1))
    duration = length / cruise
    return Motion(
        cruise=cruise,
        swing=fleet.speed_variation,
        frequency=math.tau * rng.uniform(*_SWINGS_PER_ROUTE) / duration,
        phase=rng.uniform(0, math.tau),
        stop_at=rng.uniform(0, duration),
        stop_duration=fleet.stop_duration if rng.random() < fleet.stopping else 0.0,
    )


def _ramp(time: Array, duration: float) -> tuple[Array, Array]:
    """A linear rise from 0 at time 0 to 1 at `duration`, and its integral."""
    level = np.clip(time / duration, 0, 1)
    return level, level**2 * duration / 2 + np.maximum(time - duration, 0)
