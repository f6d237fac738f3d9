"""The planned reporter and fusion nodes, fed as Gazebo and the bridge would feed them."""

import importlib
import json
import math
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from gazebo_stand_in import read_world

from shape_estimation.io.reports import read_report
from shape_estimation.model.passes import mount_yaw_in
from shape_estimation.nodes.launching.gazebo import gazebo_run
from shape_estimation.simulation.gazebo.rovers import rovers
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.scenario import load_scenario

pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, Range
from std_msgs.msg import String
from std_srvs.srv import Trigger

from shape_estimation.nodes.qos import BUFFERED

SPEED_UP = 3
# The bridge keeps 10 messages. This keeps all, so that a busy machine delays them and loses none.
QUEUE = 5000
SCENARIO = """
target: {vertices: [[0, 0], [9, 0], [7, 4.5], [1, 7]]}
fleet: {vehicles: 18, arena_radius: 2, clearance: 1, speed: 2}
sensors:
  - {fov_deg: 180, max_range: 14, rate: 10, noise: 0.01}
  - {fov_deg: 120, mount_deg: 60, max_range: 14, rate: 10, noise: 0.01}
"""


def stamp(seconds):
    whole, rest = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=rest)


def scan_message(vehicle, outlines, now, rng):
    """As ros_gz_bridge converts gz.msgs.LaserScan: no scan time, and noise on each ray."""
    angles, message = vehicle.angles(), LaserScan()
    message.header.stamp = stamp(now)
    message.header.frame_id = f"{vehicle.element.get('name')}/body/fan"
    message.angle_min, message.angle_max = float(angles[0]), float(angles[-1])
    message.angle_increment = float(angles[1] - angles[0])
    message.range_min, message.range_max = vehicle.value("range/min"), vehicle.value("range/max")
    ranges = vehicle.scan(outlines, now) + rng.normal(0, vehicle.value("stddev"), len(angles))
    clamped = np.clip(ranges, message.range_min, message.range_max)
    message.ranges = np.where(np.isfinite(ranges), clamped, ranges).tolist()
    message.intensities = [0.0] * len(angles)
    return message


def odometry_message(vehicle, now, step):
    """As OdometryPublisher: a mean over ten steps, the first of them a jump from the origin."""
    name, message = vehicle.element.get("name"), Odometry()
    message.header.stamp, message.header.frame_id = stamp(now), f"{name}/odom"
    message.child_frame_id = f"{name}/base_footprint"
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = vehicle.position(now).tolist()
    pose.orientation.z, pose.orientation.w = (
        math.sin(vehicle.heading / 2),
        math.cos(vehicle.heading / 2),
    )
    twist.linear.x = vehicle.speed
    if now < 11.5 * step:
        velocity = complex(*vehicle.position(now)) * np.exp(-1j * vehicle.heading) / (now - step)
        twist.linear.x, twist.linear.y = float(velocity.real), float(velocity.imag)
        twist.angular.z = float(vehicle.heading / (now - step))
    return message


def bridge_publishers(node, config):
    publishers = {}
    for entry in yaml.safe_load(Path(config).read_text()):
        if entry["ros_topic_name"] == "/tf":  # The reporter does without, and wheels lack its type.
            continue
        module, _, name = entry["ros_type_name"].replace("/", ".").rpartition(".")
        kind = getattr(importlib.import_module(module), name)
        publishers[entry["gz_topic_name"]] = node.create_publisher(
            kind, entry["ros_topic_name"], QUEUE
        )
    return publishers


def play(world_path, publishers, duration):
    world, outlines, vehicles = read_world(world_path)
    step, rng, start = (
        float(world.findtext("physics/max_step_size")),
        np.random.default_rng(0),
        time.monotonic(),
    )
    for count in range(2, round(duration / step)):
        now = count * step
        time.sleep(max(0.0, start + now / SPEED_UP - time.monotonic()))
        publishers["/clock"].publish(Clock(clock=stamp(now)))
        for vehicle in vehicles:
            if count % round(1 / vehicle.value("odom_publish_frequency") / step) == 2:
                publishers[vehicle.element.findtext(".//odom_topic")].publish(
                    odometry_message(vehicle, now, step)
                )
            if count % round(1 / vehicle.value("update_rate") / step) == 0:
                publishers[vehicle.element.findtext(".//topic")].publish(
                    scan_message(vehicle, outlines, now, rng)
                )


@pytest.mark.slow
def test_bridged_scans_and_odometry_give_the_targets_outline(ros, tmp_path):
    (tmp_path / "site.yaml").write_text(SCENARIO)
    scenario = load_scenario(tmp_path / "site.yaml")
    given = {"scenario": str(tmp_path / "site.yaml"), "report_path": str(tmp_path / "report.json")}
    fusion, reporter, bridge, gazebo = gazebo_run(given, tmp_path)
    children = [ros.start_command(plan.command()) for plan in (fusion, reporter)]
    publishers = bridge_publishers(ros.node, bridge.parameters["config_file"])
    statuses = ros.listen_latched(String, "/shape_estimation/status")
    ranges = ros.listen(Range, "/fleet/range", BUFFERED)
    ros.wait_until(
        lambda: (
            all(each.get_subscription_count() for each in publishers.values())
            and ros.node.count_subscribers("/clock") == 2
            and ros.node.count_subscribers("/fleet/speed")
            and ros.node.count_subscribers("/fleet/range") == 2
        ),
        "the nodes to subscribe",
    )
    last_echo = max(rover.duration for rover in rovers(scenario))
    play(gazebo.arguments[-1], publishers, last_echo + 4)
    # Gazebo ends. A clock that only stood still would be a pause, in which no pass times out.
    ros.node.destroy_publisher(publishers["/clock"])

    def settled_on_every_pass():
        status = json.loads(statuses[-1].data) if statuses else {}
        return status.get("settled") and status["passes"] >= scenario.fleet.vehicles

    ros.wait_until(settled_on_every_pass, "the last estimate")
    report = read_report(ros.call(Trigger, "/shape_estimation/save").message)
    shape = report.shapes[0]
    assert (shape.status, shape.mirror_ambiguous) == ("complete", False), report.notes
    assert shape.edge_lengths == pytest.approx(
        compare(shape, scenario.target).edge_lengths, rel=0.01
    )
    # Not counted: a reporter that falls behind on a busy machine may cut a pass in two.
    mountings = {mount_yaw_in(each.header.frame_id) or 0 for each in ranges}
    assert sorted(mountings) == pytest.approx(np.radians([0, 60]), abs=1e-4)
    assert [child.stop() for child in children] == [0, 0]
    assert "Traceback" not in "".join(child.output for child in children)
