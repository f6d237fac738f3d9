"""One simulated vehicle's node. It publishes range and speed, and nothing else."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Range

from shape_estimation.nodes import wire
from shape_estimation.nodes.fleet.traffic import Due
from shape_estimation.nodes.qos import LOSSLESS

_WITH_VARIANCE = hasattr(Range, "variance")


class VehicleNode(Node):
    """Without services and rosout, hundreds of these start in a fraction of a second."""

    def __init__(self, host: Node, shared_topics: bool) -> None:
        name = f"vehicle_{secrets.token_hex(4)}"
        super().__init__(
            name,
            namespace=host.get_namespace(),
            use_global_arguments=False,  # A new name for the host must not rename every vehicle.
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        folder = "fleet" if shared_topics else f"fleet/{name}"
        self._speed, self._range = (
            self.create_publisher(kind, host.resolve_topic_name(f"{folder}/{topic}"), LOSSLESS)
            for kind, topic in ((TwistStamped, "speed"), (Range, "range"))
        )

    @property
    def is_heard(self) -> bool:
        """Whether both topics have a subscriber."""
        return all(each.get_subscription_count() for each in (self._speed, self._range))

    @property
    def is_acknowledged(self) -> bool:
        """Whether every reliable subscriber has confirmed all that was published."""
        return all(each.wait_for_all_acked(Duration()) for each in (self._speed, self._range))

    def messages(self, due: Due) -> Iterator[tuple[Any, bytes]]:
        """Each message for the reports that are due, with the publisher to give it to."""
        reports, frame = due.trip.drive.reports, due.trip.frame_id.encode()
        sensor = reports.sensor
        geometry = (sensor.field_of_view, sensor.min_range, sensor.max_range)
        columns = (reports.time, reports.range, reports.speed)
        for stamp, value, speed in zip(*(column[due.reports].tolist() for column in columns)):
            yield self._speed, wire.write_twist_stamped(frame, stamp, speed)
            yield self._range, wire.write_range(frame, stamp, geometry, value, _WITH_VARIANCE)
