"""A shape from a simulator that this project did not write.

Three MuJoCo robots circle a target and publish LaserScan and Odometry. A reporter and the fusion
node run as processes of their own. Needs the extras `ros` and `mujoco`:

    python examples/mujoco_shape.py [--report FILE]
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np
import rclpy
from mujoco_robots import FAN_YAW_DEG, STEP, STEPS_PER_SCAN, Robot, World, circuit
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from shape_estimation import Report
from shape_estimation.io.reports import parse_report, write_report
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.launching.processes import private_domain, start_process, stop_process
from shape_estimation.nodes.qos import BUFFERED, LATCHED
from shape_estimation.simulation.overlay import compare
from shape_estimation.views.table import report_table

TARGET = [(-1.5, -1.0), (1.5, -1.0), (1.5, 0.0), (0.3, 1.2), (-1.5, 0.8)]
RADII = (2.4, 2.9, 3.4)  # of the robots' circuits
LEGS = 4
SPEED_UP = 10
PATIENCE = 600.0  # seconds; only a machine in trouble takes so long


def main() -> int:
    """Run the example. The status is 0 if the shape came out complete."""
    parser = argparse.ArgumentParser(description="A shape from MuJoCo robots, over ROS 2.")
    parser.add_argument("--report", metavar="FILE", help="Also write the report as JSON.")
    path = parser.parse_args().report
    robots = [Robot(f"robot{n}", circuit(radius, 2.2 * n, LEGS)) for n, radius in enumerate(RADII)]
    with ExitStack() as stack:
        environment = stack.enter_context(private_domain())
        os.environ.clear()
        os.environ.update(environment)
        for plan in (reporter_plan(robots), NodePlan("fusion_node")):
            stack.callback(stop_process, start_process(plan.command()))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        report = drive(World(TARGET, robots), rclpy.create_node("mujoco"))
    best = report.shapes[0] if report.shapes else None
    print(report_table(report, compare(best, np.array(TARGET)) if best else None))
    if path:
        write_report(report, path)
    return 0 if best and best.status == "complete" else 1


def reporter_plan(robots: list[Robot]) -> NodePlan:
    """One reporter for all robots. Their stamps are MuJoCo's time, which outruns the wall's."""
    parameters = {"sensors": [robot.name for robot in robots], "stamps": "header"}
    for robot in robots:
        parameters[f"{robot.name}.range_topic"] = f"/{robot.name}/scan"
        parameters[f"{robot.name}.speed_topic"] = f"/{robot.name}/odom"
    return NodePlan("reporter_node", {**parameters, "scan_yaw_deg": FAN_YAW_DEG})


def drive(world: World, node: Node) -> Report:
    """Publish the robots' messages to the end of their routes, and wait for the result."""
    latest = {"report": Report("fit").to_json(), "status": "{}"}
    for topic in latest:
        node.create_subscription(
            String, f"/shape_estimation/{topic}", partial(keep, latest, topic), LATCHED
        )
    odometries, scans = (
        [node.create_publisher(kind, f"/{robot.name}/{topic}", BUFFERED) for robot in world.robots]
        for kind, topic in ((Odometry, "odom"), (LaserScan, "scan"))
    )

    def connected() -> bool:
        heard = all(each.get_subscription_count() for each in odometries + scans)
        return heard and all(map(node.count_subscribers, ("/fleet/range", "/fleet/speed")))

    if not wait_for(node, connected):
        sys.exit("the reporter and the fusion node did not start")
    print(f"{len(world.robots)} robots drive {LEGS} legs each...", flush=True)
    while not world.finished:
        due = time.monotonic() + STEP / SPEED_UP
        world.step()
        for index, (odometry, scan) in enumerate(zip(odometries, scans)):
            odometry.publish(world.odometry(index))
            if world.steps % STEPS_PER_SCAN == 0:
                scan.publish(world.scan(index))
        time.sleep(max(0.0, due - time.monotonic()))

    def is_done() -> bool:
        status = json.loads(latest["status"])
        return status.get("passes", 0) >= LEGS * len(world.robots) and status["settled"]

    wait_for(node, is_done)
    wait_for(node, lambda: False, seconds=1)  # the report may come just after the status
    return parse_report(latest["report"])


def keep(latest: dict[str, str], topic: str, message: String) -> None:
    """Note a topic's newest text."""
    latest[topic] = message.data


def wait_for(node: Node, condition: Callable[[], bool], seconds: float = PATIENCE) -> bool:
    """Spin until the condition holds or the time is up."""
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
    return condition()


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
