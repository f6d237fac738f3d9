"""A node's health on /diagnostics, as diagnostic_updater would publish it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_PERIOD_SECONDS = 1.0  # diagnostic_updater's; an aggregator calls a status stale after 5 s
_DEPTH = 1


@dataclass(frozen=True)
class Health:
    """How one of a node's tasks is going."""

    task: str
    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


def publish_diagnostics(
    node: Node, check: Callable[[], Iterable[Health]], stamped: bool = True
) -> None:
    """Publish what `check` finds every second, also while a simulation stands still."""
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", _DEPTH)
    name = node.get_fully_qualified_name().lstrip("/")

    def publish() -> None:
        message = DiagnosticArray(status=[_status(name, each) for each in check()])
        if stamped:
            message.header.stamp = node.get_clock().now().to_msg()
        publisher.publish(message)

    node.create_timer(_PERIOD_SECONDS, publish, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _status(node_name: str, health: Health) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=health.level,
        name=f"{node_name}: {health.task}",
        message=health.message,
        values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
    )
