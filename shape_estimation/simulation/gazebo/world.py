"""The SDF of a fleet's world."""

from __future__ import annotations

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from shape_estimation.simulation.gazebo import sdf
from shape_estimation.simulation.gazebo.releases import Release
from shape_estimation.simulation.gazebo.rovers import Rover, body_length
from shape_estimation.simulation.scenario import Scenario

STEP = 0.01  # s; each step is a /clock message that the Python nodes must take in
ODOMETRY_RATE = 10.0  # Hz; the speed is constant
FRAMES_RATE = 1.0  # Hz; they never change, but a recording may start at any time


def world_sdf(scenario: Scenario, fleet: Sequence[Rover], release: Release) -> str:
    """The objects as extruded outlines, and the vehicles at their starts.

    There is no gravity and nothing has a collision shape, so vehicles pass through one another
    and hold their lines exactly.
    """
    world, length = sdf.empty_world(release, STEP, gravity=0), body_length(scenario)
    height = max(length, *(sdf.SENSOR_HEIGHT * rover.fan.sensor.max_range for rover in fleet))
    span = 2 * max(float(np.hypot(rover.x, rover.y)) for rover in fleet)
    ground = {"plane": {"normal": (0, 0, 1), "size": (span, span)}}
    sdf.visual(sdf.static_link(world, "ground"), ground, sdf.FLOOR, sdf.UNSEEN)
    for number, outline in enumerate(scenario.objects):
        link = sdf.static_link(world, f"other_{number}" if number else "target")
        sdf.visual(link, sdf.extruded(2 * height, outline), sdf.OBJECT, sdf.SEEN)
    for rover in fleet:
        _vehicle(world, rover, length, height, release)
    return sdf.as_text(world)


def _vehicle(world: Element, rover: Rover, length: float, height: float, release: Release) -> None:
    model = SubElement(world, "model", name=rover.name)
    sdf.fill(model, pose=(rover.x, rover.y, 0, 0, 0, rover.heading))
    link = SubElement(model, "link", name="body")
    sdf.fill(link, inertial={"mass": 1, "inertia": {"ixx": 1, "iyy": 1, "izz": 1}})
    box = {"box": {"size": (length, length / 2, length / 2)}}
    sdf.fill(sdf.visual(link, box, sdf.VEHICLE, sdf.UNSEEN), pose=(0, 0, length / 4, 0, 0, 0))
    sdf.lidar(link, "fan", rover.scan_topic, rover.fan, (0, 0, height))
    sdf.plugin(model, release, "VelocityControl", initial_linear=(rover.speed, 0, 0))
    sdf.plugin(
        model,
        release,
        "OdometryPublisher",
        odom_topic=rover.odometry_topic,
        odom_publish_frequency=ODOMETRY_RATE,
        dimensions=2,
    )
    sdf.publish_frames(model, release, FRAMES_RATE)
