"""The node that plays a scenario live: a fleet's vehicles, or a room's robots."""

from __future__ import annotations

from collections import deque
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from shape_estimation.nodes.diagnostics import OK, WARN, Health, publish_diagnostics
from shape_estimation.nodes.fleet.ground_truth import GroundTruth
from shape_estimation.nodes.fleet.room import RoomTraffic
from shape_estimation.nodes.fleet.vehicles import FleetTraffic, VehicleNode
from shape_estimation.nodes.options import FleetOptions
from shape_estimation.nodes.parameters import declare_settings
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import load_any_scenario

_TICK_SECONDS = 0.01
_BEHIND = "Waiting for a subscriber that is behind."


class FleetNode(Node):
    """Waits for subscribers, drives everything once, and publishes the ground truth."""

    def __init__(self) -> None:
        self._vehicles: list[VehicleNode] = []  # first: rclpy destroys a half-built node too
        super().__init__("fleet")
        self._options = options = declare_settings(self, FleetOptions)
        scenario = load_any_scenario(options.scenario, declare_settings(self, ScenarioOverrides))
        self._traffic: RoomTraffic | FleetTraffic
        if isinstance(scenario, RoomScenario):
            self._traffic = RoomTraffic(self, scenario)
            self._draw = self._traffic.drawing
        else:
            self._traffic = FleetTraffic(self, scenario, options)
            self._vehicles = self._traffic.vehicles
            self._draw = GroundTruth(self, scenario, self._traffic.trips).drawing
        self._truth = self.create_publisher(MarkerArray, "~/ground_truth", 1)
        self._outbox: deque[tuple[Any, Any]] = deque()
        self._last_tick: int | None = None
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._timer = self.create_timer(_TICK_SECONDS, self._tick, clock=steady)
        self.create_timer(self._traffic.frame_seconds, self._publish_truth, clock=steady)
        publish_diagnostics(self, lambda: [self._health()])
        self.get_logger().info(
            f"{scenario.name!r} starts when {self._traffic.topics} have a subscriber."
        )

    @property
    def finished(self) -> bool:
        """Whether the process is to end."""
        return bool(self._timer.is_canceled() and self._options.exit_when_done)

    def destroy_node(self) -> None:
        """Destroy the vehicles' nodes too."""
        for vehicle in self._vehicles:
            vehicle.destroy_node()
        super().destroy_node()

    def _health(self) -> Health:
        level, message = OK, "Driving."
        if self._timer.is_canceled():
            message = self._traffic.arrival
        elif self._last_tick is None:
            level, message = WARN, f"Waiting for a subscriber to {self._traffic.topics}."
        elif not self._last_tick:
            level, message = WARN, "use_sim_time is set, but no time has come on /clock."
        elif self._outbox:
            level, message = WARN, _BEHIND
        return Health("traffic", level, message, self._traffic.counts)

    def _tick(self) -> None:
        traffic, publishers = self._traffic, self._traffic.publishers
        if self._last_tick is None and not all(e.get_subscription_count() for e in publishers):
            return
        now = self.get_clock().now().nanoseconds
        # Simulated time is 0 until the first /clock, and may run backwards afterwards.
        elapsed = max(0, now - self._last_tick) * 1e-9 if self._last_tick else 0.0
        self._last_tick = now
        if now and not self._outbox:
            self._outbox.extend(traffic.advance(elapsed * self._options.speed_up))
        self._send()
        driving = self._outbox or traffic.is_driving
        if not driving and all(each.wait_for_all_acked(Duration()) for each in publishers):
            self.get_logger().info(traffic.arrival)
            self._timer.cancel()

    def _send(self) -> None:
        while self._outbox:
            publisher, message = self._outbox[0]
            try:
                publisher.publish(message)
            except RuntimeError:  # rclpy's RCLError: the queue is full
                self.get_logger().warning(_BEHIND, once=True)
                return
            self._outbox.popleft()

    def _publish_truth(self) -> None:
        if self._truth.get_subscription_count():
            self._truth.publish(self._draw().message)
