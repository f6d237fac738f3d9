"""Drive a room's robots."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shape_estimation.io.robot_log import RobotLog
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.rangefinders import LATEST_CLOCK
from shape_estimation.simulation.room.odometry import bumped, dead_reckon
from shape_estimation.simulation.room.options import Lidar
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.room.sensing import sense
from shape_estimation.simulation.routes.errands import errand_moves
from shape_estimation.simulation.routes.floor import Floor
from shape_estimation.simulation.routes.laps import lap_moves
from shape_estimation.simulation.routes.moves import waypoint_moves
from shape_estimation.simulation.routes.options import Errands, Laps
from shape_estimation.simulation.routes.timing import timed

MAX_READINGS = 70_000_000  # rays, ranges and poses of all robots; they take up to 4 GB


@dataclass(frozen=True, eq=False)
class SimulatedRobot:
    """What a robot published, and its true `track` in the room's frame, on the same clock."""

    log: RobotLog
    track: Odometry

    @cached_property
    def drive(self) -> Drive:
        """What the estimator is given."""
        return self.log.drive()

    def to_room(self, time: float) -> tuple[complex, complex]:
        """The rotation and translation from its odometry's frame to the room's, at that time."""
        (true, true_yaw), (stated, yaw) = (
            t.at(np.array(time)) for t in (self.track, self.log.odometry)
        )
        rotation = complex(np.exp(1j * (true_yaw - yaw)))
        return rotation, complex(true - rotation * stated)


def simulate_room(room: RoomScenario) -> list[SimulatedRobot]:
    """Every robot's drive. Adding a robot or a sensor leaves the earlier ones as they were."""
    return list(driven_robots(room))


def driven_robots(room: RoomScenario) -> Iterator[SimulatedRobot]:
    """The robots of `simulate_room`, one at a time."""
    floor, readings = Floor(room.objects, room.walls), 0.0
    for number, (robot, name) in enumerate(zip(room.robots, room.robot_names)):
        seeds = np.random.SeedSequence([room.seed, number]).spawn(2 + len(robot.sensors))
        route_rng, odometry_rng, *sensor_rngs = map(np.random.default_rng, seeds)
        try:
            track = _true_track(floor, robot, route_rng)
        except InputError as error:
            raise InputError(f"{name}: {error}" if len(room.robots) > 1 else str(error)) from None
        readings += track.time[-1] * _readings_per_second(robot)
        if readings > MAX_READINGS:
            raise InputError(
                f"the robots would take over {MAX_READINGS:,} readings, which is the limit: "
                "use fewer rays, lower rates or shorter routes"
            )
        track = replace(track, time=track.time + route_rng.uniform(0, LATEST_CLOCK))
        track = bumped(track, room.faults)
        sensors = zip(robot.sensors, robot.sensor_names, sensor_rngs)
        logs = tuple(log for each in sensors for log in sense(room, track, *each))
        odometry = dead_reckon(track, robot.odometry, room.faults, odometry_rng)
        yield SimulatedRobot(RobotLog(name, odometry, logs), track)


def _true_track(floor: Floor, robot: Robot, rng: np.random.Generator) -> Odometry:
    route = robot.route
    if isinstance(route, Laps):
        moves = lap_moves(floor, route, rng)
    elif isinstance(route, Errands):
        moves = errand_moves(floor, route, rng)
    else:
        moves = waypoint_moves(route)
    track = timed(moves, route)
    floor.refuse_collision(track.position, "the route")
    for sensor, name in zip(robot.sensors, robot.sensor_names):
        if offset := complex(sensor.x, sensor.y):
            path = track.position + offset * np.exp(1j * track.yaw)
            floor.refuse_collision(path, f"the sensor {name}, {abs(offset):.3g} m off the route,")
    return track


def _readings_per_second(robot: Robot) -> float:
    rates = (e.rate * (e.rays if isinstance(e, Lidar) else e.zones) for e in robot.sensors)
    return robot.odometry.rate + sum(rates)
