"""The launch files on the real launch and launch_ros, alone and inside a parent."""

import os
import runpy
import shlex
import signal
import sys
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs launch_ros, which only a ROS 2 install has")

from node_parameters import parameters_of

from shape_estimation.io.shipped import shipped


@pytest.fixture
def run(ros, tmp_path):
    """Starts a parent's actions, in a prefix that holds this package and no other executables."""
    prefix = tmp_path / "prefix"
    index, scripts = prefix / "share/ament_index/resource_index/packages", prefix / "lib"
    for folder in (index, scripts / "shape_estimation"):
        folder.mkdir(parents=True)
    (index / "shape_estimation").touch()
    for name in ("fleet_node", "fusion_node", "onboard_node", "pilot_node", "reporter_node"):
        command = shlex.join([sys.executable, "-m", f"shape_estimation.nodes.{name}"])
        script = scripts / "shape_estimation" / name
        script.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        script.chmod(0o755)
    children = []

    def start(code, hiding=()):
        for package in hiding:  # The first prefix that lists a package is the one that counts.
            (index / package).touch()
        prefixes = os.pathsep.join(filter(None, [str(prefix), os.getenv("AMENT_PREFIX_PATH")]))
        command = [sys.executable, str(Path(__file__).with_name("launch_parent.py")), code]
        environment = {**os.environ, "AMENT_PREFIX_PATH": prefixes, "PYTHONUNBUFFERED": "1"}
        children.append(ros.start_command(command, environment=environment, cwd=tmp_path))
        return children[-1]

    yield start
    for child in children:
        child.stop(signal.SIGINT)  # On SIGTERM, launch leaves its processes running.


@pytest.mark.parametrize("name", ["fusion", "gazebo", "onboard", "reporter", "simulation"])
def test_show_args_finds_each_argument_described(name):
    file = runpy.run_path(str(shipped(f"launch/{name}.launch.py")))
    arguments = file["generate_launch_description"]().get_launch_arguments()
    assert "params_file" in {each.name for each in arguments} and len(arguments) > 10
    assert all(" It is " in each.description for each in arguments)


def test_what_one_include_is_given_reaches_no_other_and_defaults_reach_nobody(ros, run):
    parent = run("""[
        SetParameter("use_sim_time", True),
        DeclareLaunchArgument("max_passes", default_value="7"),
        include("reporter", namespace="r1", range_unit="cm", mount_deg="90"),
        OpaqueFunction(function=lambda _: [include("reporter", namespace="r2", range_unit="cm")]),
        include("fusion", record_path="1"),
        DeclareLaunchArgument("use_sim_time", default_value="own"),
        LogInfo(msg=["use_sim_time is my ", LaunchConfiguration("use_sim_time")]),
    ]""")
    nodes = [parameters_of(ros, n) for n in ("/r1/reporter", "/r2/reporter", "/shape_estimation")]
    settings = [(each["range_unit"], each["mount_deg"], each["use_sim_time"]) for each in nodes]
    assert settings == [("cm", 90, True), ("cm", None, True), ("m", None, True)]
    assert (nodes[2]["max_passes"], nodes[2]["record_path"]) == (7, "1")
    assert "use_sim_time is my own" in parent.output
    assert parent.stop() == 0


@pytest.mark.parametrize(
    ("includes", "unit"),
    [
        ('include("fusion")', "cm"),
        ('include("fusion"), include("reporter")', "m"),
        ('OpaqueFunction(function=lambda _: [include("reporter")]), include("fusion")', "m"),
    ],
)
def test_a_parents_sensor_settings_are_applied_once(ros, run, includes, unit):
    run(f'[SetLaunchConfiguration("range_unit", "cm"), {includes}]')
    assert parameters_of(ros, "/shape_estimation")["range_unit"] == unit
    if "reporter" in includes:
        assert parameters_of(ros, "/reporter")["range_unit"] == "cm"


def test_arguments_beat_files_and_files_beat_what_a_scenario_suggests(ros, run, tmp_path):
    (tmp_path / "all.yaml").write_text("""
        /**: {ros__parameters: {use_sim_time: true}}
        reporter: {ros__parameters: {mount_deg: 90.0, fov_deg: 4.0}}
        /site/fleet: {ros__parameters: {scenario: crate, vehicles: 2}}
        /site/shape_estimation: {ros__parameters: {max_passes: 5, k_sub: 2.0}}
    """)
    run("""[
        include("reporter", config="all.yaml", mount_deg="-90"),
        PushRosNamespace("site"),
        include("simulation", params_file="all.yaml", k_sub="3"),
    ]""")
    reporter, fusion = (parameters_of(ros, n) for n in ("/reporter", "/site/shape_estimation"))
    assert (reporter["mount_deg"], reporter["fov_deg"]) == (-90, 4)
    names = ("max_passes", "k_sub", "arena_radius", "use_sim_time")
    assert [fusion[name] for name in names] == [5, 3, 1, True]


@pytest.mark.parametrize(
    ("included", "cause"),
    [
        ('include("fusion", rviz="true")', "install the ROS package tf2_ros"),
        ('include("gazebo", vehicles="2")', "install the ROS package ros_gz_bridge"),
        ('include("gazebo", scenario="room")', "install the ROS package ros_gz_bridge"),
        ('include("fusion", method="best")', "method must be one of fit, paper"),
        ('include("reporter", namespace="a b")', "Invalid namespace"),
        ('include("reporter", params_file="none.yaml")', "none.yaml: No such file"),
    ],
)
def test_nothing_starts_unless_all_can_and_the_parent_goes_on(run, included, cause):
    parent = run(f'[{included}, LogInfo(msg="going on")]', hiding=("tf2_ros", "ros_gz_bridge"))
    assert parent.wait() == 1
    assert parent.output.count(cause) == 1 and "going on" in parent.output
    assert "process started" not in parent.output and "Traceback" not in parent.output


FAILING = 'include("simulation", vehicles="1", record_path="a", report_path="a")'


def test_a_failing_fusion_node_ends_its_run_with_status_1(run):
    parent = run(f"[{FAILING}]")
    assert parent.wait() == 1
    assert "must differ" in parent.output and "fusion_node ended with status 1" in parent.output


def test_a_failing_fusion_node_leaves_the_parents_processes_running(ros, run):
    parent = run(f'[include("reporter"), {FAILING}]')
    ros.wait_until(lambda: "sending signal 'SIGINT' to process[fleet" in parent.output, "the end")
    ros.wait_until(lambda: len(parent.descendants()) == 1, "the fleet to end")
    assert parameters_of(ros, "/reporter")["output"] == "/fleet"
    assert parent.stop() == 1
