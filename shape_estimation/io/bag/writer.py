"""Bags as a fleet's topics would fill them, or as robots' own stacks would."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from shape_estimation.io.bag.sink import Sink, new_bag, stamps
from shape_estimation.io.csv.writer import distinct_names
from shape_estimation.io.files import PathLike
from shape_estimation.io.robot_log import RobotLog, SensorLog
from shape_estimation.model.beam import ULTRASOUND
from shape_estimation.model.passes import Pass, frame_id_for

_SPEED, _RANGE = "/fleet/speed", "/fleet/range"
Received = tuple[int, str, Any]  # the time in nanoseconds, the topic and the message
_NO_COVARIANCE = np.zeros(36)


def write_bag(passes: Iterable[Pass], path: PathLike) -> None:
    """Write a bag in the form that `new_bag` picks by its name.

    All passes start together, each under its own `frame_id`.
    """
    with new_bag(path) as bag:
        bag.advertise(_SPEED, "geometry_msgs/TwistStamped")
        bag.advertise(_RANGE, "sensor_msgs/Range")
        if fleet := list(passes):
            _write_reports(bag, fleet)


def _write_reports(bag: Sink, passes: Sequence[Pass]) -> None:
    """Each report's speed and range, in order of time."""
    names = distinct_names(passes)
    frames = [frame_id_for(name, each.sensor.mount_yaw) for name, each in zip(names, passes)]
    times = stamps(np.concatenate([each.time - each.time[:1] for each in passes]))
    owners = np.repeat(np.arange(len(passes)), [len(each.time) for each in passes])
    ranges = np.concatenate([each.range for each in passes])
    speeds = np.concatenate([each.speed for each in passes])
    for row in np.argsort(times, kind="stable"):
        time, sensor = int(times[row]), passes[owners[row]].sensor
        header, twist = bag.header(time, frames[owners[row]]), bag.twist(speeds[row], 0.0)
        limits = (sensor.min_range, sensor.max_range)
        reading = bag.range(header, sensor.field_of_view, limits, ranges[row], ULTRASOUND)
        bag.write(_SPEED, time, bag.message("geometry_msgs/TwistStamped", header, twist))
        bag.write(_RANGE, time, reading)


def write_robot_bag(robots: Sequence[RobotLog], path: PathLike) -> None:
    """Write /tf_static, /odom and a topic for each sensor, in the form that `new_bag` picks.

    All robots start together. If there are several, each one's name prefixes its topics and frames.
    """
    with new_bag(path) as bag:
        bag.advertise("/tf_static", "tf2_msgs/TFMessage", latched=True)
        start, mountings, streams = int(stamps(np.zeros(1))[0]), [], []
        for robot in robots:
            prefix = f"{robot.name}/" if len(robots) > 1 else ""
            bag.advertise(f"/{prefix}odom", "nav_msgs/Odometry")
            streams.append(_odometry(bag, robot, prefix))
            for sensor in robot.sensors:
                bag.advertise(f"/{prefix}{sensor.beam.name}", f"sensor_msgs/{sensor.kind}")
                streams.append(_readings(bag, sensor, prefix, robot.odometry.time[0]))
                mountings.append(_mounting(bag, sensor, prefix, start))
        bag.write("/tf_static", start, bag.message("tf2_msgs/TFMessage", mountings))
        for time, topic, message in heapq.merge(*streams, key=itemgetter(0)):
            bag.write(topic, time, message)


def _odometry(bag: Sink, robot: RobotLog, prefix: str) -> Iterator[Received]:
    poses = robot.odometry
    times = stamps(poses.time - poses.time[0]).tolist()
    for time, at, yaw, *rates in zip(times, poses.position, poses.yaw, *robot.twists(poses.time)):
        point = bag.message("geometry_msgs/Point", at.real, at.imag, 0.0)
        turn = bag.message(
            "geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)
        )
        pose = bag.message("geometry_msgs/Pose", point, turn)
        message = bag.message(
            "nav_msgs/Odometry",
            bag.header(time, f"{prefix}odom"),
            f"{prefix}base_link",
            bag.message("geometry_msgs/PoseWithCovariance", pose, _NO_COVARIANCE),
            bag.message("geometry_msgs/TwistWithCovariance", bag.twist(*rates), _NO_COVARIANCE),
        )
        yield time, f"/{prefix}odom", message


def _readings(bag: Sink, sensor: SensorLog, prefix: str, start: float) -> Iterator[Received]:
    beam, sweep = sensor.beam, sensor.sweep
    limits = (beam.min_range, beam.max_range)
    times = (stamps(each - start).tolist() for each in (sensor.time, sensor.sent))
    for stamp, time, reading in zip(*times, sensor.range):
        header = bag.header(stamp, f"{prefix}{beam.name}_link")
        if sweep and sweep.is_cloud:
            cloud = sweep.cloud_fields(reading, partial(bag.message, "sensor_msgs/PointField"))
            message = bag.message("sensor_msgs/PointCloud2", header, **cloud)
        elif sweep:
            message = bag.message(
                "sensor_msgs/LaserScan", header, **sweep.scan_fields(reading, beam)
            )
        else:
            message = bag.range(header, beam.opening, limits, reading, beam.radiation)
        yield time, f"/{prefix}{beam.name}", message


def _mounting(bag: Sink, sensor: SensorLog, prefix: str, time: int) -> Any:
    offset = bag.message("geometry_msgs/Vector3", sensor.beam.x, sensor.beam.y, 0.0)
    rotation = bag.message("geometry_msgs/Quaternion", *sensor.quaternion)
    return bag.message(
        "geometry_msgs/TransformStamped",
        bag.header(time, f"{prefix}base_link"),
        f"{prefix}{sensor.beam.name}_link",
        bag.message("geometry_msgs/Transform", offset, rotation),
    )
