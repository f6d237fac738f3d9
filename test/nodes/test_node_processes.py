"""How the executables start and stop."""

import signal

import pytest

pytest.importorskip("rclpy", reason="needs rclpy")

from fusion_probe import Fusion
from ros_graph import is_alive

from shape_estimation.nodes.launching.processes import private_domain


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_run_ends_both_nodes_cleanly(ros, number):
    fusion = Fusion(ros)
    fleet = ros.start("fleet_node", speed_up=5.0)
    ros.wait_until(lambda: fusion.status["ranges"] > 500, "traffic")
    (worker,) = fusion.child.descendants()
    for child in (fusion.child, fleet):
        child.process.send_signal(number)
        assert child.stop(number) == 0  # Under launch, Ctrl-C arrives twice.
        assert "Traceback" not in child.output
    assert not is_alive(worker)


@pytest.mark.parametrize(
    ("executable", "parameters", "words"),
    [
        ("fusion_node", {"method": "best"}, "method must be one of fit, paper"),
        ("fusion_node", {"range_topics": "*/range"}, "range_topics must be a regular expression"),
        ("fusion_node", {"record_path": __file__}, "not a fusion node's record"),
        ("fusion_node", {"record_path": "a", "report_path": "./a"}, "must differ"),
        ("fleet_node", {"scenario": "tirangle"}, "triangle"),
        ("fleet_node", {"speed_up": 0}, "speed_up must be a number above 0"),
    ],
)
def test_a_bad_parameter_gets_one_line(ros, executable, parameters, words):
    child = ros.start(executable, **parameters)
    assert child.wait() == 1
    (line,) = child.output.splitlines()
    assert words in line


def test_two_private_domains_are_never_the_same():
    with private_domain() as first, private_domain() as second:
        assert first["ROS_DOMAIN_ID"] != second["ROS_DOMAIN_ID"]
        assert first["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
