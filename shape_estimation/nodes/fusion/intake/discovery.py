"""Finds range topics and their sibling speed topics, and lets go of those that are gone."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from sensor_msgs.msg import Range

from shape_estimation.nodes import wire
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.fusion.intake.sources import MAX_WAIT_SECONDS
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.nodes.qos import MatchedSubscription

# Each question to the graph searches all of it, so known topics take turns. New ones never wait.
_REFRESHED_PER_LOOK = 25
_RANGE = "sensor_msgs/msg/Range"
_SPEEDS: dict[str, tuple[Any, Callable[[bytes], Any], Callable[[bytes], bytes]]] = {
    "geometry_msgs/msg/TwistStamped": (TwistStamped, wire.read_twist_stamped, wire.frame_of),
    "geometry_msgs/msg/Twist": (Twist, wire.read_twist, lambda _: b""),
}


def speed_topic_of(range_topic: str) -> str:
    """The topic `speed` in the same namespace."""
    return range_topic.rpartition("/")[0] + "/speed"


def remapped(node: Node, names: Iterable[str]) -> dict[str, str]:
    """The full name of each of these that the node remaps, with the topic that it stands for."""
    found = {}
    for name in names:
        with suppress(NameValidationException, RuntimeError):  # It is no topic's name.
            found[node.resolve_topic_name(name, only_expand=True)] = node.resolve_topic_name(name)
    return {name: topic for name, topic in found.items() if name != topic}


class Discovery:
    """Subscribes to nothing but `Range`, `Twist` and `TwistStamped`. Call `look` regularly.

    Topics go by the node's own names for them. Of `names`, those that are remapped are looked for
    too: the graph knows only the topics that they stand for.
    """

    def __init__(
        self,
        node: Node,
        options: FusionOptions,
        intake: Intake,
        losses: Losses,
        names: Iterable[str] = (),
    ) -> None:
        self._node, self._options, self._intake, self._losses = node, options, intake, losses
        self._remapped = remapped(node, names)
        self.ranges: dict[str, MatchedSubscription] = {}
        self.speeds: dict[str, MatchedSubscription] = {}
        self.ignored: list[str] = []  # Range topics that the pattern leaves out
        self._last_published: dict[str, float] = {}
        self._refused: set[str] = set()
        self._looks = 0

    def look(self) -> None:
        """Bring the subscriptions up to date with the graph."""
        namespace = self._node.get_namespace()
        graph = self._graph(namespace)
        offered = [name for name, types in graph.items() if _RANGE in types]
        wanted = {
            name for name in offered if name in self.ranges or self._options.wants(name, namespace)
        }
        self.ignored = sorted(set(offered) - wanted)
        self._refused &= wanted
        for topic in sorted(wanted - set(self.ranges)):
            if self._node.count_publishers(self._remapped.get(topic, topic)):
                self._add_range(topic)
        self._looks += 1
        turns = len(self.ranges) // _REFRESHED_PER_LOOK + 1
        due = list(self.ranges)[self._looks % turns :: turns]
        for topic in due:
            self._refresh_range(topic)
        speeds_due = set(map(speed_topic_of, due))
        needed = set(map(speed_topic_of, self.ranges))
        for topic, source in list(self._intake.sources.items()):
            if topic in speeds_due or (topic in graph and topic not in self.speeds):
                self._refresh_speed(topic)
            if not (topic in needed or source.ranges or source.ended):
                self._intake.discard(topic)
                if topic in self.speeds:
                    self.speeds.pop(topic).close()

    def _graph(self, namespace: str) -> dict[str, list[str]]:
        """Each topic's types. A range topic that is wanted by another name is not taken twice."""
        real = dict(self._node.get_topic_names_and_types())
        renamed = {name: topic for name, topic in self._remapped.items() if topic in real}
        hidden = {topic for name, topic in renamed.items() if self._options.wants(name, namespace)}
        hidden |= set(self._remapped)
        graph = {topic: types for topic, types in real.items() if topic not in hidden}
        return graph | {name: real[topic] for name, topic in renamed.items()}

    def _add_range(self, topic: str) -> None:
        if len(self.ranges) >= self._options.max_streams:
            if topic not in self._refused:
                self._refused.add(topic)
                self._losses.count("range topics beyond max_streams", "raise max_streams")
            return
        take = partial(self._intake.take_range, self._intake.source(speed_topic_of(topic)), topic)
        if subscription := self._subscribe(Range, topic, take, wire.frame_of):
            self.ranges[topic], self._last_published[topic] = subscription, time.monotonic()

    def _refresh_range(self, topic: str) -> None:
        self.ranges[topic].refresh()
        if self.ranges[topic].publisher_count:
            self._last_published[topic] = time.monotonic()
        elif time.monotonic() - self._last_published[topic] > MAX_WAIT_SECONDS:
            self.ranges.pop(topic).close()
            del self._last_published[topic]

    def _refresh_speed(self, topic: str) -> None:
        if subscription := self.speeds.get(topic):
            subscription.refresh()
            if subscription.publisher_count > 1 and b"" in self._intake.source(topic).speeds:
                self._losses.warn(
                    f"{topic} has several publishers and no frame_id, so all count as one vehicle; "
                    "for several vehicles, send TwistStamped with each one's frame_id."
                )
            if subscription.has_only_other_types:
                self.speeds.pop(topic).close()
            return
        resolved = self._node.resolve_topic_name(topic)
        offers = {each.topic_type for each in self._node.get_publishers_info_by_topic(resolved)}
        usable = [name for name in _SPEEDS if name in offers]
        if usable:
            kind, read, frame_of = _SPEEDS[usable[0]]
            take = partial(self._intake.take_speed, self._intake.source(topic), read)
            if subscription := self._subscribe(kind, topic, take, frame_of):
                self.speeds[topic] = subscription
        elif offers:
            self._losses.warn(
                f"{resolved} is {min(offers)}, not TwistStamped or Twist; "
                "reporter_node takes the speed from Odometry."
            )

    def _subscribe(
        self, kind: Any, topic: str, take: Callable[[bytes], None], source: Callable[[bytes], bytes]
    ) -> MatchedSubscription | None:
        try:
            return MatchedSubscription(self._node, kind, topic, take, raw=True, source=source)
        except RuntimeError as error:  # rclpy's RCLError
            self._losses.warn(f"Cannot subscribe to {topic}: {' '.join(str(error).split())}")
            return None
