"""A simulated robot that drives wherever it is told, one leg at a time."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.io.robot_log import RobotLog
from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import passing_through
from shape_estimation.simulation.room.odometry import dead_reckon
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.room.sensing import sense
from shape_estimation.simulation.routes.floor import Floor, Roadmap
from shape_estimation.simulation.routes.moves import Move, moves_through
from shape_estimation.simulation.routes.timing import timed


class GuidedRobot:
    """The room's first robot. Like a navigation stack, it finds its own way round things."""

    def __init__(self, room: RoomScenario, start: complex, yaw: float, clearance: float) -> None:
        self._room, self._robot = room, room.robots[0]
        self._roadmap = Roadmap(Floor(room.objects, room.walls), clearance)
        self._rng = np.random.default_rng(room.seed)
        self._true, self._reckoned, self._time = (start, yaw), (0j, 0.0), 1.0
        self.distance = 0.0

    def look_round(self) -> RobotLog:
        """Turn once on the spot."""
        place, yaw = self._true
        return self._drive([Move(np.full(2, place), yaw + np.array([0, 2 * np.pi]))])

    def drive_to(self, goal: complex, yaw: float) -> RobotLog:
        """To a pose in the odometry's frame. `InputError` says that there is no room there."""
        (place, heading), (reckoned, reckoned_yaw) = self._true, self._reckoned
        turn = heading - reckoned_yaw
        goal = place + (goal - reckoned) * np.exp(1j * turn)
        moves = moves_through(self._roadmap.way(place, goal), is_clear=self._roadmap.is_clear)
        before, after = (
            Move(np.full(2, at), np.full(2, to)) for at, to in (self._true, (goal, yaw + turn))
        )
        return self._drive([before, *moves, after])

    def _drive(self, moves: list[Move]) -> RobotLog:
        robot, track = self._robot, timed(moves, self._robot.route)
        track = replace(track, time=track.time + self._time)
        named = zip(robot.sensors, robot.sensor_names)
        sensors = tuple(log for each in named for log in sense(self._room, track, *each, self._rng))
        odometry = dead_reckon(track, robot.odometry, self._room.faults, self._rng)
        odometry = passing_through(odometry, 0, *self._reckoned)
        self._true, self._reckoned = _last_pose(track), _last_pose(odometry)
        self._time = float(track.time[-1]) + 1 / robot.odometry.rate
        self.distance += track.distance
        return RobotLog("robot", odometry, sensors)


def _last_pose(track: Odometry) -> tuple[complex, float]:
    return complex(track.position[-1]), float(track.yaw[-1])
