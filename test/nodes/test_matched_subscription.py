"""One topic, publishers of every quality of service."""

import pytest

pytest.importorskip("rclpy", reason="needs rclpy")

from rclpy.qos import HistoryPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Range

from shape_estimation.nodes.qos import LATCHED, LOSSLESS, MatchedSubscription, bounded_history

BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


def reading(frame_id, value):
    message = Range(range=float(value))
    message.header.frame_id = frame_id
    return message


def test_only_a_middleware_that_bounds_it_keeps_all():
    assert bounded_history("rmw_fastrtps_cpp") == HistoryPolicy.KEEP_ALL
    assert bounded_history("rmw_cyclonedds_cpp") == HistoryPolicy.KEEP_LAST
    assert bounded_history("rmw_zenoh_cpp") == HistoryPolicy.KEEP_LAST


def test_mixed_publishers_are_each_heard_once(ros):
    profiles = {"reliable": LOSSLESS, "best_effort": BEST_EFFORT}
    publishers = {k: ros.node.create_publisher(Range, "/range", v) for k, v in profiles.items()}
    heard = []
    subscription = MatchedSubscription(ros.node, Range, "/range", heard.append)
    ros.wait_until(
        lambda: subscription.refresh() or publishers["reliable"].get_subscription_count() == 2
    )
    for value in range(50):
        for name, publisher in publishers.items():
            publisher.publish(reading(name, value))
    ros.wait_until(lambda: len(heard) >= 100)
    ros.spin_for(0.2)
    for name in profiles:
        assert [each.range for each in heard if each.header.frame_id == name] == list(range(50))


def test_what_a_transient_local_publisher_sent_earlier_arrives(ros):
    ros.node.create_publisher(Range, "/range", LATCHED).publish(reading("early", 4))
    heard = []
    subscription = MatchedSubscription(ros.node, Range, "/range", heard.append)
    ros.wait_until(lambda: subscription.refresh() or heard)
    assert heard[0].range == 4
