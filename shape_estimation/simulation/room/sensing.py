"""What one sensor on a moving robot publishes."""

from __future__ import annotations

import math
from typing import cast

import numpy as np

from shape_estimation.io.robot_log import SensorLog, Sweep
from shape_estimation.model.beam import Beam, Response
from shape_estimation.model.drive import Odometry
from shape_estimation.simulation.readings import report_times, with_faults
from shape_estimation.simulation.room.options import Lidar, RangeSensor
from shape_estimation.simulation.room.rays import ranges_in
from shape_estimation.simulation.room.scenario import RoomScenario

_READINGS_PER_BLOCK = 1 << 17  # bounds the memory that a long drive's poses take


def sense(
    room: RoomScenario, track: Odometry, sensor: RangeSensor, name: str, rng: np.random.Generator
) -> SensorLog:
    """Every message that begins and ends within the true track. Each ray has its own pose."""
    beam = _beam(sensor, name)
    sweep = _sweep(sensor) if isinstance(sensor, Lidar) else None
    delays, bearings = (sweep.delays, sweep.bearings) if sweep else (np.zeros(1), np.zeros(1))
    start, end = track.time[[0, -1]]
    # A robot's sensors do not tick together.
    stamps = start + rng.random() / sensor.rate + report_times(sensor, end - start, rng)
    stamps = stamps[stamps + delays[-1] <= end]
    exact = np.empty((len(stamps), len(delays)))
    step = _READINGS_PER_BLOCK // len(delays)
    for block in (slice(first, first + step) for first in range(0, len(stamps), step)):
        time = (stamps[block, None] + delays).ravel()
        position, yaw = track.at(time)
        origin = position + complex(beam.x, beam.y) * np.exp(1j * yaw)
        axis = yaw + beam.yaw + np.tile(bearings, len(stamps[block]))
        found = ranges_in(room, time - start, origin, axis, sensor)
        exact[block] = found.reshape(-1, len(delays))
    exact[exact > sensor.max_range] = np.inf
    ranges = with_faults(exact, sensor, rng)
    ranges[ranges == 0] = -np.inf  # a person has walked into the sensor
    return SensorLog(beam, stamps, ranges if sweep else ranges[:, 0], sweep)


def _beam(sensor: RangeSensor, name: str) -> Beam:
    opening = 0.0 if isinstance(sensor, Lidar) else math.radians(sensor.fov_deg)
    return Beam(
        name=name,
        x=sensor.x,
        y=sensor.y,
        yaw=math.radians(sensor.mount_deg),
        opening=opening,
        response=cast(Response, sensor.response) if opening else "axis",
        min_range=sensor.min_range,
        max_range=sensor.max_range,
    )


def _sweep(lidar: Lidar) -> Sweep:
    span = math.radians(lidar.fov_deg)
    increment = min(span / (lidar.rays - 1), math.tau / lidar.rays)  # no ray repeats the first
    revolution = (1 - lidar.jitter) / lidar.rate  # so that a scan ends before the next begins
    return Sweep(
        angle_min=-span / 2,
        angle_increment=increment,
        rays=lidar.rays,
        time_increment=0.0 if lidar.instantaneous else revolution * increment / math.tau,
        scan_time=1 / lidar.rate,
        upside_down=lidar.upside_down,
    )
