"""Robots' ranges and twists as a CSV log, format 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.io.files import PathLike, replacing
from shape_estimation.io.robot_log import RobotLog

_HEADER = (
    "vehicle,time,range,speed,yaw_rate,side_speed,"
    "field_of_view,mount_x,mount_y,mount_yaw,min_range,max_range\n"
)


def write_robot_log(robots: Sequence[RobotLog], path: PathLike) -> None:
    """Write a row for each range, in order of time. No robot may have a scanner."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as log:
        log.write(_HEADER)
        for robot in robots:
            log.writelines(_rows(robot))


def _rows(robot: RobotLog) -> Iterator[str]:
    sensors = robot.sensors
    mountings = [
        f"{beam.opening},{beam.x},{beam.y},{beam.yaw},{beam.min_range},{beam.max_range}"
        for beam in (each.beam for each in sensors)
    ]
    owner = np.repeat(np.arange(len(sensors)), [len(each.time) for each in sensors])
    ranges = np.concatenate([each.range for each in sensors])
    times, tick = np.unique(np.concatenate([each.time for each in sensors]), return_inverse=True)
    velocity, yaw_rate = robot.twists(times)
    for row in np.argsort(tick, kind="stable"):
        at = tick[row]
        yield (
            f"{robot.name},{times[at]:.6f},{ranges[row]:.9g},{velocity[at].real:.9g},"
            f"{yaw_rate[at]:.9g},{velocity[at].imag:.9g},{mountings[owner[row]]}\n"
        )
