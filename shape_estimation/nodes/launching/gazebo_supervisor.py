"""Runs a scenario in a real Gazebo with no ROS install, and follows our nodes to their result."""

from __future__ import annotations

import math
import secrets
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry as OdometryMessage
from rosgraph_msgs.msg import Clock

from shape_estimation.ingest.messages import stamp_of
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.model.report import Report
from shape_estimation.nodes.launching.gazebo import gazebo_run, gazebo_scenario
from shape_estimation.nodes.launching.supervisor import Supervisor, supervising
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.nodes.qos import BUFFERED
from shape_estimation.simulation.gazebo.carts import TRUTH_TOPIC, carts
from shape_estimation.simulation.gazebo.installation import find_gazebo, gazebo_environment
from shape_estimation.simulation.gazebo.rovers import LEAD_IN, rovers
from shape_estimation.simulation.gazebo.wiring import mountings
from shape_estimation.simulation.room.robots import SimulatedRobot, simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario

_SILENT_SECONDS = 120.0  # loading a world and its renderer takes a tenth of this
_QUIET_SECONDS = 2.0  # without news from the node, after which no message is still on its way


class GazeboRun:
    """`now` is the simulated time. A room has one robot."""

    def __init__(self, supervisor: Supervisor, given: Mapping[str, Any]) -> None:
        self.supervisor, self.gazebo, self.now = supervisor, find_gazebo(), 0.0
        self.scenario, self._ticked = gazebo_scenario(given), time.monotonic()
        self._true: list[tuple[float, ...]] = []
        self._stated: list[tuple[float, ...]] = []
        node, given = supervisor.node, {**given, "gui": False, "gazebo_release": "harmonic"}
        node.create_subscription(Clock, "/clock", self._take_clock, 1)
        if isinstance(self.scenario, RoomScenario):
            (cart,) = carts(self.scenario)
            self.duration = LEAD_IN + float(cart.route.time[-1])
            given["mountings"] = mountings(cart)  # ROS's wheels have no tf messages
            node.create_subscription(PoseArray, TRUTH_TOPIC, self._take_truth, BUFFERED)
            node.create_subscription(OdometryMessage, "odom", self._take_odometry, BUFFERED)
        else:
            last_echo = max(each.duration for each in rovers(self.scenario))
            self.duration = last_echo + FusionOptions().pass_timeout
        *nodes, bridge, simulator = gazebo_run(given | supervisor.settings, supervisor.folder)
        # Gazebo's discovery stays on this host, and apart from any other Gazebo on it.
        supervisor.environment.update(GZ_IP="127.0.0.1", GZ_PARTITION=secrets.token_hex(8))
        supervisor.environment.pop("GZ_RELAY", None)
        for plan in nodes:
            supervisor.start(plan.executable, plan.command())
        relay = [sys.executable, "-m", "shape_estimation.nodes.relay.node"]
        supervisor.start("relay", [*relay, bridge.parameters["config_file"], self.gazebo.transport])
        supervisor.wait_for_node()
        own = {**gazebo_environment(supervisor.environment), "GZ_HOMEDIR": str(supervisor.folder)}
        supervisor.start("gz", [self.gazebo.command, *simulator.arguments], own)

    def drive(self, show: Callable[[float, float], None] = lambda *_: None) -> None:
        """Until every route has ended. `show` gets the simulated time, and about when that is."""
        while not self._has_arrived():
            self.spin()
            show(min(self.now, self.duration), self.duration)

    def spin(self) -> None:
        """Take the next message."""
        self.supervisor.spin()
        if time.monotonic() - self._ticked > _SILENT_SECONDS:
            said = self.supervisor.last_words("gz")
            raise InputError(f"Gazebo's clock does not run, or is not heard: {said}")

    def finish(self) -> Report:
        """End Gazebo, and give the node's last report."""
        supervisor, ended = self.supervisor, time.monotonic()
        supervisor.stop("gz")
        supervisor.stop("relay")  # A clock that only stood still would be a pause.
        while not (
            supervisor.status["settled"]
            and min(supervisor.quiet_for, time.monotonic() - ended) > _QUIET_SECONDS
        ):
            supervisor.spin()
        if not supervisor.status["ranges"]:
            said = supervisor.last_words("gz")
            raise InputError(f"Gazebo rendered no scan. It needs EGL, such as Mesa's: {said}")
        return supervisor.report()

    @property
    def robot(self) -> SimulatedRobot:
        """A room's robot, with the track and the odometry that it had in Gazebo."""
        assert isinstance(self.scenario, RoomScenario)
        (planned,) = simulate_room(self.scenario)
        log = replace(planned.log, odometry=Odometry.from_rows(self._stated), sensors=())
        return SimulatedRobot(log, Odometry.from_rows(self._true))

    def _has_arrived(self) -> bool:
        if isinstance(self.scenario, RoomScenario):
            return self.supervisor.has_ended("pilot_node")
        return self.now >= self.duration

    def _take_clock(self, message: Any) -> None:
        if (now := message.clock.sec + message.clock.nanosec * 1e-9) > self.now:
            self.now, self._ticked = now, time.monotonic()

    def _take_truth(self, message: Any) -> None:
        # OdometryPublisher stamps the pose within the array, which the conversion leaves out.
        self._true += [_row(stamp_of(message) or self.now, each) for each in message.poses[:1]]

    def _take_odometry(self, message: Any) -> None:
        self._stated.append(_row(stamp_of(message) or 0.0, message.pose.pose))


@contextmanager
def running_gazebo(given: Mapping[str, Any]) -> Iterator[GazeboRun]:
    """A run that has started, with the settings of `gazebo_run`. All of it ends on leaving."""
    is_room = isinstance(gazebo_scenario(given), RoomScenario)
    with supervising("onboard" if is_room else "shape_estimation") as supervisor:
        yield GazeboRun(supervisor, given)


def _row(now: float, pose: Any) -> tuple[float, ...]:
    yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    return now, pose.position.x, pose.position.y, yaw
