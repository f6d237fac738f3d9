"""A rig's readings, put on its tracks: the robot's drives."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.corrections.wheel_slip import slip_note
from shape_estimation.ingest.drives.cheap_sensors import repeated, with_zones
from shape_estimation.ingest.drives.reference import reference_of
from shape_estimation.ingest.drives.rigs import Rangefinder, Rig
from shape_estimation.ingest.drives.scanners import scans_to_omit
from shape_estimation.ingest.drives.tracks import Route, route_of, unmeasured_route
from shape_estimation.ingest.echoes import MIN_ECHOES, clean_pass
from shape_estimation.ingest.imu.measured_turns import with_gyro
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.conventions import (
    slope_warning,
    with_ceiling_as_no_echo,
)
from shape_estimation.ingest.recorded.series import Contents, ImuSeries, RangeSeries
from shape_estimation.ingest.recorded.topics import is_command
from shape_estimation.ingest.sensors import responses_of
from shape_estimation.ingest.timeline import OUT_OF_ORDER, on_one_clock
from shape_estimation.model.arrays import Array
from shape_estimation.model.beam import Beam, Response
from shape_estimation.model.drive import Drive, Measurements
from shape_estimation.model.sensor import Sensor

NO_ODOMETRY = "with no odometry at their time"
REPEATED = "that repeat the one before"
THINNED = "too close together for so long a drive"


@dataclass(frozen=True, eq=False)
class Robot:
    """A drive for each track with echoes. `left_out` counts readings and scans, by cause.

    `slip` says where the wheels slipped, if they did.
    """

    rig: Rig
    route: Route
    drives: tuple[Drive, ...]
    left_out: Counter[str]
    slip: str = ""


def robot_of(
    rig: Rig, imus: Sequence[ImuSeries], share: float, options: LogOptions, contents: Contents
) -> Robot:
    """The rig's drives, with this share of its scans. Warnings go to `contents`."""
    used = rig.used
    times, resets = on_one_clock(rig.series, options.stamps)
    if rig.has_odometry:
        route = route_of(rig.motion, times[0], resets, options.speed_timeout)
    else:
        sweeps = [each.rays.sweeps(time) for each, time in zip(used, times[1:]) if each.rays]
        route = unmeasured_route(sweeps, resets)
    scanners = [each for each in zip(used, times[1:]) if each[0].rays and rig.has_odometry]
    slip = "" if is_command(rig.motion) else slip_note(scanners, route)
    route = with_gyro(route, rig, imus, times, contents, options)
    left_out, by_sensor = Counter[str](), []
    for rangefinder, time in zip(used, times[1:]):
        covered = np.zeros(len(time), dtype=bool)
        for track in route.tracks:
            covered |= track.covers(time)
        left_out[OUT_OF_ORDER] += int(np.isnan(time).sum())
        left_out[NO_ODOMETRY] += int((~covered & ~np.isnan(time)).sum())
        if rangefinder.rays:
            usable = np.where(covered & (rangefinder.rays.counts > 0), time, np.nan)
            spare = scans_to_omit(rangefinder.rays, usable, route, share)
            time[spare], left_out[THINNED] = np.nan, left_out[THINNED] + int(spare.sum())
        elif isinstance(rangefinder.series, RangeSeries):
            stale = repeated(rangefinder.series.range) & covered
            time[stale], left_out[REPEATED] = np.nan, left_out[REPEATED] + int(stale.sum())
        by_sensor.append(list(_measurements(rangefinder, time, route, options, contents)))
    drives, reference = [], reference_of(rig, times[0], route.from_poses, contents)
    for number, (track, measured) in enumerate(zip(route.tracks, zip(*by_sensor)), 1):
        if sum(np.count_nonzero(each.range < math.inf) for each in measured) >= MIN_ECHOES:
            name = rig.name if len(route.tracks) == 1 else f"{rig.name}#{number}"
            kept = with_zones([each for each in measured if len(each.time)])
            drives.append(Drive(name, track.odometry, kept, reference))
    return Robot(rig, route, tuple(drives), +left_out, slip)


def _measurements(
    rangefinder: Rangefinder, time: Array, route: Route, options: LogOptions, contents: Contents
) -> Iterator[Measurements]:
    """One sensor's measurements on each track in turn."""
    if rangefinder.sensor is None or not route.tracks:
        return
    if rangefinder.rays:
        beam = _beam(rangefinder, rangefinder.sensor, ("axis",))
        yield from (rangefinder.rays.measurements(beam, time, track) for track in route.tracks)
    elif isinstance(rangefinder.series, RangeSeries):
        timed = ~np.isnan(time)
        speed = _speed_at(time[timed], route)
        whole = clean_pass(
            time[timed], rangefinder.series.range[timed], speed, rangefinder.sensor, options
        )
        (whole,), ceiling = with_ceiling_as_no_echo([whole], options)
        for warning in filter(None, (ceiling, slope_warning([whole]))):
            contents.warn_once(rangefinder.name, warning)
        responses = responses_of(whole.sensor, rangefinder.series.radiation, options.response)
        beam = _beam(rangefinder, whole.sensor, responses)
        for track in route.tracks:
            kept = (whole.range > 0) & track.covers(whole.time)
            yield Measurements(beam, whole.time[kept], whole.range[kept])


def _beam(rangefinder: Rangefinder, sensor: Sensor, responses: tuple[Response, ...]) -> Beam:
    mounting = rangefinder.mounting
    return Beam(
        name=rangefinder.name,
        x=mounting.position.real,
        y=mounting.position.imag,
        yaw=mounting.yaw,
        opening=2 * sensor.half_fov,
        response=responses[0],
        other_responses=responses[1:],
        min_range=sensor.min_range,
        max_range=sensor.max_range,
        mounted=bool(mounting.position_from),
    )


def _speed_at(time: Array, route: Route) -> Array:
    """The forward speed, which tells what a range of 0 means."""
    middles, speeds = [], []
    for odometry in (track.odometry for track in route.tracks):
        elapsed = np.diff(odometry.time)
        middles.append(odometry.time[:-1] + elapsed / 2)
        speeds.append((np.diff(odometry.position) * np.exp(-1j * odometry.yaw[1:])).real / elapsed)
    return np.interp(time, np.concatenate(middles), np.concatenate(speeds))
