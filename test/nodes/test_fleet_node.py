"""What a simulated fleet puts on the wire."""

from collections import defaultdict

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs rclpy")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, Range
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from shape_estimation import estimate
from shape_estimation.model.passes import mount_yaw_in
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario


def vehicle_nodes(ros):
    nodes = ros.node.get_node_names_and_namespaces()
    return [node for node in nodes if node[0].startswith("vehicle_")]


def test_each_drive_is_sent_whole_under_a_token_and_with_nothing_else(ros):
    ranges = ros.listen(Range, "/site/fleet/range")
    speeds = ros.listen(TwistStamped, "/site/fleet/speed")
    given = {"scenario": "side_sonar", "vehicles": 5, "seed": 3}
    fleet = ros.start(
        "fleet_node", namespace="site", on_road=2, speed_up=50.0, exit_when_done=True, **given
    )
    drives = simulate(load_scenario("side_sonar", ScenarioOverrides(5, 3)))
    total = sum(len(drive.reports.time) for drive in drives)
    ros.wait_until(lambda: len(ranges) == len(speeds) == total and not fleet.running, "the end")
    assert fleet.wait() == 0

    by_token = defaultdict(list)
    for message in ranges:
        by_token[message.header.frame_id].append(message)
    assert set(by_token) == {message.header.frame_id for message in speeds}
    in_order = sorted(by_token.values(), key=lambda sent: sent[0].header.stamp.sec)
    assert len(in_order) == 5
    for sent, drive in zip(in_order, sorted(drives, key=lambda drive: drive.reports.time[0])):
        np.testing.assert_allclose([each.range for each in sent], drive.reports.range, rtol=1e-6)
        sensor = drive.reports.sensor
        assert sent[0].field_of_view == pytest.approx(sensor.field_of_view)
        assert mount_yaw_in(sent[0].header.frame_id) == pytest.approx(sensor.mount_yaw)
    for message in speeds:
        message.twist.linear.x = 0.0
        assert message.twist == Twist()


def test_one_process_hosts_hundreds_of_vehicle_nodes(ros):
    fleet = ros.start("fleet_node", vehicles=200, on_road=200, shared_topics=False)
    ros.wait_until(lambda: len(vehicle_nodes(ros)) == 200, "200 nodes")
    assert not fleet.descendants()
    name, namespace = vehicle_nodes(ros)[0]

    def published():
        topics = dict(ros.node.get_publisher_names_and_types_by_node(name, namespace))
        return set(topics) - {"/parameter_events"}

    ros.wait_until(lambda: len(published()) >= 2)
    assert published() == {f"/fleet/{name}/range", f"/fleet/{name}/speed"}


def test_the_fleet_follows_simulated_time(ros):
    ranges, _ = ros.listen(Range, "/fleet/range"), ros.listen(TwistStamped, "/fleet/speed")
    clock = ros.node.create_publisher(Clock, "/clock", 1)
    ros.start("fleet_node", vehicles=1, use_sim_time=True)
    message = Clock()
    message.clock.sec = 100
    ros.wait_until(lambda: clock.publish(message) or ranges, "the first report")
    for _ in range(5):
        clock.publish(message)
        ros.spin_for(0.1)
    assert len(ranges) == 1
    message.clock.sec = 101
    ros.wait_until(lambda: clock.publish(message) or len(ranges) >= 20, "a second's reports")
    ros.spin_for(0.3)
    assert len(ranges) in (20, 21)


def test_the_ground_truth_shows_vehicles_and_the_estimate_over_the_target(ros):
    scenario = load_scenario("noisy_building")
    report = estimate([drive.reports for drive in simulate(scenario)])
    publisher = ros.node.create_publisher(String, "/shape_estimation/report", LATCHED)
    publisher.publish(String(data=report.to_json()))
    ros.listen(Range, "/fleet/range"), ros.listen(TwistStamped, "/fleet/speed")
    frames = ros.listen(MarkerArray, "/fleet/ground_truth", 1)
    ros.start("fleet_node", vehicles=3, speed_up=2.0)
    wanted = {"target", "vehicles", "echoes", "observed", "corners"}
    ros.wait_until(lambda: frames and wanted <= {each.ns for each in frames[-1].markers})
    markers = {each.ns: each for each in frames[-1].markers}
    assert {each.header.frame_id for each in markers.values()} == {"shape_ground_truth"}
    corners = np.array([(point.x, point.y) for point in markers["corners"].points])
    assert np.linalg.norm(corners[:, None] - scenario.target, axis=2).min(axis=0).max() < 0.1


def test_a_room_waits_for_the_clock_and_starts_its_stamps_there(ros, tmp_path):
    (tmp_path / "box.yaml").write_text("objects: {radius: 0.3}\nrobots: {route: {type: laps}}\n")
    poses, scans = ros.listen(Odometry, "/odom"), ros.listen(LaserScan, "/scan")
    health = ros.listen(DiagnosticArray, "/diagnostics")
    frames = ros.listen(MarkerArray, "/fleet/ground_truth", 1)
    ros.start("fleet_node", scenario=str(tmp_path / "box.yaml"), use_sim_time=True)
    ros.wait_until(lambda: health and "/clock" in health[-1].status[0].message, "the warning")
    assert not poses
    clock, message = ros.node.create_publisher(Clock, "/clock", 1), Clock()
    message.clock.sec = 100
    ros.wait_until(lambda: clock.publish(message) or poses, "the first pose")
    assert (poses[0].header.stamp.sec, scans) == (100, [])
    ros.wait_until(lambda: frames and "target" in {each.ns for each in frames[-1].markers})
