"""What one sensor on a moving robot publishes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import cast

import numpy as np

from shape_estimation.io.robot_log import SensorLog, Sweep
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.beam import Beam, Response
from shape_estimation.model.columns import blocks
from shape_estimation.model.drive import Odometry
from shape_estimation.simulation.rangefinders import report_times, with_noise
from shape_estimation.simulation.room.options import Faults, Lidar, RangeSensor
from shape_estimation.simulation.room.ranging import ranges_in, steep_in
from shape_estimation.simulation.room.scenario import RoomScenario

_READINGS_PER_BLOCK = 1 << 17  # bounds the memory that a long drive's poses take
_FAR_OFF = (0.04, 0.15)  # of the reach: the error of an outlier from a steep face, 16 cm up in 4 m
_STILL_SECONDS = (
    0.01  # s before and after a report, in which a robot that is on the spot does not move
)


def sense(
    room: RoomScenario, track: Odometry, sensor: RangeSensor, name: str, rng: np.random.Generator
) -> list[SensorLog]:
    """Each of its topics, with every message that begins and ends within the true track."""
    log = _log(room, track, _with_faults(sensor, room.faults), name, rng)
    if sensor.message != "ranges":
        return [log]
    return [
        SensorLog(replace(log.beam, name=topic, yaw=math.radians(yaw)), log.time, ranges)
        for (topic, yaw), ranges in zip(sensor.topics(name).items(), log.range.T)
    ]


def _with_faults(sensor: RangeSensor, faults: Faults) -> RangeSensor:
    sensor = replace(sensor, resolution=faults.range_step or sensor.resolution)
    if sensor.response != "sonar":
        return sensor
    missed = faults.missed_echoes or sensor.missed_echoes
    return replace(sensor, missed_echoes=missed, repeats=faults.repeats or sensor.repeats)


def _log(
    room: RoomScenario, track: Odometry, sensor: RangeSensor, name: str, rng: np.random.Generator
) -> SensorLog:
    """Each ray has its own pose, and zones are the rays of a scan."""
    faults, sweep = room.faults, _sweep(sensor)
    delays, bearings = (sweep.delays, sweep.bearings) if sweep else (np.zeros(1), np.zeros(1))
    start, end = track.time[[0, -1]]
    # A robot's sensors do not tick together.
    stamps = start + rng.random() / sensor.rate + report_times(sensor, end - start, rng)
    stamps = stamps[stamps + delays[-1] <= end]
    if not sensor.while_moving:
        stamps = stamps[
            track.at(stamps - _STILL_SECONDS)[0] == track.at(stamps + _STILL_SECONDS)[0]
        ]
    if isinstance(sensor, Lidar) and faults.scan_spacing:
        stamps = stamps[_spaced_out(track, stamps, faults.scan_spacing)]
    exact = np.empty((len(stamps), len(delays)))
    for block in blocks(len(stamps), _READINGS_PER_BLOCK // len(delays)):
        time = (stamps[block, None] + delays).ravel()
        view = room, track, sensor, time, np.tile(bearings, len(stamps[block]))
        found = ranges_in(*view)
        if sensor.steep_invalid or sensor.steep_outliers:
            found = _with_failures(found, steep_in(*view), sensor, rng)
        exact[block] = found.reshape(-1, len(delays))
    echo = exact > 0
    exact[echo] = np.maximum(exact[echo] * (1 + faults.range_scale) + faults.range_offset, 0)
    exact[exact > sensor.max_range] = np.inf
    ranges = with_noise(exact, sensor, rng)
    ranges[ranges == 0] = -np.inf  # a person has walked into the sensor
    stamps = _as_stamped(stamps, faults, rng)
    kept = np.count_nonzero(stamps + delays[-1] <= end)
    readings = ranges[:kept] if sweep else ranges[:kept, 0]
    return SensorLog(_beam(sensor, name), stamps[:kept], readings, sweep)


def _with_failures(
    ranges: Array, steep: Mask, sensor: RangeSensor, rng: np.random.Generator
) -> Array:
    """Of the echoes from steep faces, some are invalid, and some far too long or too short."""
    draw = np.where(steep & np.isfinite(ranges) & (ranges > 0), rng.random(len(ranges)), 1)
    error = sensor.max_range * rng.uniform(*_FAR_OFF, len(ranges))
    error[(rng.random(len(ranges)) < 0.5) & (ranges - error > sensor.min_range)] *= -1
    ranges = np.where(draw < sensor.steep_invalid + sensor.steep_outliers, ranges + error, ranges)
    return np.where(draw < sensor.steep_invalid, np.nan, ranges)


def _spaced_out(track: Odometry, time: Array, spacing: float) -> Indices:
    """The first of the times in each stretch of that length, or of a radian's turn."""
    steps = np.maximum(np.abs(np.diff(track.position)) / spacing, np.abs(np.diff(track.yaw)))
    stretch = np.floor(np.interp(time, track.time, np.r_[0, np.cumsum(steps)]))
    return np.flatnonzero(np.diff(stretch, prepend=-1))


def _as_stamped(time: Array, faults: Faults, rng: np.random.Generator) -> Array:
    """Messages wait in a queue, so none overtakes another."""
    jitter = rng.uniform(0, faults.stamp_jitter, len(time)) if faults.stamp_jitter else 0.0
    return np.sort(time + faults.latency + jitter)


def _beam(sensor: RangeSensor, name: str) -> Beam:
    return Beam(
        name=name,
        x=sensor.x,
        y=sensor.y,
        yaw=math.radians(sensor.mount_deg),
        opening=sensor.opening,
        response=cast(Response, sensor.response) if sensor.opening else "axis",
        min_range=sensor.min_range,
        max_range=sensor.max_range,
    )


def _sweep(sensor: RangeSensor) -> Sweep | None:
    if isinstance(sensor, Lidar):
        return _revolution(sensor)
    if sensor.zones == 1:
        return None
    first, is_cloud = math.radians(sensor.zone_bearings_deg[0]), sensor.message == "cloud"
    return Sweep(first, sensor.opening, sensor.zones, 0.0, 1 / sensor.rate, is_cloud=is_cloud)


def _revolution(lidar: Lidar) -> Sweep:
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
