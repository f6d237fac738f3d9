"""Drives each robot of a room's world by its true pose, as a person who watches it would."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseArray, Twist
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import Parameter

from shape_estimation.model.errors import InputError
from shape_estimation.nodes.options import PilotOptions
from shape_estimation.nodes.parameters import declare_settings
from shape_estimation.simulation.gazebo.carts import COMMAND_TOPIC, TRUTH_TOPIC, Cart, carts, steer
from shape_estimation.simulation.gazebo.rovers import LEAD_IN
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import load_any_scenario

_LAST_WORD = Duration(seconds=1)  # how long to wait until the bridge has the command to stop


class PilotNode(Node):
    """Always on simulated time: a route pauses with Gazebo, and slows down with it."""

    def __init__(self) -> None:
        self._pilots: list[_Pilot] = []  # first: rclpy destroys a half-built node too
        super().__init__("pilot", parameter_overrides=[Parameter("use_sim_time", value=True)])
        options = declare_settings(self, PilotOptions)
        room = load_any_scenario(options.scenario, ScenarioOverrides(seed=options.seed))
        if not isinstance(room, RoomScenario):
            raise InputError(f"{options.scenario} is a fleet, whose vehicles need no pilot")
        self._pilots = [_Pilot(self, *each) for each in zip(room.robot_names, carts(room))]

    @property
    def finished(self) -> bool:
        """Whether the process is to end."""
        return not any(each.is_driving for each in self._pilots)

    def destroy_node(self) -> None:
        """Gazebo keeps to the last command for ever, so stop the robots first."""
        for pilot in self._pilots:
            if pilot.is_driving:
                pilot.stop("is stopped")
        super().destroy_node()


class _Pilot:
    def __init__(self, node: Node, name: str, cart: Cart) -> None:
        self._node, self._name, self._cart = node, name, cart
        self._commands = node.create_publisher(Twist, cart.topic(COMMAND_TOPIC), 1)
        node.create_subscription(PoseArray, cart.topic(TRUTH_TOPIC), self._take_pose, 1)
        self._start: float | None = None
        self.is_driving = True

    def stop(self, why: str) -> None:
        self.is_driving = False
        self._commands.publish(Twist())
        self._commands.wait_for_all_acked(_LAST_WORD)
        self._node.get_logger().info(f"{self._name} {why}.")

    def _take_pose(self, message: Any) -> None:
        now, topic = self._node.get_clock().now().nanoseconds * 1e-9, self._commands.topic_name
        if not (self.is_driving and message.poses and now):
            return
        if self._node.count_publishers(topic) > 1:
            self.stop(f"is left to the other publisher of {topic}")
            return
        if self._start is None:
            self._start = now + LEAD_IN
        at, turn, time = message.poses[0].position, message.poses[0].orientation, now - self._start
        command = steer(self._cart, time, complex(at.x, at.y), 2 * math.atan2(turn.z, turn.w))
        if command is None:
            self.stop("is far from its route: it is stuck, or the world has another seed")
        elif time > self._cart.route.time[-1]:
            self.stop(f"has arrived. Publish on {topic} to drive it on")
        else:
            twist = Twist()
            twist.linear.x, twist.angular.z = command
            self._commands.publish(twist)
