"""The SDF of a world. Version 1.9, which Harmonic reads and Fortress's `ign sdf -k` can check."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.simulation.gazebo.rovers import Rover, body_length
from shape_estimation.simulation.scenario import Scenario

WORLD_NAME = "shape_estimation"
STEP = 0.01  # s; each step is a /clock message that the Python nodes must take in
ODOMETRY_RATE = 10.0  # Hz; the speed is constant
# A lidar sees only the visuals whose flags share a bit with its mask.
_SEEN, _UNSEEN = 1, 2
# Of the longest range. A ray is a pixel, which at the coarsest points 1/128 rad off the level:
# walls must reach farther than that above and below the sensor.
_SENSOR_HEIGHT = 0.02


def world_sdf(scenario: Scenario, fleet: Sequence[Rover]) -> str:
    """The objects as extruded outlines, and the vehicles at their starts.

    There is no gravity and nothing has a collision shape, so vehicles pass through one another
    and hold their lines exactly.
    """
    root = Element("sdf", version="1.9")
    world = SubElement(root, "world", name=WORLD_NAME)
    physics = SubElement(world, "physics", name="default", type="ignored")
    _fill(physics, max_step_size=STEP, real_time_factor=1)
    _fill(world, gravity=(0, 0, 0))
    _plugin(world, "physics", "Physics")
    _plugin(world, "scene-broadcaster", "SceneBroadcaster")
    _plugin(world, "sensors", "Sensors", render_engine="ogre2")
    sun = SubElement(world, "light", name="sun", type="directional")
    _fill(sun, cast_shadows="false", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.5, 0.2, -0.9))
    length = body_length(scenario)
    height = max(length, *(_SENSOR_HEIGHT * rover.sensor.max_range for rover in fleet))
    span = 2 * max(float(np.hypot(rover.x, rover.y)) for rover in fleet)
    ground = {"plane": {"normal": (0, 0, 1), "size": (span, span)}}
    _visual(_static_link(world, "ground"), ground, (0.85, 0.85, 0.85), _UNSEEN)
    for number, outline in enumerate(scenario.objects):
        _object(world, f"other_{number}" if number else "target", outline, 2 * height)
    for rover in fleet:
        _vehicle(world, rover, length, height)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def _object(world: Element, name: str, outline: Array, height: float) -> None:
    # A rendered lidar sees visuals, not collision shapes.
    points = [tuple(point) for point in (*outline, outline[0])]
    geometry = {"polyline": {"point": points, "height": height}}
    _visual(_static_link(world, name), geometry, (0.0, 0.45, 0.7), _SEEN)


def _vehicle(world: Element, rover: Rover, length: float, height: float) -> None:
    model = SubElement(world, "model", name=rover.name)
    _fill(model, pose=(rover.x, rover.y, 0, 0, 0, rover.heading))
    link = SubElement(model, "link", name="body")
    _fill(link, inertial={"mass": 1, "inertia": {"ixx": 1, "iyy": 1, "izz": 1}})
    box = {"box": {"size": (length, length / 2, length / 2)}}
    _fill(_visual(link, box, (0.9, 0.6, 0.0), _UNSEEN), pose=(0, 0, length / 4, 0, 0, 0))
    _lidar(link, rover, height)
    _plugin(model, "velocity-control", "VelocityControl", initial_linear=(rover.speed, 0, 0))
    _plugin(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=rover.odometry_topic,
        odom_publish_frequency=ODOMETRY_RATE,
        dimensions=2,
    )


def _lidar(link: Element, rover: Rover, height: float) -> None:
    model, half_fov = rover.sensor, rover.sensor.geometry.half_fov
    fan = {"samples": rover.rays, "resolution": 1, "min_angle": -half_fov, "max_angle": half_fov}
    lidar = {
        "scan": {"horizontal": fan},
        "range": {"min": model.min_range, "max": model.max_range},
        "visibility_mask": _SEEN,
    }
    if model.noise:
        lidar["noise"] = {"type": "gaussian", "mean": 0, "stddev": model.noise}
    _fill(
        SubElement(link, "sensor", name="fan", type="gpu_lidar"),
        pose=(0, 0, height, 0, 0, model.geometry.mount_yaw),
        topic=rover.scan_topic,
        update_rate=model.rate,
        always_on="true",
        lidar=lidar,
    )


def _static_link(world: Element, name: str) -> Element:
    model = SubElement(world, "model", name=name)
    _fill(model, static="true")
    return SubElement(model, "link", name="body")


def _visual(link: Element, geometry: Any, colour: tuple[float, ...], flags: int) -> Element:
    visual = SubElement(link, "visual", name="visual")
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    _fill(visual, geometry=geometry, material=material, visibility_flags=flags)
    return visual


def _plugin(parent: Element, library: str, system: str, **parameters: Any) -> None:
    names = {"filename": f"gz-sim-{library}-system", "name": f"gz::sim::systems::{system}"}
    _fill(SubElement(parent, "plugin", names), **parameters)


def _fill(parent: Element, **children: Any) -> None:
    """A dict nests, a list repeats the element, and a tuple is a vector."""
    for tag, content in children.items():
        for value in content if isinstance(content, list) else [content]:
            child = SubElement(parent, tag)
            if isinstance(value, dict):
                _fill(child, **value)
            else:
                words = value if isinstance(value, tuple) else (value,)
                child.text = " ".join(w if isinstance(w, str) else f"{w:.12g}" for w in words)
