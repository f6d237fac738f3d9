"""When each simulated vehicle sets off, and which of its reports are due."""

from __future__ import annotations

import bisect
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from shape_estimation.model.tokens import frame_id_for
from shape_estimation.simulation.fleet import SimulatedPass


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
