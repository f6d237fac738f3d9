"""Exact ranges in a room: along rays, within sectors, and to people."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.readings import exact_ranges
from shape_estimation.simulation.room.options import Person
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.targets import middle

_CELLS_PER_BLOCK = 1 << 16  # rays times edges; keeps the temporaries in cache


def ranges_in(
    room: RoomScenario, time: Array, origin: Points, axis: Array, opening: float
) -> Array:
    """The distance to the nearest thing in each opening, `time` after the robots set off."""
    if opening:
        solids = [*room.objects, *([] if room.walls is None else [_solid(room.walls)])]
        position = np.column_stack([origin.real, origin.imag])
        ranges = exact_ranges(solids, position, axis, Sensor(opening, max_range=1e30))
    else:
        ranges = cast_rays(room.outlines, origin, np.exp(1j * axis))
    for person in room.people:
        ranges = np.minimum(ranges, _to_person(person, time, origin, axis, opening / 2))
    return ranges


def cast_rays(outlines: Sequence[Array], origin: Points, direction: Points) -> Array:
    """How far each ray runs before it meets a closed outline, from either side; inf for never."""
    ranges, unturn = np.full(len(origin), np.inf), direction.conj()
    for outline in outlines:
        ring, centre = np.vstack([outline, outline[:1]]) @ (1, 1j), complex(*middle(outline))
        radius = 1.001 * np.abs(ring - centre).max()  # the margin outweighs rounding
        seen = (centre - origin) * unturn
        near = np.flatnonzero((np.abs(seen.imag) <= radius) & (seen.real >= -radius))
        step = max(1, _CELLS_PER_BLOCK // len(ring))
        for rays in (near[first : first + step] for first in range(0, len(near), step)):
            local = (ring - origin[rays, None]) * unturn[rays, None]
            left = local.imag > 0
            ray, edge = np.nonzero(left[:, 1:] != left[:, :-1])
            tail, head = local[ray, edge], local[ray, edge + 1]
            reach = tail.real - tail.imag * (head - tail).real / (head - tail).imag
            np.minimum.at(ranges, rays[ray[reach >= 0]], reach[reach >= 0])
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
