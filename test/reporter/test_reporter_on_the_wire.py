"""The reporter as a process on real rclpy: what it sends, and the shape that comes of it."""

import json
import re
import signal

import numpy as np
import pytest
import robot_drive
from robot_drive import TARGET, BagMaker, make_ros

from shape_estimation import estimate
from shape_estimation.cli.main import main
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.reading import read_logs
from shape_estimation.model.polygon import edge_lengths
from shape_estimation.nodes.reporter.options import reporter_run

pytest.importorskip("rclpy")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, Range
from std_msgs.msg import String

from shape_estimation.nodes.qos import BUFFERED

OUTPUTS = ("/fleet/range", "/fleet/speed")


def connect(ros, types, qos=BUFFERED):
    """Publishers that the reporter has matched, once its own have a subscriber."""
    publishers = {
        topic: ros.node.create_publisher(kind, topic, qos) for topic, kind in types.items()
    }
    ros.wait_until(lambda: all(p.get_subscription_count() for p in publishers.values()), "reporter")
    ros.wait_until(lambda: all(map(ros.node.count_subscribers, OUTPUTS)), "a subscriber")
    ros.spin_for(0.5)  # the reporter learns of that subscriber a moment after we do
    return publishers


def play(ros, publishers, events):
    for count, (topic, _, message) in enumerate(events):
        publishers[topic].publish(message)
        if count % 60 == 0:
            ros.spin_for(0.03)


def from_longest(lengths):
    return np.roll(lengths, -np.argmax(lengths))


def test_a_route_with_turns_gives_the_shape_live_and_from_a_bag(ros, tmp_path, capsys):
    pytest.importorskip("rosbags", reason="needs the `bags` extra")
    route = robot_drive.tour(legs=12)
    (plan,) = reporter_run({"config": "turtlebot_lidar"}, tmp_path)
    ros.start_command(plan.command())
    ros.start("fusion_node")
    reports = ros.listen_latched(String, "/shape_estimation/report")
    publishers = connect(ros, {"/scan": LaserScan, "/odom": Odometry})
    play(ros, publishers, list(robot_drive.messages(route, make_ros)))

    make = BagMaker()
    bag = make.write(tmp_path / "bag", robot_drive.messages(route, make), "MCAP")
    flags = ["--mount-deg", "90", "--fov-deg", "4", "--max-range", "2"]
    assert main(["estimate", str(bag), "--json", *flags]) == 0
    offline = json.loads(capsys.readouterr().out)
    shape = offline["shapes"][0]
    assert (shape["status"], shape["mirror_ambiguous"]) == ("complete", False)
    lengths = from_longest(shape["edge_lengths"])
    assert lengths == pytest.approx(from_longest(edge_lengths(TARGET)), rel=0.01)

    options = LogOptions(mount_deg=90, fov_deg=4, max_range=2)
    of_passes = estimate(read_logs([bag], options).passes)  # all that the fusion node is told
    lengths = from_longest(of_passes.shapes[0].edge_lengths)

    def live_agrees():
        live = json.loads(reports[-1].data) if reports else {"shapes": []}
        return any(
            each["status"] == "complete"
            and live["passes_used"] >= of_passes.passes_used
            and from_longest(each["edge_lengths"]) == pytest.approx(lengths, rel=2e-3)
            for each in live["shapes"]
        )

    assert ros.wait_until(live_agrees, "the same shape from the fusion node")


def test_only_range_and_speed_leave_the_robot(ros):
    route = robot_drive.tour(legs=3)
    reporter = ros.start("reporter_node", mount_deg=90, fov_deg=60)
    ranges, speeds = ros.listen(Range, OUTPUTS[0]), ros.listen(TwistStamped, OUTPUTS[1])
    logged, health = ros.listen(Log, "/rosout"), ros.listen(DiagnosticArray, "/diagnostics")
    publishers = connect(ros, {"/scan": LaserScan, "/odom": Odometry})
    play(ros, publishers, list(robot_drive.messages(route, make_ros)))
    ros.wait_until(lambda: len({each.header.frame_id for each in ranges}) >= 3, "three passes")
    ros.wait_until(lambda: any(each.range < 0.7 for each in ranges), "the closest approach")
    ros.wait_until(lambda: health and health[-1].status[0].level == DiagnosticStatus.OK, "health")
    published = dict(ros.node.get_publisher_names_and_types_by_node("reporter", "/"))
    assert reporter.stop(signal.SIGTERM) == 0 and "Traceback" not in reporter.output
    ros.wait_until(lambda: len(ranges) == len(speeds), "as many speeds as ranges")

    assert set(published) == {*OUTPUTS, "/diagnostics", "/rosout", "/parameter_events"}
    assert not any(b"secret" in serialize_message(each) for each in ranges + speeds + logged)
    assert all(each.header == DiagnosticArray().header for each in health)
    assert not any(s.values or s.hardware_id for each in health for s in each.status)
    assert not any(re.search(r"[\d/]", s.message) for each in health for s in each.status)
    assert [each.header for each in ranges] == [each.header for each in speeds]
    starts = {each.header.frame_id: each.header.stamp.sec for each in reversed(ranges)}
    assert all(re.fullmatch(r"[0-9a-f]{16}@mount_yaw=1\.570796\d*", frame) for frame in starts)
    assert max(starts.values()) < 1.1e6 and np.ptp(list(starts.values())) > 60
    for each in speeds:
        linear, angular = each.twist.linear, each.twist.angular
        assert (linear.y, linear.z, angular.x, angular.y, angular.z) == (0, 0, 0, 0, 0)
    measured = [v.twist.linear.x for v, r in zip(speeds, ranges) if not np.isnan(r.range)]
    assert max(measured) == pytest.approx(route.speed.max())
    assert np.nanmin([each.range for each in ranges]) == pytest.approx(0.64, abs=0.1)


def test_several_best_effort_sonars_with_an_unstamped_twist(ros):
    own = {"left.range_topic": "left", "left.mount_deg": 90, "right.range_topic": "right"}
    ros.start(
        "reporter_node",
        namespace="robot",
        sensors=["left", "right"],
        speed_topic="cmd_vel",
        range_unit="cm",
        mount_deg=-90,
        **own,
    )
    ranges, speeds = ros.listen(Range, OUTPUTS[0]), ros.listen(TwistStamped, OUTPUTS[1])
    types = {"/robot/left": Range, "/robot/right": Range, "/robot/cmd_vel": Twist}
    best_effort = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
    left, right, speed = connect(ros, types, best_effort).values()

    def heard_both():
        left.publish(robot_drive.sonar(make_ros, 0, 150))
        right.publish(robot_drive.sonar(make_ros, 0, 250))
        speed.publish(robot_drive.twist(make_ros, -0.3))
        return speeds and {1.5, 2.5} <= {each.range for each in ranges}

    ros.wait_until(heard_both, "both sonars")
    mounts = {(each.range, each.header.frame_id.partition("=")[2][:4]) for each in ranges}
    assert mounts == {(1.5, "1.57"), (2.5, "-1.5")}
    assert speeds[0].twist.linear.x == pytest.approx(-0.3)


def test_silent_inputs_are_explained(ros):
    ros.node.create_publisher(LaserScan, "/lidar", 1)
    ros.node.create_publisher(String, "/odom", 1)
    reporter = ros.start("reporter_node")
    health = ros.listen(DiagnosticArray, "/diagnostics")
    ros.wait_until(lambda: health and "set speed_topic" in reporter.output, "the warnings")
    ros.wait_until(lambda: health[-1].status[0].level == DiagnosticStatus.ERROR, "the error")
    (status,) = health[-1].status
    assert status.name == "reporter: sensor" and "range_topic" in status.message
    assert "nothing publishes /scan: set range_topic to one of /lidar" in reporter.output
    assert "/odom carries std_msgs/msg/String, not Odometry" in reporter.output
    assert reporter.stop() == 0


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"sensors": ["a"], "a.range_unit": "ft"}, "a.range_unit must be one of m, cm, mm"),
        ({"range_topic": "/fleet/range"}, "would publish on the reporter's own input"),
    ],
)
def test_wrong_parameters_get_one_line(ros, parameters, cause):
    reporter = ros.start("reporter_node", **parameters)
    assert reporter.wait() == 1
    assert cause in reporter.output and "Traceback" not in reporter.output
