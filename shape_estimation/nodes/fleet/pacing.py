"""Keeps a sped-up fleet from outrunning the fusion node.

DDS holds a writer back only when that writer's own queue is full. Hundreds of writers overflow a
reader long before that, and Fast DDS then spends its time on repairs. So the fleet counts the
ranges that it has sent against those that the fusion node's status says it has taken.
"""

from __future__ import annotations

import json
import math
import time

from rclpy.node import Node
from std_msgs.msg import String

from shape_estimation.nodes.qos import LATCHED, QUEUE_DEPTH

_WINDOW = QUEUE_DEPTH // 2
# With no word from the fusion node, this many more go out this often. No vehicle falls silent,
# and messages that were lost for good do not stop the fleet.
_TRICKLE, _TRICKLE_SECONDS = 200, 0.5


class Pacing:
    """Sets no limit while no node publishes that `status`."""

    def __init__(self, node: Node, status: str = "shape_estimation/status") -> None:
        self._node, self._topic = node, node.resolve_topic_name(status)
        self._credit, self._taken, self._since = _WINDOW, 0, time.monotonic()
        node.create_subscription(String, self._topic, self._take_status, LATCHED)

    def room(self) -> float:
        """How many ranges may be sent now."""
        if self._credit <= 0 and not self._node.count_publishers(self._topic):
            return math.inf
        if time.monotonic() - self._since > _TRICKLE_SECONDS:
            self._credit, self._since = max(self._credit, _TRICKLE), time.monotonic()
        return self._credit

    def spend(self, ranges: int) -> None:
        """Note that so many have been sent."""
        self._credit = max(self._credit - ranges, -_WINDOW)

    def _take_status(self, message: String) -> None:
        try:
            taken = int(json.loads(message.data)["ranges"])
        except (ValueError, KeyError, TypeError):
            return
        if taken != self._taken:
            gain = taken - self._taken if taken > self._taken else _WINDOW  # or it was reset
            self._credit = min(self._credit + gain, _WINDOW)
            self._taken, self._since = taken, time.monotonic()
