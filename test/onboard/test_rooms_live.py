"""Room scenarios in the fleet node, the launch files' plans and the demo."""

import re
import sys

import pytest

from shape_estimation.cli.main import main
from shape_estimation.ingest.live.mountings import stated_mountings
from shape_estimation.nodes.launching.runs import onboard_run, simulation_run

ROBOT = """
  - route: {type: laps, laps: 1.1, speed: 0.5}
    odometry: {rate: 20, turn_scale: 0.97}
    sensors: {type: lidar, x: 0.1, mount_deg: 90, upside_down: true, rays: 120,
      rate: 5, noise: 0.005}
"""
ROOM = """format: 1
objects:
  vertices: [[0, 0], [0.6, 0], [0.6, 0.4], [0, 0.4]]
robots:"""


@pytest.fixture
def two_robots(tmp_path):
    (tmp_path / "two.yaml").write_text(ROOM + 2 * ROBOT)
    return str(tmp_path / "two.yaml")


def test_the_demo_drives_a_room_live_and_animates_it(ros, tmp_path):
    (tmp_path / "box.yaml").write_text(ROOM + ROBOT)
    command = [sys.executable, "-m", "shape_estimation", "demo", "box.yaml", "--animate", "a.gif"]
    demo = ros.start_command(command, cwd=tmp_path)
    assert demo.wait() == 0, demo.output
    assert float(re.search(r"lie within ([\d.]+) cm", demo.output)[1]) < 3
    assert (tmp_path / "shape_estimation_demo.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.gif").read_bytes().startswith(b"GIF")


def test_each_robot_of_a_room_gets_an_onboard_node_and_files_of_its_own(two_robots, tmp_path):
    given = {"scenario": two_robots, "namespace": "lab", "record_path": "drive.jsonl"}
    *nodes, fleet = simulation_run(given, tmp_path)
    assert (fleet.executable, fleet.namespace) == ("fleet_node", "lab")
    assert [
        (each.executable, each.namespace, each.parameters["record_path"]) for each in nodes
    ] == [("onboard_node", f"lab/robot_{n}", f"drive.robot_{n}.jsonl") for n in (0, 1)]
    mounting = stated_mountings(nodes[0].parameters["mountings"])["scan"]
    assert mounting[:3] @ (1, 0, 1, 1) == pytest.approx([0.1, 1, -1])


def test_the_demo_refuses_several_robots(two_robots, capsys):
    assert main(["demo", two_robots]) == 1
    assert "has 2 robots" in capsys.readouterr().err


def test_the_onboard_launch_file_passes_on_only_what_it_is_given(tmp_path):
    node, viewer = onboard_run({"window": 40.0, "rviz": True}, tmp_path)
    assert (node.executable, node.parameters) == ("onboard_node", {"window": 40.0})
    config = (tmp_path / viewer.arguments[1]).read_text()
    assert "Fixed Frame: odom" in config and "onboard/markers" in config
