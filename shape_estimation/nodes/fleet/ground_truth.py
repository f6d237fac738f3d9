"""The simulation as it really is, for RViz. The fusion node never reads this topic."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from rclpy.node import Node
from std_msgs.msg import String

from shape_estimation.io.reports import parse_report
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import as_vertices, diameter
from shape_estimation.model.report import Shape
from shape_estimation.nodes.fleet.vehicles import Trip
from shape_estimation.nodes.options import TRUTH_FRAME
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.nodes.rviz.drawing import Drawing, chain
from shape_estimation.nodes.rviz.markers import draw_outline
from shape_estimation.simulation.overlay import align, compare
from shape_estimation.simulation.scenario import Scenario
from shape_estimation.views.room import room_of

_TARGET, _VEHICLE = (0.55, 0.55, 0.6, 1.0), (0.9, 0.9, 1.0, 1.0)
_ECHO, _NO_ECHO = (0.5, 0.75, 0.95, 0.45), (0.7, 0.7, 0.7, 0.5)
_ARC_STEP = np.radians(10)
# As shares of the target's diameter. A sector with no echo is drawn short, to hide nothing.
_TARGET_WIDTH, _VEHICLE_LENGTH, _THIN_LINE, _IDLE_SECTOR = 1 / 35, 1 / 20, 1 / 250, 1 / 10
_ARROW = np.array([-1 + 0.4j, 0, -1 - 0.4j, -1 + 0.4j])


class GroundTruth:
    """Of a fleet. It listens for the estimate."""

    def __init__(self, node: Node, scenario: Scenario, trips: Mapping[int, Trip]) -> None:
        self._node, self._scenario, self._trips = node, scenario, trips
        self._size = diameter(scenario.target)
        self._report: str | None = None
        self._overlay = Drawing(TRUTH_FRAME)
        node.create_subscription(String, "shape_estimation/report", self._take_report, LATCHED)

    def _take_report(self, message: String) -> None:
        self._report = message.data

    def drawing(self) -> Drawing:
        """The target, the vehicles with their sectors, and the estimate over the target."""
        if self._report is not None:
            self._overlay, self._report = self._lay_over(self._report), None
        drawing, size = Drawing(TRUTH_FRAME), self._size
        rings = [chain(np.vstack([each, each[:1]])) for each in self._scenario.objects]
        drawing.segments("target", np.concatenate(rings), size * _TARGET_WIDTH, _TARGET, -size / 50)
        trips = [trip for trip in self._trips.values() if trip.sent]
        if trips:
            arrows = [_placed(_ARROW * size * _VEHICLE_LENGTH, trip) for trip in trips]
            drawing.segments("vehicles", np.concatenate(arrows), 2 * size * _THIN_LINE, _VEHICLE)
        for name, colour, echo in (("echoes", _ECHO, True), ("no_echoes", _NO_ECHO, False)):
            sectors = [self._sector(trip) for trip in trips if (_echo(trip) is not None) == echo]
            if sectors:
                drawing.segments(name, np.concatenate(sectors), size * _THIN_LINE, colour)
        drawing.message.markers.extend(self._overlay.message.markers[1:])
        return drawing

    def _lay_over(self, text: str) -> Drawing:
        drawing = Drawing(TRUTH_FRAME)
        try:
            report = parse_report(text)
        except InputError as error:
            self._node.get_logger().warning(f"Cannot draw the estimate: {error}", once=True)
            return drawing
        room = room_of(report)
        for shape in [each.shape for each in room.featured] if room else report.shapes[:1]:
            if len(shape.vertices) > 1:
                draw_outline(drawing, shape, align(shape, self._most_like(shape)), self._size)
        return drawing

    def _most_like(self, shape: Shape) -> Array:
        if not self._scenario.others:
            return self._scenario.target
        return min(self._scenario.objects, key=lambda truth: compare(shape, truth).deviation)

    def _sector(self, trip: Trip) -> Array:
        """The sector, out to the range just measured."""
        sensor = trip.drive.reports.sensor
        steps = 2 + int(2 * sensor.half_fov / _ARC_STEP)
        bearings = sensor.mount_yaw + np.linspace(-sensor.half_fov, sensor.half_fov, steps)
        arc = (_echo(trip) or self._size * _IDLE_SECTOR) * np.exp(1j * bearings)
        return _placed(np.r_[0, arc, 0], trip)


def _echo(trip: Trip) -> float | None:
    value = float(trip.drive.reports.range[trip.sent - 1])
    return value if 0 < value < np.inf else None


def _placed(points: np.ndarray, trip: Trip) -> Array:
    """The segments through complex points in the vehicle's frame, where the vehicle is now."""
    track, now = trip.drive.track, trip.sent - 1
    return chain(as_vertices(track.position[now] + points * np.exp(1j * track.yaw[now])))
