"""Exact ranges in a room: along rays, within sectors, and to people."""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.casting import cast_rays
from shape_estimation.simulation.readings import exact_ranges
from shape_estimation.simulation.responses import response_ranges
from shape_estimation.simulation.room.options import Lidar, Person, RangeSensor
from shape_estimation.simulation.room.scenario import RoomScenario


def ranges_in(
    room: RoomScenario, time: Array, origin: Points, axis: Array, sensor: RangeSensor
) -> Array:
    """What the sensor reads along each axis, `time` after the robots set off."""
    opening = 0.0 if isinstance(sensor, Lidar) else sensor.geometry.field_of_view
    if sensor.response != "nearest":
        ranges = response_ranges(room.outlines, origin, axis, sensor)
    elif opening:
        solids = [*room.objects, *([] if room.walls is None else [_solid(room.walls)])]
        position = np.column_stack([origin.real, origin.imag])
        ranges = exact_ranges(solids, position, axis, Sensor(opening, max_range=1e30))
    else:
        ranges = cast_rays(room.outlines, origin, np.exp(1j * axis))
    for person in room.people:
        ranges = np.minimum(ranges, _to_person(person, time, origin, axis, opening / 2))
    return ranges


def _solid(walls: Array) -> Array:
    """What lies outside the walls, as one ring: a frame round them, joined by a slit."""
    inner = np.roll(walls, -int(walls[:, 0].argmax()), axis=0)
    frame = inner[0] + 2 * np.ptp(walls, axis=0) * [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]
    return np.vstack([inner, inner[:1], frame])


def _to_person(person: Person, time: Array, origin: Points, axis: Array, half_fov: float) -> Array:
    path = np.array(person.waypoints, dtype=float) @ (1, 1j)
    arrival = person.start_time + np.r_[0, np.cumsum(np.abs(np.diff(path)))] / person.speed
    present = np.flatnonzero((time >= arrival[0]) & (time <= arrival[-1]))
    centre = np.interp(time[present], arrival, path) - origin[present]
    aside = np.maximum(np.abs(np.angle(centre * np.exp(-1j * axis[present]))) - half_fov, 0)
    along, across = np.abs(centre) * np.cos(aside), np.abs(centre) * np.sin(aside)
    hit = (across <= person.radius) & (along > 0)
    ranges = np.full(len(time), np.inf)
    ranges[present[hit]] = along[hit] - np.sqrt(person.radius**2 - across[hit] ** 2)
    ranges[present[np.abs(centre) <= person.radius]] = 0.0
    return ranges
