"""A scenario's vehicles as Gazebo can drive them: straight, at constant speed, with a ray fan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from shape_estimation.model.errors import InputError
from shape_estimation.simulation.fleet import Vehicle, random_vehicle, vehicle_generator
from shape_estimation.simulation.gazebo import sdf
from shape_estimation.simulation.gazebo.fans import Fan, add_lidar, fan_for
from shape_estimation.simulation.gazebo.sdf import HARMONIC, Release
from shape_estimation.simulation.routes.lines import poses_along
from shape_estimation.simulation.scenario import Scenario

MAX_ROVERS = 200  # Gazebo renders up to four images for every scan of every sensor
# Vehicles start this much earlier than their routes, so that nothing is in range while the nodes
# find each other, nor during the spike with which Gazebo's odometry begins.
LEAD_IN = 5.0  # s
_BODY_LENGTH = 0.1  # of the target's radius
_ODOMETRY_RATE = 10.0  # Hz; the speed is constant
_FRAMES_RATE = 1.0  # Hz; they never change, but a recording may start at any time


@dataclass(frozen=True)
class Rover:
    """A vehicle's starting pose, speed and sensor. After `duration` seconds it sees no more."""

    name: str
    x: float
    y: float
    heading: float
    speed: float
    duration: float
    fan: Fan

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


def rovers(scenario: Scenario, release: Release = HARMONIC) -> list[Rover]:
    """The scenario's vehicles, on lines that keep their bodies clear of every object."""
    if scenario.fleet.vehicles > MAX_ROVERS:
        raise InputError(
            f"a Gazebo world takes at most {MAX_ROVERS} vehicles, not {scenario.fleet.vehicles:,}: "
            "set vehicles lower"
        )
    clearance = max(scenario.fleet.clearance or 0.0, body_length(scenario))
    straight = replace(scenario, fleet=replace(scenario.fleet, turning=0.0, clearance=clearance))
    numbers = range(scenario.fleet.vehicles)
    vehicles = [random_vehicle(straight, vehicle_generator(straight, each)) for each in numbers]
    return [_rover(f"v{number}", each, release) for number, each in enumerate(vehicles)]


def _rover(name: str, vehicle: Vehicle, release: Release) -> Rover:
    speed = vehicle.motion.cruise
    (position,), (heading,) = poses_along(vehicle.route, np.array([-speed * LEAD_IN]))
    return Rover(
        name=name,
        x=float(position.real),
        y=float(position.imag),
        heading=float(heading),
        speed=speed,
        duration=LEAD_IN + vehicle.length / speed,
        fan=fan_for(vehicle.model, release),
    )


def add_rover(world: Element, rover: Rover, length: float, height: float, release: Release) -> None:
    """The vehicle at its start: a box of that length, with its sensor at `height` metres."""
    model = SubElement(world, "model", name=rover.name)
    sdf.fill(model, pose=(rover.x, rover.y, 0, 0, 0, rover.heading))
    link = SubElement(model, "link", name="body")
    sdf.fill(link, inertial={"mass": 1, "inertia": {"ixx": 1, "iyy": 1, "izz": 1}})
    box = {"box": {"size": (length, length / 2, length / 2)}}
    sdf.fill(sdf.visual(link, box, sdf.VEHICLE, sdf.UNSEEN), pose=(0, 0, length / 4, 0, 0, 0))
    add_lidar(link, "fan", rover.scan_topic, rover.fan, (0, 0, height))
    sdf.plugin(model, release, "VelocityControl", initial_linear=(rover.speed, 0, 0))
    sdf.plugin(
        model,
        release,
        "OdometryPublisher",
        odom_topic=rover.odometry_topic,
        odom_publish_frequency=_ODOMETRY_RATE,
        dimensions=2,
    )
    sdf.publish_frames(model, release, _FRAMES_RATE)
