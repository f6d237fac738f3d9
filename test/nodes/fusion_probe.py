"""A running fusion node, as a test sees it."""

import json
import sys
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PolygonStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from shape_estimation.model.polygon import edge_lengths


class Fusion:
    """Starts the node, and keeps its latest status, report and polygon."""

    def __init__(self, ros, namespace="", **parameters):
        self.ros, self.name = ros, f"{namespace}/shape_estimation"
        parameters.setdefault("report_path", str(ros.folder / "report.json"))
        self.child = ros.start("fusion_node", namespace=namespace, **parameters)
        self._statuses = ros.listen_latched(String, f"{self.name}/status")
        self._reports = ros.listen_latched(String, f"{self.name}/report")
        self.polygons = ros.listen_latched(PolygonStamped, f"{self.name}/polygon")
        ros.wait_until(lambda: self._statuses and self._reports, "the fusion node to start")

    @property
    def status(self):
        return json.loads(self._statuses[-1].data)

    @property
    def report(self):
        return json.loads(self._reports[-1].data)

    def settle(self, passes):
        """Wait for the full estimate of that many passes, and give its report."""
        self.ros.wait_until(
            lambda: self.status["settled"] and self.status["passes"] >= passes, f"{passes} passes"
        )
        saved = self.ros.call(Trigger, f"{self.name}/save")
        assert saved.success, saved.message
        report = json.loads(Path(saved.message).read_text())
        self.ros.wait_until(lambda: self.report == report, "the saved report on its topic")
        return report

    def wait_for_polygon(self, truth, tolerance):
        def is_right():
            points = self.polygons[-1].polygon.points if self.polygons else []
            return same_edges([(point.x, point.y) for point in points], truth, tolerance)

        self.ros.wait_until(is_right, "the right polygon")
        return self.polygons[-1]


def same_edges(vertices, truth, tolerance):
    """Whether the edges agree, in order, from some start and in either direction."""
    if len(vertices) != len(truth):
        return False
    found, true = edge_lengths(np.array(vertices)), edge_lengths(truth)
    return any(
        np.allclose(np.roll(order, shift), true, rtol=tolerance)
        for order in (found, found[::-1])
        for shift in range(len(true))
    )


def start_stranger(ros, kind, *ros_arguments):
    script = Path(__file__).with_name("plain_publisher.py")
    return ros.start_command([sys.executable, str(script), kind, "--ros-args", *ros_arguments])
