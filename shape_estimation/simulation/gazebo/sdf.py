"""The parts that all worlds are made of, in SDF 1.9, which Harmonic and Fortress both read."""

from __future__ import annotations

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from shape_estimation.model.arrays import Array
from shape_estimation.simulation.gazebo.fans import Fan
from shape_estimation.simulation.gazebo.releases import Release

WORLD_NAME = "shape_estimation"
# A lidar sees only the visuals whose flags share a bit with its mask.
SEEN, UNSEEN = 1, 2
FLOOR, OBJECT, VEHICLE = (0.85, 0.85, 0.85), (0.0, 0.45, 0.7), (0.9, 0.6, 0.0)  # colours
# Of the longest range. A ray is a pixel, which at the coarsest points 1/128 rad off the level:
# walls must reach farther than that above and below the sensor.
SENSOR_HEIGHT = 0.02


def empty_world(release: Release, step: float, gravity: float) -> Element:
    """A lit <world> that runs in real time, `step` seconds at once, and renders its sensors."""
    world = Element("world", name=WORLD_NAME)
    physics = SubElement(world, "physics", name="default", type="ignored")
    fill(physics, max_step_size=step, real_time_factor=1)
    fill(world, gravity=(0, 0, -gravity))
    plugin(world, release, "Physics")
    plugin(world, release, "SceneBroadcaster")
    plugin(world, release, "Sensors", render_engine="ogre2")
    sun = SubElement(world, "light", name="sun", type="directional")
    fill(sun, cast_shadows="false", diffuse=(0.9, 0.9, 0.9, 1), direction=(-0.5, 0.2, -0.9))
    return world


def as_text(world: Element) -> str:
    """The file that holds the world."""
    root = Element("sdf", version="1.9")
    root.append(world)
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def static_link(world: Element, name: str) -> Element:
    """The one link of a new model that never moves."""
    model = SubElement(world, "model", name=name)
    fill(model, static="true")
    return SubElement(model, "link", name="body")


def extruded(height: float, *outlines: Array) -> dict[str, Any]:
    """The geometry of an outline (n, 2), raised from the floor. A second one is a hole in it."""
    rings = [[tuple(point) for point in (*each, each[0])] for each in outlines]
    return {"polyline": [{"point": points, "height": height} for points in rings]}


def visual(
    link: Element, geometry: Any, colour: tuple[float, ...], flags: int, name: str = "visual"
) -> Element:
    """What is drawn. A rendered lidar sees this, and no collision shape."""
    element = SubElement(link, "visual", name=name)
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    fill(element, geometry=geometry, material=material, visibility_flags=flags)
    return element


def lidar(link: Element, name: str, topic: str, fan: Fan, place: tuple[float, ...]) -> None:
    """A `gpu_lidar` at x, y and z. Its scans are in the frame MODEL/LINK/NAME."""
    angles = {"samples": fan.rays, "resolution": 1, "min_angle": fan.first, "max_angle": fan.last}
    settings = {
        "scan": {"horizontal": angles},
        "range": {"min": fan.min_range, "max": fan.sensor.max_range},
        "visibility_mask": SEEN,
    }
    if fan.sensor.noise:
        settings["noise"] = {"type": "gaussian", "mean": 0, "stddev": fan.sensor.noise}
    fill(
        SubElement(link, "sensor", name=name, type="gpu_lidar"),
        pose=(*place, math.pi * fan.upside_down, 0, fan.yaw),
        topic=topic,
        update_rate=fan.sensor.rate,
        always_on="true",
        lidar=settings,
    )


def publish_frames(model: Element, release: Release, rate: float) -> None:
    """Send the poses of the model's links and sensors, on `frames_topic`."""
    plugin(
        model,
        release,
        "PosePublisher",
        publish_link_pose="true",
        publish_sensor_pose="true",
        publish_model_pose="false",
        publish_nested_model_pose="false",
        use_pose_vector_msg="true",
        update_frequency=rate,
    )


def frames_topic(model: str) -> str:
    """Gazebo chooses it."""
    return f"/model/{model}/pose"


def plugin(parent: Element, release: Release, system: str, **parameters: Any) -> None:
    """Load one of Gazebo's own systems, by the name of its class."""
    library = "".join(f"-{each.lower()}" if each.isupper() else each for each in system)
    names = {
        "filename": f"{release.libraries}{library}-system",
        "name": f"{release.systems}::{system}",
    }
    fill(SubElement(parent, "plugin", names), **parameters)


def fill(element: Element, /, **children: Any) -> None:
    """A dict nests, a list repeats the element, and a tuple is a vector."""
    for tag, content in children.items():
        for value in content if isinstance(content, list) else [content]:
            child = SubElement(element, tag)
            if isinstance(value, dict):
                fill(child, **value)
            else:
                words = value if isinstance(value, tuple) else (value,)
                child.text = " ".join(w if isinstance(w, str) else f"{w:.12g}" for w in words)
