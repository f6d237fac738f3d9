"""The simulated vehicles: when each sets off, and the node that publishes its range and speed."""

from __future__ import annotations

import bisect
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Range

from shape_estimation.model.passes import frame_id_for
from shape_estimation.nodes import wire
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.simulation.fleet import SimulatedPass

_WITH_VARIANCE = hasattr(Range, "variance")


class Trip:
    """One drive under way. `sent` counts the reports that are behind it."""

    def __init__(self, drive: SimulatedPass, departure: float) -> None:
        self.drive, self.sent = drive, 0
        # Not from the seed: two fleets may run one scenario, and a token must not name a vehicle.
        self.frame_id = frame_id_for(secrets.token_hex(8), drive.reports.sensor.mount_yaw)
        time = drive.reports.time
        self.times: list[float] = (time - time[:1] + departure).tolist()
        self.duration = self.times[-1] - departure if self.times else 0.0
        self.rate = len(time) / self.duration if self.duration else 0.0


@dataclass(frozen=True)
class Due:
    """Reports that the vehicle node in place `slot` is to publish now."""

    slot: int
    trip: Trip
    reports: slice


class Traffic:
    """Keeps `slots` vehicles driving: each one that arrives gives its place to the next.

    The first ones set off evenly over the time of one drive, so that passes end one by one.
    """

    def __init__(self, drives: Iterable[SimulatedPass], slots: int) -> None:
        self._drives: Iterator[SimulatedPass] = iter(drives)
        self.now = 0.0
        self.trips: dict[int, Trip] = {}
        departure = 0.0
        for slot, drive in zip(range(slots), self._drives):
            self.trips[slot] = Trip(drive, departure)
            departure += self.trips[slot].duration / slots

    def advance(self, seconds: float, most_reports: float) -> list[Due]:
        """Let time pass, but less of it where that would bring far more than `most_reports`."""
        rate = sum(trip.rate for trip in self.trips.values())
        self.now += min(seconds, most_reports / rate) if rate else seconds
        due = []
        for slot, trip in list(self.trips.items()):
            last = bisect.bisect_right(trip.times, self.now, trip.sent)
            if last > trip.sent:
                due.append(Due(slot, trip, slice(trip.sent, last)))
                trip.sent = last
            if last == len(trip.times):
                del self.trips[slot]
                if (drive := next(self._drives, None)) is not None:
                    self.trips[slot] = Trip(drive, self.now)
        return due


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
