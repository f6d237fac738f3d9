"""A room scenario, live: each robot's odometry and sensors, as its own stack would publish them."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from sensor_msgs import msg as sensor_msgs
from visualization_msgs.msg import MarkerArray

from shape_estimation.io.robot_log import RobotLog, SensorLog
from shape_estimation.model.polygon import as_points, as_vertices, diameter
from shape_estimation.nodes.diagnostics import OK, WARN, Health, publish_diagnostics
from shape_estimation.nodes.fleet.pacing import Pacing
from shape_estimation.nodes.onboard.inputs import STATIC_TF, tf_message_type
from shape_estimation.nodes.options import FleetOptions
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.nodes.rviz.drawing import Drawing, chain
from shape_estimation.simulation.room.messages import Sent, messages_of
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario

_TICK_SECONDS, _FRAME_SECONDS = 0.01, 0.2
# Robots that cannot keep up drive slower, and no topic gets far ahead of the others.
_MESSAGES_PER_TICK = 20
_TRUTH, _TRUTH_WIDTH = (0.55, 0.55, 0.6, 1.0), 1 / 150  # the width is a share of the room's size


class RoomTraffic:
    """The robots set off together, once all their topics have a subscriber."""

    def __init__(self, node: Node, room: RoomScenario, options: FleetOptions) -> None:
        self._node, self._room, self._options = node, room, options
        self._robots = list(zip(room.prefixes, simulate_room(room)))
        self._publishers: dict[str, Any] = {}
        for prefix, robot in self._robots:
            kinds = {each.beam.name: getattr(sensor_msgs, each.kind) for each in robot.log.sensors}
            for name, kind in {"odom": Odometry, **kinds}.items():
                self._publishers[prefix + name] = node.create_publisher(
                    kind, prefix + name, LOSSLESS
                )
        self._pacings = {p: Pacing(node, f"{p}onboard/status") for p in room.prefixes}
        self._tf_kind = tf_message_type()
        if self._tf_kind:
            self._tf = node.create_publisher(self._tf_kind, "/tf", 100)
            fixed = [_mounting(p, each) for p, robot in self._robots for each in robot.log.sensors]
            static = node.create_publisher(self._tf_kind, "/tf_static", STATIC_TF)
            static.publish(self._tf_kind(transforms=fixed))
        self._truth = node.create_publisher(MarkerArray, "~/ground_truth", 1)
        self._messages: Iterator[Sent] | None = None
        self._next: Sent | None = None
        self._elapsed = self._last_tick = 0.0
        self.has_arrived = False
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = node.create_timer(_TICK_SECONDS, self._tick, clock=steady)
        node.create_timer(_FRAME_SECONDS, self._draw, clock=steady)
        publish_diagnostics(node, lambda: [self._health()])
        node.get_logger().info(
            f"{room.name!r} starts when {', '.join(self._publishers)} have a subscriber."
        )

    def _health(self) -> Health:
        level, message = OK, "Every robot has arrived." if self.has_arrived else "Driving."
        if self._messages is None:
            level, message = WARN, "Waiting for a subscriber to every topic, or for /clock."
        return Health("traffic", level, message, {"robots": len(self._robots)})

    def _tick(self) -> None:
        now = self._node.get_clock().now().nanoseconds * 1e-9
        if self._messages is None:
            if not (
                now and all(each.get_subscription_count() for each in self._publishers.values())
            ):
                return
            self._messages, self._last_tick = self._all_messages(now), now
            self._next = next(self._messages, None)
        self._elapsed += max(0.0, now - self._last_tick) * self._options.speed_up
        self._last_tick = now
        for _ in range(_MESSAGES_PER_TICK):
            if (
                self._next is None
                or self._next[0] > self._elapsed
                or not self._send(*self._next[1:])
            ):
                break
            self._next = next(self._messages, None)
        if self._next:
            self._elapsed = min(self._elapsed, self._next[0])
        elif all(each.wait_for_all_acked(Duration()) for each in self._publishers.values()):
            self._node.get_logger().info("Every robot has arrived.")
            self._timer.cancel()
            self.has_arrived = True

    def _all_messages(self, now: float) -> Iterator[Sent]:
        """Timed from the start. Their stamps start `now`, and run at the scenario's own pace."""

        def of_robot(prefix: str, log: RobotLog) -> Iterator[Sent]:
            start = float(log.odometry.time[0])
            for time, topic, message in messages_of(log, now - start, prefix):
                yield time - start, topic, message

        return heapq.merge(*(of_robot(p, each.log) for p, each in self._robots), key=itemgetter(0))

    def _send(self, topic: str, message: Any) -> bool:
        """False while a subscriber is behind."""
        pacing, is_pose = (
            self._pacings[topic[: topic.rfind("/") + 1]],
            isinstance(message, Odometry),
        )
        if pacing.room() <= 0:
            return False
        try:
            self._publishers[topic].publish(message)
        except RuntimeError:  # rclpy's RCLError: the queue is full
            return False
        pacing.spend(not is_pose)
        if is_pose and self._tf_kind:
            link = TransformStamped(header=message.header, child_frame_id=message.child_frame_id)
            at, pose = link.transform.translation, message.pose.pose
            at.x, at.y, link.transform.rotation = pose.position.x, pose.position.y, pose.orientation
            self._tf.publish(self._tf_kind(transforms=[link]))
        return True

    def _draw(self) -> None:
        """The room, where the first robot would find it now."""
        if self._truth.get_subscription_count():
            prefix, robot = self._robots[0]
            rotation, translation = robot.to_room(robot.track.time[0] + self._elapsed)
            size = max(map(diameter, self._room.outlines))
            drawing = Drawing(f"{prefix}odom")
            for each in self._room.outlines:
                ring = chain(as_vertices((as_points([*each, each[0]]) - translation) / rotation))
                drawing.segments("target", ring, size * _TRUTH_WIDTH, _TRUTH, -size / 100)
            self._truth.publish(drawing.message)


def _mounting(prefix: str, sensor: SensorLog) -> Any:
    beam, link = sensor.beam, TransformStamped()
    link.header.frame_id, link.child_frame_id = f"{prefix}base_link", f"{prefix}{beam.name}_link"
    at, turn = link.transform.translation, link.transform.rotation
    at.x, at.y = float(beam.x), float(beam.y)
    turn.x, turn.y, turn.z, turn.w = sensor.quaternion
    return link
