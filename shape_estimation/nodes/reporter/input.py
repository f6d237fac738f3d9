"""One of the robot's topics, whose message type is learnt from its publisher."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node

from shape_estimation.ingest.messages import unread_sensors
from shape_estimation.nodes.qos import MatchedSubscription


class Input:
    """Subscribes once something publishes one of `types` on `topic`. Call `refresh` regularly."""

    def __init__(
        self, node: Node, topic: str, types: Sequence[str], callback: Callable[[Any], None]
    ) -> None:
        self._node, self._given, self._types, self._callback = node, topic, types, callback
        self.topic = node.resolve_topic_name(topic)
        self.heard = 0
        self._subscription: MatchedSubscription | None = None

    @property
    def is_published(self) -> bool:
        """Whether the topic has a publisher of a type that serves."""
        return self._subscription is not None and self._subscription.publisher_count > 0

    def refresh(self) -> None:
        """Follow the topic's publishers, also to another type."""
        if self._subscription is not None:
            self._subscription.refresh()
            if not self._subscription.has_only_other_types:
                return
        offered = self._offered()
        if name := next((each for each in self._types if each in offered), None):
            if self._subscription is not None:
                self._subscription.close()
            package, _, kind = name.split("/")
            message_type = getattr(importlib.import_module(f"{package}.msg"), kind)
            self._subscription = MatchedSubscription(
                self._node, message_type, self._given, self._take
            )

    def why_silent(self, parameter: str) -> str:
        """Why nothing has been heard, with the topics that would do instead."""
        offered = self._offered()
        if offered & set(self._types):
            return f"{self.topic} has a publisher, but no message has come"
        kinds = " or ".join(each.rpartition("/")[2] for each in self._types if "Multi" not in each)
        cause = f"nothing publishes {self.topic}"
        if offered:
            cause = f"{self.topic} carries {', '.join(sorted(offered))}, not {kinds}"
        if vendors := unread_sensors((self.topic, each) for each in offered):
            return vendors[0]
        fitting = [
            topic
            for topic, types in self._node.get_topic_names_and_types()
            if set(types) & set(self._types) and not self._is_own(topic)
        ]
        choices = f"one of {', '.join(fitting[:10])}" if fitting else f"a topic of {kinds}"
        return f"{cause}: set {parameter} to {choices}"

    def _is_own(self, topic: str) -> bool:
        return any(each.topic_name == topic for each in self._node.publishers)

    def _offered(self) -> set[str]:
        return {each.topic_type for each in self._node.get_publishers_info_by_topic(self.topic)}

    def _take(self, message: Any) -> None:
        self.heard += 1
        self._callback(message)
