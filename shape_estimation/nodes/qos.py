"""Quality of service: the profiles that we offer, and subscriptions that match any publisher."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, HistoryPolicy, QoSProfile, ReliabilityPolicy
from rclpy.utilities import get_rmw_implementation_identifier

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks  # type: ignore[no-redef,unused-ignore]


def bounded_history(middleware: str) -> HistoryPolicy:
    """The history that loses least, and yet holds no more than `QUEUE_DEPTH` messages.

    KEEP_ALL ignores the depth. Fast DDS still has a limit, at which it holds the writer back.
    Cyclone DDS has none, so a reader that falls behind would grow without end.
    """
    return HistoryPolicy.KEEP_ALL if "fastrtps" in middleware else HistoryPolicy.KEEP_LAST


# The most that Fast DDS holds for one reader or writer with its default resource limits.
QUEUE_DEPTH = 5000
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a robot: reliable, but it drops its oldest messages rather than wait for a slow reader.
BUFFERED = QoSProfile(depth=QUEUE_DEPTH)
_HISTORY = bounded_history(get_rmw_implementation_identifier())
# On Fast DDS, `publish` blocks for 0.1 s and then raises while a reader is `QUEUE_DEPTH` behind.
LOSSLESS = QoSProfile(history=_HISTORY, depth=QUEUE_DEPTH)

# By rank. A subscription hears the publishers of its own rank and of all higher ones.
_PROFILES = (
    QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
    LOSSLESS,
    QoSProfile(history=_HISTORY, depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)
# A source belongs to its best subscription until that has not heard it for this long, which
# outlasts the 3 s after which Fast DDS repairs a loss.
_OWNED_SECONDS = 5.0
# How far a lesser subscription may run ahead of a better one, when a source first appears.
_HEAD_START = 256
# Counting publishers is cheap and describing them is not: while the count stands, look this often.
_LOOK_SECONDS = 3.0


def frame_id_of(message: Any) -> str:
    """The frame of a stamped message; all unstamped ones count as one source."""
    return str(message.header.frame_id) if hasattr(message, "header") else ""


@dataclass
class _Source:
    rank: int
    heard: float
    delivered: deque[Any] = field(default_factory=lambda: deque(maxlen=_HEAD_START))
    repeats: deque[Any] = field(default_factory=deque)


class MatchedSubscription:
    """Hears every publisher of a topic, each as reliably as it offers. Call `refresh` regularly.

    One ROS subscription cannot: a reliable one is deaf to best-effort publishers, and a
    best-effort one loses messages. So there is one for each kind of publisher seen. Where several
    hear the same message, `source` (the frame id by default) serves to deliver it once.
    """

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        callback: Callable[[Any], None],
        *,
        raw: bool = False,
        source: Callable[[Any], Hashable] = frame_id_of,
    ) -> None:
        self._node, self._type, self._raw = node, message_type, raw
        self._callback, self._source = callback, source
        self._given_topic, self.topic = topic, node.resolve_topic_name(topic)
        package = message_type.__module__.partition(".")[0]
        self._type_name = f"{package}/msg/{message_type.__name__}"
        self._subscriptions: dict[int, Any] = {}
        self._sources: dict[Hashable, _Source] = {}
        self.publisher_count = 0  # of the right type
        self._counted, self._looked = -1, 0.0
        self.refresh()

    @property
    def has_only_other_types(self) -> bool:
        """Whether the topic has publishers, and none of our type."""
        return self._counted > 0 and not self.publisher_count

    def refresh(self) -> None:
        """Subscribe to any new kind of publisher."""
        count, now = self._node.count_publishers(self.topic), time.monotonic()
        if count == self._counted and now - self._looked < _LOOK_SECONDS:
            return
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._counted, self._looked = len(publishers), now
        offers = [each.qos_profile for each in publishers if each.topic_type == self._type_name]
        self.publisher_count = len(offers)
        for rank in {_rank(offer) for offer in offers} - set(self._subscriptions):
            self._subscribe(rank)
        oldest = now - _OWNED_SECONDS
        self._sources = {key: each for key, each in self._sources.items() if each.heard > oldest}

    def close(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.popitem()[1])

    def _subscribe(self, rank: int) -> None:
        self._subscriptions[rank] = self._node.create_subscription(
            self._type,
            self._given_topic,
            lambda message: self._callback(message),
            _PROFILES[rank],
            # rclpy would warn of each publisher that another of our subscriptions serves.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=self._raw,
        )
        alone = len(self._subscriptions) == 1
        for each, subscription in self._subscriptions.items():
            subscription.callback = self._callback if alone else partial(self._deliver_once, each)

    def _deliver_once(self, rank: int, message: Any) -> None:
        key, now = self._source(message), time.monotonic()
        source = self._sources.get(key)
        if source is None:
            source = self._sources[key] = _Source(rank, now)
        if rank < source.rank:
            return
        if rank > source.rank:
            source.rank, source.repeats = rank, source.delivered.copy()
        source.heard = now
        if source.repeats and message in source.repeats:
            source.repeats.remove(message)
            return
        source.delivered.append(message)
        self._callback(message)


def _rank(offer: QoSProfile) -> int:
    if offer.reliability != ReliabilityPolicy.RELIABLE:
        return 0
    return 2 if offer.durability == DurabilityPolicy.TRANSIENT_LOCAL else 1
