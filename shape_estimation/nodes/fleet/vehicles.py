"""The simulated vehicles: when each sets off, and the node that publishes its range and speed."""

from __future__ import annotations

import bisect
import secrets
from collections.abc import Iterator
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from sensor_msgs.msg import Range

from shape_estimation.model.passes import frame_id_for
from shape_estimation.nodes import wire
from shape_estimation.nodes.fleet.pacing import Pacing
from shape_estimation.nodes.options import FleetOptions
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.simulation.fleet import SimulatedPass, drives
from shape_estimation.simulation.scenario import Scenario

_WITH_VARIANCE = hasattr(Range, "variance")
# A fleet that cannot keep up drives slower, rather than in bursts with silence between them.
_REPORTS_PER_TICK = 500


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


class FleetTraffic:
    """Keeps `on_road` vehicles driving: each one that arrives gives its node to the next.

    The first ones set off evenly over the time of one drive, so that passes end one by one.
    """

    topics, arrival, frame_seconds = "range and speed", "Every vehicle has arrived.", 0.1

    def __init__(self, host: Node, scenario: Scenario, options: FleetOptions) -> None:
        self._drives, self._now, self._pacing = drives(scenario), 0.0, Pacing(host)
        self.trips: dict[int, Trip] = {}
        slots, departure = min(options.on_road, scenario.fleet.vehicles), 0.0
        for slot, drive in zip(range(slots), self._drives):
            self.trips[slot] = Trip(drive, departure)
            departure += self.trips[slot].duration / slots
        self.vehicles = [VehicleNode(host, options.shared_topics) for _ in self.trips]
        self.publishers = [each for v in self.vehicles for each in (v.speed, v.range)]

    @property
    def is_driving(self) -> bool:
        """Whether there is more to send."""
        return bool(self.trips)

    @property
    def counts(self) -> dict[str, int]:
        """For /diagnostics."""
        return {"on_road": len(self.trips)}

    def advance(self, seconds: float) -> Iterator[tuple[Any, bytes]]:
        """Each publisher and message of that much time, or of less where they would be too many."""
        if (most_reports := min(self._pacing.room(), _REPORTS_PER_TICK)) <= 0:
            return
        rate = sum(trip.rate for trip in self.trips.values())
        self._now += min(seconds, most_reports / rate) if rate else seconds
        for slot, trip in list(self.trips.items()):
            last = bisect.bisect_right(trip.times, self._now, trip.sent)
            if last > trip.sent:
                yield from self.vehicles[slot].messages(trip, slice(trip.sent, last))
                self._pacing.spend(last - trip.sent)
                trip.sent = last
            if last == len(trip.times):
                del self.trips[slot]
                if (drive := next(self._drives, None)) is not None:
                    self.trips[slot] = Trip(drive, self._now)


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
        self.speed, self.range = (
            self.create_publisher(kind, host.resolve_topic_name(f"{folder}/{topic}"), LOSSLESS)
            for kind, topic in ((TwistStamped, "speed"), (Range, "range"))
        )

    def messages(self, trip: Trip, due: slice) -> Iterator[tuple[Any, bytes]]:
        """Each message for the reports that are due, with the publisher to give it to."""
        reports, frame = trip.drive.reports, trip.frame_id.encode()
        sensor = reports.sensor
        geometry = (sensor.field_of_view, sensor.min_range, sensor.max_range)
        columns = (reports.time, reports.range, reports.speed)
        for stamp, value, speed in zip(*(column[due].tolist() for column in columns)):
            yield self.speed, wire.write_twist_stamped(frame, stamp, speed)
            yield self.range, wire.write_range(frame, stamp, geometry, value, _WITH_VARIANCE)
