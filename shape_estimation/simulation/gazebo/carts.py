"""A room's robots as Gazebo can drive them: round, on two wheels, and steered along a route."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.routes.options import Waypoints

MAX_CARTS = 16  # each has one bit of a collision mask, so that they pass through one another
COMMAND_TOPIC, TRUTH_TOPIC = "cmd_vel", "true_pose"
_OWN_TOPICS = {COMMAND_TOPIC, TRUTH_TOPIC, "clock"}
# A robot's radius is what it drives in this time, as is a TurtleBot's or a car's; at least
# `_SMALL`; and at most half of the least gap between its route and anything else.
_RADIUS_SECONDS, _SMALL = 0.5, 0.05
_LEAST_GAP = 0.02  # m; contacts are too coarse for the wheels of a smaller robot
# An error dies away at this rate, per second. It leaves room for a command that comes 0.3 s late.
_GAIN = 1.5
_PREVIEW = 0.1  # s of the route ahead, whose mean motion is asked for
_HEADROOM = 1.5  # of the route's top speed and yaw rate, to catch up
# A robot that is this many seconds of driving from its place is stuck, or was moved.
_LOST_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class Cart:
    """A robot with a body. `route` is where it is meant to be in the room, from time 0."""

    robot: Robot
    prefix: str
    route: Odometry
    radius: float

    @property
    def base_frame(self) -> str:
        """Also the model's name, as Gazebo starts the names of the sensors' frames with that."""
        return f"{self.prefix}base_link"

    def topic(self, name: str) -> str:
        """The same in Gazebo and in ROS."""
        return f"/{self.prefix}{name}"


def carts(room: RoomScenario) -> list[Cart]:
    """The room's robots, on the routes that the simulator would drive with the same seed."""
    from shapely.geometry import LinearRing  # slow to load, and a fleet does without

    from shape_estimation.simulation.room.robots import driven_robots
    from shape_estimation.simulation.routes.floor import line_through

    if len(room.robots) > MAX_CARTS:
        raise InputError(f"a Gazebo world takes at most {MAX_CARTS} robots, not {len(room.robots)}")
    for robot, name in zip(room.robots, room.robot_names):
        _check(robot, name)
    found = []
    for robot, prefix, driven in zip(room.robots, room.prefixes, driven_robots(room)):
        track = driven.track
        path = line_through(track.position).simplify(_LEAST_GAP / 100, preserve_topology=False)
        gap = min(path.distance(LinearRing(each)) for each in room.outlines)
        if gap < _LEAST_GAP:
            raise InputError(
                f"the route of {driven.log.name} comes within {gap:.2g} m of an object or a wall, "
                f"and a robot in Gazebo needs {_LEAST_GAP} m"
            )
        radius = min(max(_RADIUS_SECONDS * robot.route.speed, _SMALL), gap / 2)
        route = Odometry(track.time - track.time[0], track.position, track.yaw)
        found.append(Cart(robot, prefix, route, radius))
    return found


def _check(robot: Robot, name: str) -> None:
    route = robot.route
    if isinstance(route, Waypoints) and any(each.move == "slide" for each in route.waypoints[1:]):
        raise InputError(f"the route of {name} has a slide, which two wheels in Gazebo cannot do")
    if any(each.zones > 1 for each in robot.sensors):
        raise InputError(f"{name} has a sensor with zones, which a Gazebo world cannot hold")
    if taken := _OWN_TOPICS.intersection(robot.sensor_names):
        raise InputError(f"in Gazebo, a sensor cannot be named {min(taken)}: that topic is taken")


class Command(NamedTuple):
    """In m/s and rad/s."""

    speed: float
    yaw_rate: float


def steer(cart: Cart, time: float, position: complex, yaw: float) -> Command | None:
    """For a robot with that pose in the room, at that time of its route. None if it is lost.

    This is the tracking law of Kanayama, Kimura, Miyazaki and Noguchi (1990): the route's own speed
    and yaw rate, and corrections for the errors along, across and in heading.
    """
    pace = cart.robot.route
    (due, soon), (heading, next_heading) = cart.route.at(np.array([time, time + _PREVIEW]))
    error, turn = (due - position) * np.exp(-1j * yaw), heading - yaw
    if not abs(error) <= _LOST_SECONDS * pace.speed:
        return None
    speed = ((soon - due) * np.exp(-1j * heading)).real / _PREVIEW
    across = (_GAIN / 2 / pace.speed) ** 2 * speed * error.imag  # critically damped at top speed
    yaw_rate = (next_heading - heading) / _PREVIEW + _GAIN * math.remainder(turn, math.tau) + across
    return Command(
        _limited(speed * math.cos(turn) + _GAIN * error.real, pace.speed),
        _limited(yaw_rate, pace.yaw_rate),
    )


def _limited(value: float, top: float) -> float:
    return float(np.clip(value, -_HEADROOM * top, _HEADROOM * top))
