"""The SDF of a room's world."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.simulation.gazebo import sdf
from shape_estimation.simulation.gazebo.cart_model import TOP, add_cart
from shape_estimation.simulation.gazebo.carts import Cart
from shape_estimation.simulation.gazebo.releases import Release
from shape_estimation.simulation.room.scenario import RoomScenario

STEP = 0.005  # s; wheels need a finer one than a fleet, and each is a /clock message
_GRAVITY = 9.81
_WALL = (0.6, 0.6, 0.65)


def room_sdf(room: RoomScenario, robots: Sequence[Cart], release: Release) -> str:
    """A floor, solid objects and walls, and the robots at the starts of their routes."""
    world = sdf.empty_world(release, STEP, _GRAVITY)
    routes = [np.c_[each.route.position.real, each.route.position.imag] for each in robots]
    points = np.vstack([*room.outlines, *routes])
    across = float(np.hypot(*np.ptp(points, axis=0)))
    reach = max(sensor.max_range for robot in room.robots for sensor in robot.sensors)
    size = max(each.radius for each in robots)
    height = max(TOP * size, sdf.SENSOR_HEIGHT * min(reach, across))
    floor = {"plane": {"normal": (0, 0, 1), "size": (2 * across, 2 * across)}}
    link = _solid(world, "ground", floor, sdf.FLOOR, sdf.UNSEEN)
    sdf.fill(link, pose=(*(points.min(axis=0) + points.max(axis=0)) / 2, 0, 0, 0, 0))
    for number, outline in enumerate(room.objects):
        _solid(world, f"object_{number}", sdf.extruded(3 * height, outline), sdf.OBJECT, sdf.SEEN)
    if room.walls is not None:
        walls = sdf.extruded(3 * height, _outside(room.walls, size), room.walls)
        _solid(world, "walls", walls, _WALL, sdf.SEEN)
    for number, cart in enumerate(robots):
        add_cart(world, cart, number, height, release)
    return sdf.as_text(world)


def _solid(
    world: Element, name: str, geometry: Any, colour: tuple[float, ...], flags: int
) -> Element:
    link = sdf.static_link(world, name)
    sdf.visual(link, geometry, colour, flags)
    surface = {"contact": {"collide_bitmask": 0xFFFF}}
    sdf.fill(SubElement(link, "collision", name="collision"), geometry=geometry, surface=surface)
    return link


def _outside(walls: Array, thickness: float) -> Array:
    """The outer face of walls whose inner face is given."""
    from shapely.geometry import JOIN_STYLE, Polygon  # slow to load, and a fleet does without

    outer = Polygon(walls).buffer(thickness, join_style=JOIN_STYLE.mitre)
    return np.array(outer.exterior.coords)[:-1]
