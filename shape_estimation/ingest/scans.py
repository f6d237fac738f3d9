"""The rays of a laser scan that lie in a sector, and the nearest return among them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.options import METRES_PER, RobotOptions
from shape_estimation.ingest.sensors import sensor_from
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import wrap
from shape_estimation.model.sensor import Sensor

# Angles are float32, and an increment's rounding adds up along the scan.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class ScanSector:
    """The rays of a scan that lie in the sector, and the sensor that they make together."""

    rays: Indices
    sensor: Sensor
    increment: float


def sector_of(
    first: float, increment: float, count: int, limits: tuple[float, float], options: RobotOptions
) -> ScanSector:
    """Choose the rays. The sensor spans the outermost two, so its borders are where rays are.

    Unless set, the sector is half a turn wide, and looks along the middle of the scan, or ahead
    for a scan that goes all round.
    """
    rays, axis, off_axis = _rays_in_sector(first, increment, count, options)
    spread = np.sort(off_axis[rays])
    if np.diff(spread).max(initial=0) > 1.5 * abs(increment):
        raise _not_spanned(_bearings(first, increment, count, options), axis)
    middle = math.remainder(axis + (spread[0] + spread[-1]) / 2, 2 * math.pi)
    whole = _is_all_round(increment, count) and len(rays) == count
    reach = sensor_from({"min_range": limits[0], "max_range": limits[1]}, options)
    sensor = Sensor(
        2 * math.pi if whole else float(spread[-1] - spread[0]),
        0.0 if whole or abs(middle) < _ROUNDING else middle,
        reach.min_range,
        reach.max_range,
    )
    return ScanSector(rays, sensor, abs(increment))


def chosen_rays(first: float, increment: float, count: int, options: RobotOptions) -> Indices:
    """Every ray of a scan, or those of a sector if the options set its opening or its axis."""
    if options.fov_deg is None and options.mount_deg is None:
        return np.arange(len(_bearings(first, increment, count, options)))
    return _rays_in_sector(first, increment, count, options)[0]


def _bearings(first: float, increment: float, count: int, options: RobotOptions) -> Array:
    """Each ray's direction, counterclockwise from the heading."""
    if count == 0 or not math.isfinite(first + increment) or (count > 1 and increment == 0):
        raise InputError("the scan has no rays, or no angles for them")
    sense = -1.0 if options.scan_upside_down else 1.0
    return math.radians(options.scan_yaw_deg) + sense * (first + increment * np.arange(count))


def _is_all_round(increment: float, count: int) -> bool:
    return abs(increment) * (count + 1) >= 2 * math.pi - _ROUNDING


def _rays_in_sector(
    first: float, increment: float, count: int, options: RobotOptions
) -> tuple[Indices, float, Array]:
    """The rays in the sector, its axis, and the angle from that of every ray of the scan."""
    bearings, given = _bearings(first, increment, count, options), options.given()
    middle = 0.0 if _is_all_round(increment, count) else (bearings[0] + bearings[-1]) / 2
    axis = given.get("mount_yaw", middle)
    off_axis = wrap(bearings - axis)
    half_fov = given.get("field_of_view", math.pi) / 2
    rays = np.flatnonzero(np.abs(off_axis) <= max(half_fov, abs(increment) / 2) + _ROUNDING)
    if not len(rays):
        raise _not_spanned(bearings, axis)
    return rays, axis, off_axis


def _not_spanned(bearings: Array, axis: float) -> InputError:
    low, high = np.degrees(np.sort(bearings[[0, -1]]))
    return InputError(
        f"the scan covers {low:.0f}° to {high:.0f}° from the heading, which does not span the "
        f"sector at {math.degrees(axis):.0f}°: set mount_deg, fov_deg or scan_yaw_deg"
    )


def nearest_return(ranges: Array, sector: ScanSector, options: RobotOptions) -> tuple[float, int]:
    """The least range in the sector, in the scan's own unit, and the ray that it came from.

    Zero, NaN and ranges below the limit are rays without a return, or on the robot's own body.
    A ray of −inf hit something too close to measure, so the nearest is not known.
    """
    inside = ranges[sector.rays]
    middle = int(sector.rays[len(inside) // 2])
    if np.isneginf(inside).any() or np.isnan(inside).all():
        return math.nan, middle
    floor = sector.sensor.min_range / METRES_PER[options.range_unit] * (1 - _ROUNDING)
    returns = np.where((inside > 0) & (inside >= floor), inside, np.inf)
    ray = int(returns.argmin())
    return float(returns[ray]), int(sector.rays[ray]) if returns[ray] < np.inf else middle
