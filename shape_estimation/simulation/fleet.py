"""Drive a scenario's fleet past its target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.simulation.options import SensorModel
from shape_estimation.simulation.rangefinders import (
    LATEST_CLOCK,
    report_times,
    sector_ranges,
    with_noise,
)
from shape_estimation.simulation.routes.lines import (
    Motion,
    lengths_of,
    line_moves,
    poses_along,
    random_motion,
)
from shape_estimation.simulation.routes.moves import Move
from shape_estimation.simulation.scenario import Scenario

MAX_REPORTS = 100_000_000  # of a whole fleet; they take about 5 GB
MAX_REPORTS_PER_DRIVE = 5_000_000


@dataclass(frozen=True, eq=False)
class Vehicle:
    """What is settled before a vehicle sets off."""

    model: SensorModel
    route: list[Move]
    motion: Motion

    @property
    def length(self) -> float:
        """Of its route."""
        return float(lengths_of(self.route).sum())


@dataclass(frozen=True, eq=False)
class SimulatedPass:
    """One vehicle's reports, and its true `track`, which has a pose for each of them."""

    reports: Pass
    track: Odometry


def simulate(scenario: Scenario) -> list[SimulatedPass]:
    """Every vehicle's drive. A larger fleet with the same seed begins with the same drives."""
    return list(drives(scenario))


def drives(scenario: Scenario) -> Iterator[SimulatedPass]:
    """The drives of `simulate`, one at a time."""
    for number in range(scenario.fleet.vehicles):
        rng = vehicle_generator(scenario, number)
        yield _drive(scenario, random_vehicle(scenario, rng), f"v{number}", rng)


def vehicle_generator(scenario: Scenario, number: int) -> np.random.Generator:
    """The source of one vehicle's randomness, independent of every other's."""
    return np.random.default_rng([scenario.seed, number])


def random_vehicle(scenario: Scenario, rng: np.random.Generator) -> Vehicle:
    """Draw a vehicle's kind of sensor, its route and its motion."""
    shares = np.array([model.share for model in scenario.sensors])
    model = scenario.sensors[rng.choice(len(shares), p=shares / shares.sum())]
    route = line_moves(scenario.objects, scenario.fleet, model.geometry, rng)
    length = float(lengths_of(route).sum())
    return Vehicle(model, route, random_motion(scenario.fleet, length, rng))


def _drive(
    scenario: Scenario, vehicle: Vehicle, name: str, rng: np.random.Generator
) -> SimulatedPass:
    model, fleet = vehicle.model, scenario.fleet
    duration = vehicle.motion.time_to_cover(vehicle.length)
    _refuse_too_many(duration * model.rate, fleet.vehicles)
    time = report_times(model, duration, rng)
    distance, speed = vehicle.motion.at(time)
    on_route = distance <= vehicle.length
    position, heading = poses_along(vehicle.route, distance[on_route])
    axis = heading + model.geometry.mount_yaw
    exact = sector_ranges(scenario.objects, None, position, axis, model)
    reports = Pass(
        time=time[on_route] + rng.uniform(0, LATEST_CLOCK),
        range=with_noise(exact, model, rng),
        speed=speed[on_route] * (1 + rng.normal(0, fleet.speedometer_error)),
        sensor=model.geometry,
        name=name,
    )
    return SimulatedPass(reports, Odometry(reports.time, position, np.unwrap(heading)))


def _refuse_too_many(reports: float, vehicles: int) -> None:
    if reports > MAX_REPORTS_PER_DRIVE or reports * vehicles > MAX_REPORTS:
        raise InputError(
            f"{vehicles:,} vehicles with about {reports:,.0f} reports each are too many (the "
            f"limits are {MAX_REPORTS_PER_DRIVE:,} each and {MAX_REPORTS:,} in all): use fewer "
            "vehicles, a lower rate or a higher speed"
        )
