"""Finds one robot's odometry and sensors."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from rclpy.node import Node

from shape_estimation.ingest.clouds import CLOUD_TYPE
from shape_estimation.ingest.live.sampling import Sampler
from shape_estimation.ingest.messages import RANGE_TYPES
from shape_estimation.ingest.recorded.topics import is_fleet
from shape_estimation.nodes.fusion.intake.discovery import remapped
from shape_estimation.nodes.options import OnboardOptions, matches
from shape_estimation.nodes.reporter.input import Input

_SENSOR_TYPES, _ODOMETRY = (*RANGE_TYPES, CLOUD_TYPE), "nav_msgs/msg/Odometry"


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

    @property
    def missing(self) -> str:
        """What keeps readings and poses from arriving; empty if nothing does."""
        if not self.sensors:
            where = f"matches range_topics ({self._pattern})" if self._pattern else "is published"
            return f"No Range, LaserScan or PointCloud2 under {self._node.get_namespace()} {where}."
        if not (self.odometry.heard and self.odometry.is_published):
            return f"No odometry: {self.odometry.why_silent('odom_topic')}."
        if not any(each.heard for each in self.sensors.values()):
            return f"No message has come on {', '.join(sorted(self.sensors)[:3])}."
        return ""

    def look(self) -> None:
        """Bring the subscriptions up to date with the graph."""
        graph, namespace = dict(self._node.get_topic_names_and_types()), self._node.get_namespace()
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
