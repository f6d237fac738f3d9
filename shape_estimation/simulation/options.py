"""The settings of a scenario: its objects, its fleet and the fleet's sensors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from shape_estimation.model.beam import WIDEST_CONE_DEG
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor
from shape_estimation.model.settings import Settings, setting

MAX_VEHICLES = 1_000_000
MAX_SEED = 10**15
# In metres: far beyond any rangefinder, and near enough to 1 that squares keep their precision.
MIN_LENGTH, MAX_LENGTH = 1e-6, 1e6


def length(default: float, description: str) -> Any:
    """Declare a setting that is a length."""
    return setting(default, description, unit="m", least=MIN_LENGTH, most=MAX_LENGTH)


def coordinate(description: str) -> Any:
    """Declare a setting that is a signed distance, 0 by default."""
    return setting(0.0, description, unit="m", least=-MAX_LENGTH, most=MAX_LENGTH)


@dataclass(frozen=True)
class Header(Settings):
    """The plain settings at the top of a scenario file."""

    format: int = setting(1, "Version of the scenario format.", least=1)
    description: str = setting("", "What the scenario shows.")
    seed: int = setting(0, "Seed of all randomness.", least=0, most=MAX_SEED)


@dataclass(frozen=True)
class Outline(Settings):
    """An object's outline, when it is not a list of `vertices`, and how its corners are rounded."""

    geojson: str | None = setting(
        None, "A GeoJSON file with one footprint, relative to the scenario file.", kind=str
    )
    radius: float | None = setting(
        None, "Makes the object round.", kind=float, unit="m", least=MIN_LENGTH, most=MAX_LENGTH
    )
    corner_radius: float = setting(0.0, "Rounds every corner.", unit="m", least=0, most=MAX_LENGTH)


@dataclass(frozen=True)
class PlacedOutline(Outline):
    """An object beside a fleet's target, whose centre is the origin, or in a room."""

    x: float = coordinate("Where it is, east of the origin.")
    y: float = coordinate("Where it is, north of the origin.")


@dataclass(frozen=True)
class Fleet(Settings):
    """How many vehicles there are, and how they drive."""

    vehicles: int = setting(
        60, "How many drive by, those that see nothing included.", least=1, most=MAX_VEHICLES
    )
    arena_radius: float = length(
        100.0, "Of the disk round the target that every sensing strip meets."
    )
    clearance: float | None = setting(
        None,
        "Routes stay this far from every object. Unset, they may run through, as in the paper.",
        kind=float,
        unit="m",
        least=0,
    )
    speed: float = setting(1.0, "Mean speed.", unit="m/s", least=1e-6, most=1e4)
    speed_spread: float = setting(
        0.0, "Vehicles' mean speeds differ from `speed` by up to this share.", least=0, most=0.9
    )
    speed_variation: float = setting(
        0.0, "Each vehicle's speed varies by this share along its route.", least=0, most=0.9
    )
    speedometer_error: float = setting(
        0.0, "Standard deviation of the speedometers' relative scale error.", least=0, most=0.2
    )
    stopping: float = setting(0.0, "Share of vehicles that stop once.", least=0, most=1)
    stop_duration: float = setting(5.0, "How long a stop lasts.", unit="s", above=0, most=1e6)
    turning: float = setting(
        0.0, "Share of vehicles that turn once, by a right angle, in the arena.", least=0, most=1
    )


@dataclass(frozen=True)
class Rangefinder(Settings):
    """A sensor's geometry, rate and faults."""

    fov_deg: float = setting(180.0, "Whole opening of the sector.", unit="deg", least=0, most=360)
    mount_deg: float = setting(
        0.0,
        "The sector's axis, counterclockwise from the heading.",
        unit="deg",
        least=-360,
        most=360,
    )
    min_range: float = setting(0.0, "Shortest range it can measure.", unit="m", least=0)
    max_range: float = length(100.0, "Longest range it can measure.")
    rate: float = setting(10.0, "Reports per second.", unit="Hz", least=1e-6, most=1e6)
    jitter: float = setting(
        0.0, "The time between reports varies by up to this share.", least=0, most=0.99
    )
    noise: float = setting(
        0.0, "Standard deviation of a range.", unit="m", least=0, most=MAX_LENGTH
    )
    noise_growth: float = setting(
        0.0, "What each metre of range adds to `noise`.", unit="m", least=0, most=1
    )
    noise_spread: float = setting(
        0.0, "Sensors' noise differs from `noise` by up to this share.", least=0, most=1
    )
    resolution: float = setting(
        0.0, "Ranges are rounded to multiples of this.", unit="m", least=0, most=MAX_LENGTH
    )
    lost_reports: float = setting(0.0, "Share of reports that never arrive.", least=0, most=0.99)
    wild_echoes: float = setting(0.0, "Share of echoes with a random range.", least=0, most=1)
    missed_echoes: float = setting(
        0.0, "Share of echoes that are missed: half read too long, half no echo.", least=0, most=1
    )
    repeats: float = setting(
        0.0, "Share of reports that repeat the one before.", least=0, most=0.99
    )
    response: str = setting(
        "nearest",
        "What it reads in its sector: the nearest point; as a sonar, a face that is square on or a "
        "near corner; or as a time-of-flight sensor, the mean by the light returned.",
        choices=("nearest", "sonar", "tof"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.geometry  # refuses ranges that contradict each other
        if self.response != "nearest" and not 0 < self.fov_deg <= WIDEST_CONE_DEG:
            raise InputError(
                f"a {self.response} needs a fov_deg above 0 and at most {WIDEST_CONE_DEG}, "
                f"not {self.fov_deg:g}"
            )

    @cached_property
    def geometry(self) -> Sensor:
        """What the sensor's messages say of it."""
        opening, mounting = math.radians(self.fov_deg), math.radians(self.mount_deg)
        return Sensor(opening, mounting, self.min_range, self.max_range)


@dataclass(frozen=True)
class SensorModel(Rangefinder):
    """One kind of rangefinder in the fleet."""

    share: float = setting(1.0, "Its weight in a fleet of several kinds.", above=0, most=1e6)


@dataclass(frozen=True)
class ScenarioOverrides(Settings):
    """Values from the command line or a launch file, which win over the scenario's."""

    vehicles: int | None = setting(
        None, "How many vehicles, in place of the scenario's.", kind=int, least=1, most=MAX_VEHICLES
    )
    seed: int | None = setting(
        None, "Random seed, in place of the scenario's.", kind=int, least=0, most=MAX_SEED
    )
