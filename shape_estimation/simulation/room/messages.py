"""A simulated robot's log as the messages that its stack would publish. It needs ROS's messages."""

from __future__ import annotations

import heapq
import math
from array import array
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan, PointCloud2, PointField, Range

from shape_estimation.ingest.sensors import NARROWEST
from shape_estimation.io.robot_log import RobotLog, SensorLog

Sent = tuple[float, str, Any]  # the time on the log's clock, the topic and the message


def messages_of(log: RobotLog, shift: float = 0.0, prefix: str = "") -> Iterator[Sent]:
    """In the order of sending. `shift` is added to stamps, and `prefix` to topics and frames."""
    sensors = (_readings(each, shift, prefix) for each in log.sensors)
    return heapq.merge(_odometry(log, shift, prefix), *sensors, key=itemgetter(0))


def _odometry(log: RobotLog, shift: float, prefix: str) -> Iterator[Sent]:
    poses = log.odometry
    columns = (poses.time, poses.position, poses.yaw, *log.twists(poses.time))
    for time, at, yaw, velocity, yaw_rate in zip(*(each.tolist() for each in columns)):
        message = _stamped(Odometry(), time + shift, f"{prefix}odom")
        message.child_frame_id = f"{prefix}base_link"
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = at.real, at.imag
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.linear.y, twist.angular.z = velocity.real, velocity.imag, yaw_rate
        yield time, f"{prefix}odom", message


def _readings(sensor: SensorLog, shift: float, prefix: str) -> Iterator[Sent]:
    beam, sweep = sensor.beam, sensor.sweep
    least, most = float(beam.min_range), float(beam.max_range)
    for time, sent, reading in zip(sensor.time.tolist(), sensor.sent.tolist(), sensor.range):
        message: Any
        if sweep and sweep.is_cloud:
            message = PointCloud2(**_for_rclpy(sweep.cloud_fields(reading, PointField)))
        elif sweep:
            message = LaserScan(**_for_rclpy(sweep.scan_fields(reading, beam)))
        else:
            message = Range(min_range=least, max_range=most, range=float(reading))
            message.field_of_view = max(beam.opening, NARROWEST)
            message.radiation_type = beam.radiation
        yield sent, prefix + beam.name, _stamped(message, time + shift, f"{prefix}{beam.name}_link")


def _for_rclpy(fields: dict[str, Any]) -> dict[str, Any]:
    """Its messages hold sequences of numbers as the standard library's arrays."""
    return {
        name: array(each.dtype.char, each.tobytes()) if isinstance(each, np.ndarray) else each
        for name, each in fields.items()
    }


def _stamped(message: Any, time: float, frame: str) -> Any:
    header = message.header
    header.stamp.sec, header.stamp.nanosec = divmod(round(time * 1e9), 10**9)
    header.frame_id = frame
    return message
