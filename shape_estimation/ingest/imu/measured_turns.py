"""A robot's route, with the turns that its IMU measured."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.drives.rigs import Rangefinder, Rig
from shape_estimation.ingest.drives.steps import Steps, odometry_of, steps_of_poses
from shape_estimation.ingest.drives.tracks import Route
from shape_estimation.ingest.imu.checking import checked
from shape_estimation.ingest.imu.gyro import Gyro, gyro_of
from shape_estimation.ingest.imu.reference import by_scans, by_wheels
from shape_estimation.ingest.motion import TURNING
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, ImuSeries
from shape_estimation.ingest.recorded.topics import shared_depth
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError

# The wheels fill a gyro's gaps, up to this share of the driving: the two err in different ways, and
# a drive has one calibration. Without wheels, the seconds that may go unmeasured at a time.
_MOST_MISSING, _LONGEST_GAP = 0.1, 1.0
_BETTER = 2.0  # times the gyro's own variance, by which the two differ if the wheels are as good


def imus_of(rig: Rig, rigs: Sequence[Rig], contents: Contents) -> list[ImuSeries]:
    """Those of the rig's files that are in no other rig's namespace, the likeliest first."""
    found = [
        imu
        for imu in contents.imus
        if 0 <= _nearness(imu, rig) == max(_nearness(imu, each) for each in rigs)
    ]
    return sorted(found, key=lambda imu: (-_nearness(imu, rig), len(imu.topic), imu.topic))


def with_gyro(
    route: Route,
    rig: Rig,
    imus: Sequence[ImuSeries],
    times: Sequence[Array],
    contents: Contents,
    options: LogOptions,
) -> Route:
    """With the turns of the first IMU that is borne out. `times` are as `Rig.series`."""
    odometries, notes = [track.odometry for track in route.tracks], []
    for imu in imus if odometries else ():
        try:
            gyro = gyro_of(imu, rig.motion, times[0], contents, options.stamps)
            if rig.has_odometry:
                turned, bias = _beside_wheels(odometries, gyro)
            else:
                turned, bias = _beside_scans(odometries, gyro, zip(rig.used, times[1:]))
        except InputError as error:
            notes.append(f"{imu.topic} is not used: {error}")
        else:
            tracks = (replace(track, odometry=new) for track, new in zip(route.tracks, turned))
            note = f"its turns are taken from {imu.topic}, {bias}"
            return replace(route, tracks=tuple(tracks), imu_notes=(note,))
    return replace(route, imu_notes=tuple(notes))


def _nearness(imu: ImuSeries, rig: Rig) -> int:
    """How deep a namespace it shares with one of the rig's topics; −1 if no file and time."""
    beside = (each for each in rig.series if each.source == imu.source and each.overlaps(imu))
    return max((shared_depth(imu.topic, each.topic) for each in beside), default=-1)


def _beside_wheels(tracks: Sequence[Odometry], gyro: Gyro) -> tuple[list[Odometry], str]:
    """The wheels' moves, with the gyro's turns."""
    wheels = by_wheels(tracks)
    gyro, bias = checked(gyro, wheels, fit_bias=True)
    moving = ~np.isin(wheels.spans[:, 0], wheels.stops[:, 0])
    seconds, missing = np.diff(wheels.spans)[:, 0], gyro.missing(wheels.spans)
    if missing[moving].sum() > _MOST_MISSING * seconds[moving].sum():
        raise InputError("it has too many gaps")
    apart, compared = gyro.turns(wheels.spans) - wheels.turn, moving & (missing == 0)
    if np.sum(apart[compared] ** 2) <= _BETTER * gyro.random_walk * seconds[compared].sum():
        raise InputError("the odometry's turns are within its noise already")
    turned = []
    for each in tracks:
        pose = np.c_[each.position.real, each.position.imag, each.yaw]
        steps, spans = steps_of_poses(pose), _steps_in(each)
        span = np.searchsorted(wheels.spans[:, 0], each.time[:-1], side="right") - 1
        # A standing robot is not turned by the gyro's noise, but may be by hand.
        parked = ~moving[span] & (np.abs(apart[span]) < TURNING * seconds[span])
        turn = np.where(parked | (gyro.missing(spans) > 0), steps.turn, gyro.turns(spans))
        turned.append(odometry_of(each.time, Steps(steps.move, turn), pose[0]))
    return turned, bias


def _beside_scans(
    tracks: Sequence[Odometry], gyro: Gyro, sensors: Iterable[tuple[Rangefinder, Array]]
) -> tuple[list[Odometry], str]:
    """The gyro's yaw, and still no position."""
    scanners = [(each.rays, time) for each, time in sensors if each.rays]
    scans = by_scans(*max(scanners, key=lambda each: each[0].count), gyro)
    gyro, bias = checked(gyro, scans, fit_bias=False)
    turned = []
    for each in tracks:
        around = np.c_[each.time, each.time + 2 * _LONGEST_GAP].clip(max=each.time[-1])
        if max(gyro.missing(spans).max() for spans in (around, _steps_in(each))) > _LONGEST_GAP:
            raise InputError("it has too many gaps")
        yaw = np.r_[0, np.cumsum(gyro.turns(_steps_in(each)))]
        turned.append(replace(each, yaw=yaw, measures_yaw=True))
    return turned, bias


def _steps_in(odometry: Odometry) -> Array:
    return np.c_[odometry.time[:-1], odometry.time[1:]]
