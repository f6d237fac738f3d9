"""A scenario's vehicles as Gazebo can drive them: straight, at constant speed, with a ray fan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.model.errors import InputError
from shape_estimation.simulation.fleet import Vehicle, random_vehicle, vehicle_generator
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.scenario import Scenario

MAX_ROVERS = 200  # Gazebo renders up to four images for every scan of every sensor
# Vehicles start this much earlier than their routes, so that nothing is in range while the nodes
# find each other, nor during the spike with which Gazebo's odometry begins.
LEAD_IN = 5.0  # s
_RAY_SPACING = math.radians(0.25)
_NEAR_CLIP = 1e-3  # of the longest range; a rendered sensor cannot see from distance 0
_BODY_LENGTH = 0.1  # of the target's radius
_FLEET_EXTRAS = ("speed_variation", "speedometer_error", "stopping", "turning")
_SENSOR_EXTRAS = ("jitter", "noise_spread", "resolution", "lost_reports", "wild_echoes")


@dataclass(frozen=True)
class Rover:
    """A vehicle's starting pose, speed and sensor. After `duration` seconds it sees no more."""

    name: str
    x: float
    y: float
    heading: float
    speed: float
    duration: float
    sensor: SensorModel

    @property
    def rays(self) -> int:
        """How many rays stand for the sector. Odd, so that one lies on its axis."""
        return 2 * max(1, round(self.sensor.geometry.half_fov / _RAY_SPACING)) + 1

    @property
    def scan_topic(self) -> str:
        """The same in Gazebo and in ROS."""
        return f"/vehicles/{self.name}/scan"

    @property
    def odometry_topic(self) -> str:
        """The same in Gazebo and in ROS."""
        return f"/vehicles/{self.name}/odom"


def body_length(scenario: Scenario) -> float:
    """How long a vehicle is drawn, in scale with the target."""
    return _BODY_LENGTH * float(np.hypot(*scenario.target.T).max())


def rovers(scenario: Scenario) -> list[Rover]:
    """The scenario's vehicles, on lines that keep their bodies clear of every object."""
    if scenario.fleet.vehicles > MAX_ROVERS:
        raise InputError(
            f"a Gazebo world takes at most {MAX_ROVERS} vehicles, not {scenario.fleet.vehicles:,}: "
            "set vehicles lower"
        )
    clearance = max(scenario.fleet.clearance or 0.0, body_length(scenario))
    straight = replace(scenario, fleet=replace(scenario.fleet, turning=0.0, clearance=clearance))
    return [
        _rover(f"v{number}", random_vehicle(straight, vehicle_generator(straight, number)))
        for number in range(scenario.fleet.vehicles)
    ]


def left_out(scenario: Scenario) -> list[str]:
    """The settings that the scenario uses and that a Gazebo world does not reproduce."""
    groups: list[tuple[str, Fleet | SensorModel, tuple[str, ...]]]
    groups = [("fleet", scenario.fleet, _FLEET_EXTRAS)]
    groups += [("sensors", model, _SENSOR_EXTRAS) for model in scenario.sensors]
    return sorted(
        {f"{key}.{name}" for key, group, names in groups for name in names if getattr(group, name)}
    )


def _rover(name: str, vehicle: Vehicle) -> Rover:
    speed, model = vehicle.motion.cruise, vehicle.model
    position, heading = vehicle.route.poses(np.array([-speed * LEAD_IN]))
    return Rover(
        name=name,
        x=float(position[0, 0]),
        y=float(position[0, 1]),
        heading=float(heading[0]),
        speed=speed,
        duration=LEAD_IN + vehicle.route.length / speed,
        sensor=replace(model, min_range=max(model.min_range, _NEAR_CLIP * model.max_range)),
    )
