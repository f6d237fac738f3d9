"""Start a drive, or each part of it if its track broke in between."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.initialization.breaks import break_in
from shape_estimation.estimation.initialization.groups import Group
from shape_estimation.estimation.initialization.knots import knots_of
from shape_estimation.estimation.initialization.readings import survey_of, usual_range
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.initialization.scan_matching.laser_odometry import tracked
from shape_estimation.estimation.initialization.scan_matching.mapping import Carried
from shape_estimation.estimation.initialization.scan_matching.scans import scans_of
from shape_estimation.estimation.limits import RAYS_PER_SCENE
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import between, position
from shape_estimation.model.options import Progress

_FEWEST_KNOTS = 16  # in a part: fewer are from while the robot was being carried
_SWERVE = np.array([0.3, 0.3, 0.5])  # in a second: shares of the usual range, and radians
_GYRO = 0.01  # rad in a second
_SMOOTHED = 3  # scans whose mean motion is carried on


def starts_of(
    drive: Drive, report: Progress, sample: int = RAYS_PER_SCENE
) -> list[tuple[Drive, Group]]:
    """The parts that show some surface, in order, each with its rough outlines."""
    heard = tuple(each for each in drive.measurements if np.isfinite(each.range).any())
    if not heard or len(drive.odometry.time) < 2:
        return []
    drive = replace(drive, measurements=heard)
    if not (drive.odometry.measures_position or drive.odometry.position.any()):
        if all(each.scan is None for each in heard):
            return []
        drive = with_laser_odometry(drive, report)
    try:
        group = started(drive, report, sample)
        breaks = break_in(group.fit.survey, group.segments) if group and not group.scans else None
    except Carried as carried:
        group, breaks = None, carried.knots
    if breaks is None:
        return [(drive, replace(group, drives=(drive,)))] if group else []
    times = knots_of(drive, usual_range(drive)).time
    spans = np.r_[0, breaks.ravel(), len(times) - 1].reshape(-1, 2)
    fewest = min(_FEWEST_KNOTS, np.diff(spans).max())
    parts = (drive.between(*times[each]) for each in spans if np.ptp(each) >= fewest)
    return [start for part in parts for start in starts_of(part, report, sample)]


def with_laser_odometry(drive: Drive, report: Callable[[str, int, int], None]) -> Drive:
    """Its odometry still says what it did not measure, so it is only a first guess at that."""
    survey, scan = survey_of(drive)
    scans, odometry = scans_of(survey, scan), drive.odometry
    times = survey.tracks.knots.time[scans.knot]
    swerve = _SWERVE * (survey.scale, survey.scale, 1)
    swerve[2] = _GYRO if odometry.measures_yaw else swerve[2]

    def motion(keys: list[int], poses: list[Array], scan: int) -> tuple[Array, Array]:
        back, elapsed = max(len(keys) - _SMOOTHED, 0), times[scan] - times[keys[-1]]
        before = times[keys[-1]] - times[keys[back]]
        step = -between(poses[-1], poses[back]) * min(elapsed / (before or np.inf), 1)
        if odometry.measures_yaw:
            step[2] = scans.odometry[scan, 2] - scans.odometry[keys[-1], 2]
        return step, swerve * elapsed

    poses = tracked(scans, np.arange(len(scans)), motion, report).poses
    place, yaw = Odometry(times, position(poses), poses[:, 2]).at(odometry.time)
    if odometry.measures_yaw:
        place = np.r_[0, np.cumsum(np.diff(place) * np.exp(1j * (odometry.yaw - yaw)[:-1]))]
    yaw = odometry.yaw if odometry.measures_yaw else yaw
    return replace(drive, odometry=replace(odometry, position=place, yaw=yaw))
