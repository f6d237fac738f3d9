"""Each thing that has a box as a tf frame and a detection, and one of them as a dock."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped, TransformStamped
from rclpy.node import Node

from shape_estimation.ingest.live.mountings import thing_frame
from shape_estimation.model.report import Report, Shape
from shape_estimation.nodes.onboard.inputs import tf_message_type
from shape_estimation.nodes.qos import LATCHED

# Nav2's docking server gives up on a pose that is a second old, and tf extrapolates no frame.
_REPEAT_SECONDS = 0.2
_UNKNOWN = 1e6  # the variance of what was not measured, as robots' drivers state it


class Things:
    """`/tf` needs tf2_msgs and `~/detections` vision_msgs; each is left out without its package.

    `robot` gives the robot's place in the odometry's frame.
    """

    def __init__(self, node: Node, robot: Callable[[], complex]) -> None:
        self._node, self._robot = node, robot
        self._dock = node.create_publisher(PoseStamped, "detected_dock_pose", 1)
        self._docks: dict[int, Shape] = {}
        self._dock_frame, self._stamp = "", Time()
        self._tf_kind, self._vision = tf_message_type(), _vision_messages()
        self._tf_topic, self._tf = "", dict[str, Any]()
        self._transforms: list[TransformStamped] = []
        if self._vision:
            kind = self._vision.Detection3DArray
            self._detections = node.create_publisher(kind, "~/detections", LATCHED)
        node.create_timer(_REPEAT_SECONDS, self._repeat)

    def publish(self, report: Report, in_odometry: Report, tf_topic: str) -> None:
        """The two are one report, in the frame of the outputs and in the odometry's."""
        things, frame = _things(report), report.frame or ""
        self._docks, self._dock_frame = _things(in_odometry), in_odometry.frame or ""
        self._tf_topic, self._transforms = tf_topic, []
        for number, shape in things.items():
            link = TransformStamped(child_frame_id=thing_frame(self._dock_frame, number))
            link.header.frame_id, link.header.stamp = frame, self._stamp
            centre, at = _centre(shape), link.transform.translation
            at.x, at.y = centre.position.x, centre.position.y
            link.transform.rotation = centre.orientation
            self._transforms.append(link)
        if self._vision and frame:
            message = self._vision.Detection3DArray()
            message.header.frame_id = frame
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.detections = [self._detection(each, message.header) for each in things.values()]
            self._detections.publish(message)

    def _detection(self, shape: Shape, header: Any) -> Any:
        assert shape.box
        detection = self._vision.Detection3D(header=header, id=str(shape.object))
        detection.bbox.center = _centre(shape)
        detection.bbox.size.x, detection.bbox.size.y = shape.box.length, shape.box.width
        result = self._vision.ObjectHypothesisWithPose()
        result.hypothesis.class_id, result.hypothesis.score = shape.status, 1.0
        result.pose.pose = detection.bbox.center
        stddevs = [shape.box.center_stddev] * 2 + [None] * 3 + [shape.box.yaw_stddev]
        result.pose.covariance[::7] = [_UNKNOWN if each is None else each**2 for each in stddevs]
        detection.results = [result]
        return detection

    def _repeat(self) -> None:
        now = self._node.get_clock().now().to_msg()
        if self._tf_kind and self._transforms:
            if self._tf_topic not in self._tf:
                publisher = self._node.create_publisher(self._tf_kind, self._tf_topic, 100)
                self._tf[self._tf_topic] = publisher
            self._stamp.sec, self._stamp.nanosec = now.sec, now.nanosec  # which all of them share
            self._tf[self._tf_topic].publish(self._tf_kind(transforms=self._transforms))
        if shape := self._docks.get(self._node.get_parameter("dock_object").value):
            message = PoseStamped(pose=_pose(*dock_of(shape, self._robot())))
            message.header.frame_id, message.header.stamp = self._dock_frame, now
            self._dock.publish(message)


def dock_of(shape: Shape, robot: complex) -> tuple[complex, float]:
    """The middle of the side that the robot is farthest in front of, and the heading into it."""
    assert shape.box
    centre, heading = complex(*shape.box.center), cmath.rect(1, shape.box.yaw)
    sides = [(heading * 1j**k, (shape.box.length, shape.box.width)[k % 2] / 2) for k in range(4)]
    if shape.radius:
        sides = [(cmath.rect(1, cmath.phase(robot - centre)), shape.radius)]
    normal, depth = max(sides, key=lambda side: ((robot - centre) / side[0]).real - side[1])
    return centre + depth * normal, cmath.phase(-normal)


def _things(report: Report) -> dict[int, Shape]:
    """The best outline of each, by its number."""
    shapes = reversed(report.shapes if report.frame else ())
    found = {each.object: each for each in shapes if each.box and each.present and not each.group}
    return dict(sorted(found.items()))


def _centre(shape: Shape) -> Pose:
    assert shape.box
    return _pose(complex(*shape.box.center), shape.box.yaw)


def _pose(place: complex, yaw: float) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y = place.real, place.imag
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def _vision_messages() -> Any:
    try:
        from vision_msgs import msg
    except ImportError:
        return None
    return msg
