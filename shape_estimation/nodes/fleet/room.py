"""A room scenario, live: each robot's odometry and sensors, as its own stack would publish them."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs import msg as sensor_msgs

from shape_estimation.io.robot_log import RobotLog, SensorLog
from shape_estimation.model.polygon import as_points, as_vertices, diameter
from shape_estimation.nodes.fleet.pacing import Pacing
from shape_estimation.nodes.onboard.inputs import STATIC_TF, tf_message_type
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.nodes.rviz.drawing import Drawing, chain
from shape_estimation.simulation.room.messages import Sent, messages_of
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario

# Robots that cannot keep up drive slower, and no topic gets far ahead of the others.
_MESSAGES_PER_TICK = 20
_TRUTH, _TRUTH_WIDTH = (0.55, 0.55, 0.6, 1.0), 1 / 150  # the width is a share of the room's size


class RoomTraffic:
    """The robots set off together."""

    arrival, frame_seconds = "Every robot has arrived.", 0.2

    def __init__(self, node: Node, room: RoomScenario) -> None:
        self._node, self._room = node, room
        self._robots = list(zip(room.prefixes, simulate_room(room)))
        self._by_topic: dict[str, Any] = {}
        for prefix, robot in self._robots:
            kinds = {each.beam.name: getattr(sensor_msgs, each.kind) for each in robot.log.sensors}
            for name, kind in {"odom": Odometry, **kinds}.items():
                self._by_topic[prefix + name] = node.create_publisher(kind, prefix + name, LOSSLESS)
        self.publishers, self.topics = list(self._by_topic.values()), ", ".join(self._by_topic)
        self.counts = {"robots": len(self._robots)}
        self._pacings = {p: Pacing(node, f"{p}onboard/status") for p in room.prefixes}
        self._tf_kind = tf_message_type()
        if self._tf_kind:
            self._tf = node.create_publisher(self._tf_kind, "/tf", 100)
            fixed = [_mounting(p, each) for p, robot in self._robots for each in robot.log.sensors]
            static = node.create_publisher(self._tf_kind, "/tf_static", STATIC_TF)
            static.publish(self._tf_kind(transforms=fixed))
        self._messages: Iterator[Sent] | None = None
        self._next: Sent | None = None
        self._elapsed = 0.0

    @property
    def is_driving(self) -> bool:
        """Whether there is more to send."""
        return self._messages is None or self._next is not None

    def advance(self, seconds: float) -> Iterator[tuple[Any, Any]]:
        """Each publisher and message of that much time, or of less where they would be too many."""
        if self._messages is None:
            self._messages = self._all_messages(self._node.get_clock().now().nanoseconds * 1e-9)
            self._next = next(self._messages, None)
        self._elapsed += seconds
        for _ in range(_MESSAGES_PER_TICK):
            if self._next is None:
                return
            time, topic, message = self._next
            pacing = self._pacings[topic[: topic.rfind("/") + 1]]
            if time > self._elapsed or pacing.room() <= 0:
                break
            yield self._by_topic[topic], message
            if not isinstance(message, Odometry):
                pacing.spend(1)
            elif self._tf_kind:
                yield self._tf, self._tf_kind(transforms=[_pose(message)])
            self._next = next(self._messages, None)
        if self._next:
            self._elapsed = min(self._elapsed, self._next[0])

    def _all_messages(self, now: float) -> Iterator[Sent]:
        """Timed from the start. Their stamps start `now`, and run at the scenario's own pace."""

        def of_robot(prefix: str, log: RobotLog) -> Iterator[Sent]:
            start = float(log.odometry.time[0])
            for time, topic, message in messages_of(log, now - start, prefix):
                yield time - start, topic, message

        return heapq.merge(*(of_robot(p, each.log) for p, each in self._robots), key=itemgetter(0))

    def drawing(self) -> Drawing:
        """The room, where the first robot would find it now."""
        prefix, robot = self._robots[0]
        rotation, translation = robot.to_room(robot.track.time[0] + self._elapsed)
        size = max(map(diameter, self._room.outlines))
        drawing = Drawing(f"{prefix}odom")
        for each in self._room.outlines:
            ring = chain(as_vertices((as_points([*each, each[0]]) - translation) / rotation))
            drawing.segments("target", ring, size * _TRUTH_WIDTH, _TRUTH, -size / 100)
        return drawing


def _pose(odometry: Any) -> Any:
    link = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
    at, pose = link.transform.translation, odometry.pose.pose
    at.x, at.y, link.transform.rotation = pose.position.x, pose.position.y, pose.orientation
    return link


def _mounting(prefix: str, sensor: SensorLog) -> Any:
    beam, link = sensor.beam, TransformStamped()
    link.header.frame_id, link.child_frame_id = f"{prefix}base_link", f"{prefix}{beam.name}_link"
    at, turn = link.transform.translation, link.transform.rotation
    at.x, at.y = float(beam.x), float(beam.y)
    turn.x, turn.y, turn.z, turn.w = sensor.quaternion
    return link
