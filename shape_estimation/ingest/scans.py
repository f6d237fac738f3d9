"""A laser scan reduced to the nearest return in a sector."""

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
    if count == 0 or not math.isfinite(first + increment) or (count > 1 and increment == 0):
        raise InputError("the scan has no rays, or no angles for them")
    sense = -1.0 if options.scan_upside_down else 1.0
    bearings = math.radians(options.scan_yaw_deg) + sense * (first + increment * np.arange(count))
    all_round = abs(increment) * (count + 1) >= 2 * math.pi - _ROUNDING
    given = options.given()
    axis = given.get("mount_yaw", 0.0 if all_round else (bearings[0] + bearings[-1]) / 2)
    off_axis = wrap(bearings - axis)
    half_fov = given.get("field_of_view", math.pi) / 2
    rays = np.flatnonzero(np.abs(off_axis) <= max(half_fov, abs(increment) / 2) + _ROUNDING)
    spread = np.sort(off_axis[rays])
    if not len(rays) or np.diff(spread).max(initial=0) > 1.5 * abs(increment):
        low, high = np.degrees(np.sort(bearings[[0, -1]]))
        raise InputError(
            f"the scan covers {low:.0f}° to {high:.0f}° from the heading, which does not span the "
            f"sector at {math.degrees(axis):.0f}°: set mount_deg, fov_deg or scan_yaw_deg"
        )
    middle = math.remainder(axis + (spread[0] + spread[-1]) / 2, 2 * math.pi)
    whole = all_round and len(rays) == count
    reach = sensor_from({"min_range": limits[0], "max_range": limits[1]}, options)
    sensor = Sensor(
        2 * math.pi if whole else float(spread[-1] - spread[0]),
        0.0 if whole or abs(middle) < _ROUNDING else middle,
        reach.min_range,
        reach.max_range,
    )
    return ScanSector(rays, sensor, abs(increment))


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
