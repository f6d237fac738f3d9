"""Finds one robot's odometry and sensors, and where the sensors sit: by tf or a parameter."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from shape_estimation.ingest.clouds import CLOUD_TYPE
from shape_estimation.ingest.live.mountings import LiveTree, links_for, stated_mountings
from shape_estimation.ingest.live.pieces import STATED
from shape_estimation.ingest.live.sampling import Sampler
from shape_estimation.ingest.messages import RANGE_TYPES, unread_sensors
from shape_estimation.ingest.recorded.topics import is_fleet
from shape_estimation.ingest.tf import Link
from shape_estimation.model.arrays import Array
from shape_estimation.nodes.fusion.intake.discovery import remapped
from shape_estimation.nodes.options import OnboardOptions, matches
from shape_estimation.nodes.reporter.input import Input

_SENSOR_TYPES, _ODOMETRY = (*RANGE_TYPES, CLOUD_TYPE), "nav_msgs/msg/Odometry"
# The depth is that of tf2_ros's listener. Best effort hears every kind of publisher.
STATIC_TF = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_MOVING_TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class Inputs:
    """Hands every message to `sampler`, timed by `arrival`. Call `look` regularly.

    Of `names`, those that are remapped are looked for too.
    """

    def __init__(
        self,
        node: Node,
        options: OnboardOptions,
        sampler: Sampler,
        arrival: Callable[[], float],
        names: Iterable[str],
    ) -> None:
        self._node, self._pattern, self._arrival = node, options.range_topics, arrival
        self.sampler, self._remapped = sampler, remapped(node, names)
        self.odometry = Input(node, options.odom_topic, [_ODOMETRY], self._take_odometry)
        self.sensors: dict[str, Input] = {}
        self._unread: list[str] = []

    @property
    def missing(self) -> str:
        """What keeps readings and poses from arriving; empty if nothing does."""
        if not self.sensors:
            where = f"matches range_topics ({self._pattern})" if self._pattern else "is published"
            lack = f"No Range, LaserScan or PointCloud2 under {self._node.get_namespace()} {where}."
            return " ".join([lack, *(f"{remark}." for remark in self._unread)])
        if not (self.odometry.heard and self.odometry.is_published):
            return f"No odometry: {self.odometry.why_silent('odom_topic')}."
        if not any(each.heard for each in self.sensors.values()):
            return f"No message has come on {', '.join(sorted(self.sensors)[:3])}."
        return ""

    def look(self) -> None:
        """Bring the subscriptions up to date with the graph."""
        graph, namespace = dict(self._node.get_topic_names_and_types()), self._node.get_namespace()
        if not self.sensors:
            own = (each for each in graph if matches(self._pattern or ".*", each, namespace))
            self._unread = unread_sensors((topic, kind) for topic in own for kind in graph[topic])
        others = tuple(
            folder
            for topic, types in graph.items()
            if _ODOMETRY in types and topic.endswith("/odom") and topic != self.odometry.topic
            if len(folder := topic.removesuffix("odom")) > len(namespace.rstrip("/")) + 1
        )
        for name in (*graph, *self._remapped):
            topic = self._remapped.get(name, name)
            if topic in self.sensors or set(graph.get(topic, ())).isdisjoint(_SENSOR_TYPES):
                continue
            is_own = not (name.startswith(others) or is_fleet(name))
            if matches(self._pattern or ".*", name, namespace) and (self._pattern or is_own):
                take = partial(self._take_reading, topic)
                self.sensors[topic] = Input(self._node, name, _SENSOR_TYPES, take)
        for each in (self.odometry, *self.sensors.values()):
            each.refresh()

    def _take_odometry(self, message: Any) -> None:
        self.sampler.take_odometry(message, self._arrival())

    def _take_reading(self, topic: str, message: Any) -> None:
        self.sampler.take_reading(topic, message, self._arrival())


def tf_message_type() -> Any:
    """`TFMessage`, or None where ROS came from wheels, of which tf2_msgs has none."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return None
    return TFMessage


class Frames:
    """Listens to the tf of the node's namespace, as Nav2 has it, and separately to the root's."""

    def __init__(self, node: Node, mountings: str, warn: Callable[[str], None]) -> None:
        self._stated = {
            node.resolve_topic_name(topic): transform
            for topic, transform in stated_mountings(mountings).items()
        }
        self._node, self._own, self._shared = node, LiveTree(warn), LiveTree()
        self._own_topics: list[str] = []
        if kind := tf_message_type():
            for name, qos in (("tf_static", STATIC_TF), ("tf", _MOVING_TF)):
                own = node.resolve_topic_name(name)
                self._own_topics.append(own)
                node.create_subscription(kind, name, _taker(self._own, name), qos)
                if node.resolve_topic_name(f"/{name}") != own:
                    node.create_subscription(kind, f"/{name}", _taker(self._shared, name), qos)

    @property
    def stated_topics(self) -> set[str]:
        """Those that the parameter names."""
        return set(self._stated)

    def links(self, base: str) -> list[Link]:
        """All that are known now. `base` is the frame that the odometry follows."""
        stated = [Link(STATED, base, topic, each) for topic, each in self._stated.items()]
        own = self._own.links() if self._has_own else None
        return links_for(self._node.get_namespace(), own, self._shared.links()) + stated

    def in_map(self, fixed: str) -> tuple[str, Array] | None:
        """The map in which a localiser places the odometry's `fixed` frame, and its pose there."""
        if (found := self._own.in_map(fixed)) or (self._has_own and "/" not in fixed):
            return found  # the root's frame of that name would be another robot's
        return self._shared.in_map(fixed)

    @property
    def topic(self) -> str:
        """The tf that the robot is on, which its things belong on too."""
        return "tf" if self._has_own or not self._shared.links() else "/tf"

    @property
    def _has_own(self) -> bool:
        """The node's own frames of things do not count."""
        mine = self._node.get_name(), self._node.get_namespace()
        return bool(self._own.links()) or any(
            (each.node_name, each.node_namespace) != mine
            for topic in self._own_topics
            for each in self._node.get_publishers_info_by_topic(topic)
        )


def _taker(tree: LiveTree, topic: str) -> Callable[[Any], None]:
    return lambda message: tree.take(topic, message)
