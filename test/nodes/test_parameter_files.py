"""Parameter files, as the real ROS parser and real nodes take them."""

import re
import sys

import pytest
import yaml

rclpy = pytest.importorskip("rclpy", reason="needs rclpy")

from node_parameters import parameters_of  # noqa: E402

from shape_estimation.ingest.live.mountings import stated_mountings  # noqa: E402
from shape_estimation.model.errors import InputError  # noqa: E402
from shape_estimation.nodes.launching.plan import (  # noqa: E402
    parameters_in,
    write_overrides,
)
from shape_estimation.nodes.parameters import given_parameters  # noqa: E402
from shape_estimation.simulation.scenario import load_any_scenario  # noqa: E402

SECTIONS = """
/**: {ros__parameters: {a: all, b: all, c: all, unset: null}}
reporter: {ros__parameters: {a: root}}
/**/reporter: {ros__parameters: {b: named}}
site: {reporter: {ros__parameters: {a: nested}}}
/*/other: {ros__parameters: {c: other}}
"""


def given_by(ros, namespace, *files):
    words = ["--ros-args", *(word for each in files for word in ("--params-file", str(each)))]
    node = rclpy.create_node("reporter", namespace=namespace, cli_args=words)
    return given_parameters(ros.add(node))


@pytest.mark.parametrize("namespace", ["", "/site", "/a/b"])
def test_a_file_is_read_as_ros_reads_it_and_overrides_beat_all_of_it(ros, tmp_path, namespace):
    config = tmp_path / "config.yaml"
    config.write_text(SECTIONS)
    assert parameters_in(config, f"{namespace}/reporter") == given_by(ros, namespace, config)
    values = {"a": "1", "b": 'it\'s "ü" \\d #', "c": 1e-7, "d": True, "e": 3}
    overrides = write_overrides(values, tmp_path / "overrides.yaml")
    assert given_by(ros, namespace, config, overrides) == values


@pytest.mark.parametrize(
    ("text", "cause"),
    [(None, "No such file"), ("a: [", "line 1"), ("method: paper", "no NODE: ros__parameters")],
)
def test_a_file_that_ros_would_refuse_is_named(tmp_path, text, cause):
    if text:
        (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"params_file .*mine\.yaml.*{cause}"):
        parameters_in(tmp_path / "mine.yaml", "/fleet")


@pytest.mark.parametrize(
    ("executable", "name", "parameters"),
    [
        ("fusion_node", "shape_estimation", {"no_echo": "inf"}),
        ("reporter_node", "reporter", {}),
        ("reporter_node", "reporter", {"sensors": ["left"], "left.mount_deg": 90}),
    ],
)
def test_a_dump_of_the_parameters_loads_again(ros, tmp_path, executable, name, parameters):
    ros.start(executable, namespace="first", **parameters)
    dumped = parameters_of(ros, f"/first/{name}")
    assert None in dumped.values()
    (tmp_path / "dump.yaml").write_text(yaml.dump({"/**": {"ros__parameters": dumped}}))
    again = ros.start(executable, "--params-file", str(tmp_path / "dump.yaml"), namespace="second")
    assert parameters_of(ros, f"/second/{name}") == dumped
    assert "Ignoring" not in again.output


def test_a_reporter_starts_from_a_shipped_config_and_parameters_win(ros):
    module = [sys.executable, "-m", "shape_estimation.nodes.reporter_node"]
    ros.start_command([*module, "--ros-args", "-p", "max_range:=1.5", "--config", "side_sonar"])
    values = parameters_of(ros, "/reporter")
    assert (values["range_topic"], values["max_range"]) == ("sonar_left", 1.5)


@pytest.mark.parametrize(
    ("config", "scenario"), [("sonar_ring", "room_sonar"), ("multiranger", "room_tof")]
)
def test_the_onboard_nodes_configs_describe_the_shipped_robots(ros, config, scenario):
    module = [sys.executable, "-m", "shape_estimation.nodes.onboard_node"]
    ros.start_command([*module, "--config", config])
    values, (robot,) = parameters_of(ros, "/onboard"), load_any_scenario(scenario).robots
    stated, true = map(stated_mountings, (values["mountings"], robot.mountings))
    assert stated.keys() == true.keys()
    for name, transform in true.items():
        assert re.fullmatch(values["range_topics"], name)
        assert stated[name] == pytest.approx(transform, abs=1e-6)
    assert {each.response for each in robot.sensors} == {values["response"]}
