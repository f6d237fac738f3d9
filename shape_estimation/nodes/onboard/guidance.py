"""What a navigation stack takes: every object's polygon, and the pose to drive to next."""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

from geometry_msgs import msg as geometry
from rclpy.node import Node

from shape_estimation.estimation.onboard.next_view import Goal
from shape_estimation.model.frames import corners_of
from shape_estimation.model.report import Report
from shape_estimation.nodes.qos import LATCHED

# Nav2's collision monitor drops a polygon that is older than its source_timeout, 2 s by default.
_REPEAT_SECONDS = 0.25
# It also stops the robot for a source that holds nothing, so an empty polygon is always sent.
_NO_OBJECT = -1
# It queues 5 messages, best effort. So a round goes out a few at a time: 800 a second at most.
_TURN_SECONDS, _MOST_AT_ONCE = 0.005, 4
_DEPTH = 500


class Guidance:
    """`~/polygons` needs `PolygonInstanceStamped`, which early releases of Humble lack."""

    def __init__(self, node: Node) -> None:
        self._node, self._frame = node, ""
        self._next_view = node.create_publisher(geometry.PoseStamped, "~/next_view", LATCHED)
        self._goal: Goal | None = None
        self._goal_frame = ""
        self._points: dict[int, list[Any]] = {}
        self._due: dict[int, list[Any]] = {}
        self._kind: Any = getattr(geometry, "PolygonInstanceStamped", None)
        if self._kind:
            self._polygons = node.create_publisher(self._kind, "~/polygons", _DEPTH)
            node.create_timer(_REPEAT_SECONDS, self._repeat)
            self._turns = node.create_timer(_TURN_SECONDS, self._send_next)

    def publish(self, report: Report, frame: str) -> None:
        """Send each complete object, and an empty polygon for one that no longer is."""
        points = {
            each.object: [
                geometry.Point32(x=p.real, y=p.imag) for p in corners_of(each)[:-1].tolist()
            ]
            for each in report.shapes
            if each.status == "complete" and not (each.group or each.encloses)
        }
        withdrawn: dict[int, list[Any]] = {number: [] for number in self._points}
        self._frame, self._points = frame, points
        self._queue(withdrawn | points)

    def advise(self, goal: Goal | None, frame: str, clearance: float) -> None:
        """Each message restarts Nav2's planning, so a goal that has hardly moved is not sent."""
        last = self._goal if frame == self._goal_frame else None
        if goal and last and math.dist(goal[:2], last[:2]) < clearance and goal[3] == last[3]:
            return
        if goal:
            # No stamp, which tf takes as the latest. Humble's Nav2 transforms a goal at its stamp
            # each time that it plans, and fails once that has left tf's buffer.
            message = geometry.PoseStamped()
            message.header.frame_id = frame
            at, facing = message.pose.position, message.pose.orientation
            at.x, at.y = goal.x, goal.y
            facing.z, facing.w = math.sin(goal.yaw / 2), math.cos(goal.yaw / 2)
            self._next_view.publish(message)
        self._goal, self._goal_frame = goal, frame

    def _repeat(self) -> None:
        self._queue({_NO_OBJECT: [], **self._points})

    def _queue(self, polygons: dict[int, list[Any]]) -> None:
        """One that is still due keeps its place, so that each has its turn."""
        if self._kind and self._frame and self._polygons.get_subscription_count():
            self._due |= polygons
            if self._turns.is_canceled():
                self._turns.reset()

    def _send_next(self) -> None:
        count = math.ceil(len(self._points) * _TURN_SECONDS / _REPEAT_SECONDS)
        for number in list(islice(self._due, min(count or 1, _MOST_AT_ONCE))):
            message = self._kind()
            message.header.frame_id = self._frame
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.polygon.id, message.polygon.polygon.points = number, self._due.pop(number)
            self._polygons.publish(message)
        if not self._due:
            self._turns.cancel()
