"""The range from a robot's sensor to whatever is in a room at that moment, before any noise."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.model.arrays import Array, Mask, Points
from shape_estimation.model.drive import Odometry
from shape_estimation.simulation.rangefinders import CONE_RAYS, incidence_tangents, sector_ranges
from shape_estimation.simulation.room.odometry import half_way
from shape_estimation.simulation.room.optics import ray_ranges
from shape_estimation.simulation.room.options import STEEP_DEG, Faults, RangeSensor
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.moves import distances_along

_POSTS = np.exp(1j * np.radians([45, 135, -135, -45]))  # their directions from the robot's heading
_FOLLOWER_RADIUS = 0.5  # of the robot's size
_ZONE_RAYS = 16  # across one zone of several


def ranges_in(
    room: RoomScenario, track: Odometry, sensor: RangeSensor, time: Array, bearing: Array
) -> Array:
    """What the sensor reads at each time of the true track, and each bearing from its axis."""
    faults, (origin, axis, yaw) = room.faults, _poses(track, sensor, time, bearing)
    ranges, rays = np.full(len(time), np.inf), _ZONE_RAYS if sensor.zones > 1 else CONE_RAYS
    for when, objects in _objects_in_view(room, track, time):
        view = objects, room.walls, origin[when], axis[when]
        if sensor.opening:
            ranges[when] = sector_ranges(*view, sensor.zone, rays)
        else:
            ranges[when] = ray_ranges(*view, faults)
    for when, centre, radius in _people(room, track, time):
        found = _to_disk(centre - origin[when], radius, axis[when], sensor.opening / 2)
        ranges[when] = np.minimum(ranges[when], found)
    return ranges if sensor.opening else _past_the_robot(ranges, axis - yaw, faults)


def steep_in(
    room: RoomScenario, track: Odometry, sensor: RangeSensor, time: Array, bearing: Array
) -> Mask:
    """Which of the same readings have an axis that meets an outline far from square on."""
    (origin, axis, _), tangents = _poses(track, sensor, time, bearing), np.zeros(len(time))
    for when, objects in _objects_in_view(room, track, time):
        outlines = [*objects, *([] if room.walls is None else [room.walls])]
        tangents[when] = incidence_tangents(outlines, origin[when], np.exp(1j * axis[when]))
    return tangents > math.tan(math.radians(STEEP_DEG))


def _poses(
    track: Odometry, sensor: RangeSensor, time: Array, bearing: Array
) -> tuple[Points, Array, Array]:
    """Each reading's origin and axis in the room, and the robot's yaw."""
    position, yaw = track.at(time)
    origin = position + complex(sensor.x, sensor.y) * np.exp(1j * yaw)
    return origin, yaw + sensor.geometry.mount_yaw + bearing, yaw


def _objects_in_view(
    room: RoomScenario, track: Odometry, time: Array
) -> Iterator[tuple[Mask, Sequence[Array]]]:
    """At which of the times the sensor sees which objects."""
    since = time - half_way(track)
    lifted = (since >= 0) & (since < room.faults.carried)
    pushed = (since >= 0) & (room.faults.nudge > 0)
    yield lifted, ()
    yield ~lifted & ~pushed, room.objects
    yield ~lifted & pushed, room.nudged_objects


def _people(
    room: RoomScenario, track: Odometry, time: Array
) -> Iterator[tuple[Mask, Points, float]]:
    """At which of the times each is present, where they are then, and their radius."""
    elapsed = time - track.time[0]
    for person in room.people:
        path = np.array(person.waypoints, dtype=float) @ (1, 1j)
        arrival = person.start_time + distances_along(path) / person.speed
        present = (elapsed >= arrival[0]) & (elapsed <= arrival[-1])
        yield present, np.interp(elapsed[present], arrival, path), person.radius
    if room.faults.follower:
        driven = distances_along(track.position)
        walked = np.interp(time, track.time, driven) - room.faults.follower
        centre = np.interp(walked[walked >= 0], driven, track.position)
        yield walked >= 0, centre, _FOLLOWER_RADIUS * room.faults.robot_size


def _past_the_robot(ranges: Array, bearing: Array, faults: Faults) -> Array:
    """Thin rays, at these bearings from the heading, as its lean and its own posts leave them."""
    if faults.tilt_deg:
        dip = np.arctan(math.tan(math.radians(faults.tilt_deg)) * np.cos(bearing))
        ranges, down = ranges / np.cos(dip), dip > 0
        ranges[down] = np.minimum(ranges[down], faults.robot_size / 2 / np.sin(dip[down]))
    for post in faults.robot_size / 2 * _POSTS if faults.posts else ():
        ranges = np.minimum(
            ranges, _to_disk(np.full(len(ranges), post), faults.posts / 2, bearing, 0)
        )
    return ranges


def _to_disk(centre: Points, radius: float, axis: Array, half_fov: float) -> Array:
    """Each centre is taken from the sensor. The range is 0 from inside."""
    aside = np.maximum(np.abs(np.angle(centre * np.exp(-1j * axis))) - half_fov, 0)
    along, across = np.abs(centre) * np.cos(aside), np.abs(centre) * np.sin(aside)
    hit = (across <= radius) & (along > 0)
    ranges = np.full(len(centre), np.inf)
    ranges[hit] = along[hit] - np.sqrt(radius**2 - across[hit] ** 2)
    ranges[np.abs(centre) <= radius] = 0.0
    return ranges
