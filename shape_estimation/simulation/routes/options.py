"""The settings of a robot's three kinds of route. Those of a fleet's lines are in `Fleet`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Settings, setting
from shape_estimation.simulation.options import MAX_LENGTH, coordinate, length

# Routes are planned this many clearances from things, which leaves room to round their corners.
PLANNING_MARGIN = 1.25
MAX_WAYPOINTS = 1000


def check_waypoints(count: int) -> None:
    """Refuse a list of waypoints that makes no route, or is too long."""
    if not 2 <= count <= MAX_WAYPOINTS:
        raise InputError(f"waypoints must list 2 to {MAX_WAYPOINTS} places, not {count}")


@dataclass(frozen=True, kw_only=True)
class Pace(Settings):
    """How fast a robot drives. It slows down in bends."""

    speed: float = setting(0.25, "Top speed.", unit="m/s", least=1e-6, most=1e4)
    yaw_rate: float = setting(1.0, "Top yaw rate.", unit="rad/s", least=1e-3, most=100)


@dataclass(frozen=True)
class Laps(Pace):
    """Round each object in turn. `around` picks objects by their number, from 0; empty is all."""

    around: Sequence[int] = ()
    together: bool = setting(False, "Go round the objects as one.")
    laps: float = setting(1.0, "How many times round; it may be a fraction.", least=0.01, most=100)
    clockwise: bool = setting(False, "Keep the object on the right.")
    stand_off: float = length(0.6, "Mean distance from the object's convex hull.")
    wander: float = setting(0.25, "The stand-off varies by up to this share.", least=0, most=0.9)
    clearance: float | None = setting(
        None,
        "Least distance from anything. Unset, a third of the stand-off.",
        kind=float,
        unit="m",
        above=0,
        most=MAX_LENGTH,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (least := PLANNING_MARGIN * (self.clearance or 0)) > self.stand_off:
            raise InputError(f"with this clearance, stand_off must be at least {least:g} m")


@dataclass(frozen=True)
class Waypoint(Settings):
    """A place in the room, and how the robot gets there from the one before."""

    x: float = coordinate("In the room.")
    y: float = coordinate("In the room.")
    move: str = setting(
        "forward", "Sliding keeps the heading.", choices=("forward", "reverse", "slide")
    )


@dataclass(frozen=True)
class Waypoints(Pace):
    """Straight legs, from the first waypoint to the last."""

    waypoints: Sequence[Waypoint] = ()
    rounding: float = setting(
        0.0,
        "A bend starts up to this far before its waypoint. At 0, the robot turns on the spot.",
        unit="m",
        least=0,
        most=MAX_LENGTH,
    )
    sweep_deg: float = setting(
        0.0, "A turn on the spot at each waypoint, to the left.", unit="deg", least=-360, most=360
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_waypoints(len(self.waypoints))
        if self.sweep_deg and self.rounding:
            raise InputError("sweep_deg stops the robot at each waypoint, so rounding must be 0")
        for number, (last, this) in enumerate(zip(self.waypoints, self.waypoints[1:]), 1):
            if (last.x, last.y) == (this.x, this.y):
                raise InputError(f"waypoint {number} is at the same place as the one before it")


@dataclass(frozen=True)
class Errands(Pace):
    """From one random place to the next, round whatever is in the way."""

    distance: float = length(30.0, "How far to drive in all.")
    clearance: float = length(0.3, "Least distance from anything.")


Route = Laps | Waypoints | Errands
