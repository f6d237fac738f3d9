import functools
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from gazebo_stand_in import numbers, read_world

from shape_estimation import InputError
from shape_estimation.nodes.launching.gazebo import gazebo_run
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.gazebo.rovers import LEAD_IN, rovers
from shape_estimation.simulation.gazebo.sdf import FORTRESS
from shape_estimation.simulation.gazebo.world_files import left_out, write_world
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.routes.lines import gap
from shape_estimation.simulation.scenario import load_any_scenario, load_scenario

KINDS = [
    "gazebo",
    "field",
    "two_objects",
    "courtyard",
    "round_car",
    "pillar",
    "footprint",
    "side_sonar",
]
SPECIFICATION = next(Path("/usr/share").glob("sdformat*/1.9"), None)


def scenario_of(name, vehicles=6):
    return load_scenario(name, ScenarioOverrides(vehicles=vehicles))


def written(name, folder, vehicles=6):
    return write_world(scenario_of(name, vehicles), folder / "world.sdf")


def checked_by_sdformat(path):
    result = subprocess.run(["ign", "sdf", "-k", path], capture_output=True, text=True, timeout=120)
    # Debian's build always complains that a library for backtraces is missing.
    lines = (result.stdout + result.stderr).splitlines()
    return [line for line in lines if line and "backward" not in line]


@pytest.mark.skipif(
    not shutil.which("ign"), reason="needs ignition-tools, libsdformat-dev and ruby"
)
class TestWithSdformat:
    @pytest.mark.parametrize("name", KINDS)
    def test_the_world_is_valid_with_no_warning(self, name, tmp_path):
        assert checked_by_sdformat(written(name, tmp_path).world) == ["Valid."]

    def test_so_is_a_room_for_fortress(self, tmp_path):
        files = write_world(load_any_scenario("room"), tmp_path / "room.sdf", FORTRESS)
        assert checked_by_sdformat(files.world) == ["Valid."]

    def test_the_check_can_fail(self, tmp_path):
        world = written("gazebo", tmp_path).world
        world.write_text(world.read_text().replace('name="v1"', 'name="v0"'))
        assert checked_by_sdformat(world) != ["Valid."]


@functools.cache
def specified_in(name):
    return ElementTree.parse(SPECIFICATION / name).getroot()


def unspecified(element, description):
    """The tags and attributes below `element` that the SDF specification does not have there."""
    names = [include.get("filename") for include in description.findall("include")]
    included = [specified_in(name) for name in names if (SPECIFICATION / name).exists()]
    known = {child.get("name"): child for child in description.findall("element") + included}
    attributes = {each.get("name") for each in description.findall("attribute")}
    wrong = set(element.attrib) - attributes
    for child in element if element.tag != "plugin" else ():
        wrong |= unspecified(child, known[child.tag]) if child.tag in known else {child.tag}
    return wrong


@pytest.mark.skipif(SPECIFICATION is None, reason="needs the specification from libsdformat-dev")
@pytest.mark.parametrize("name", ["gazebo", "room"])
def test_every_element_is_in_the_specification_which_ign_does_not_check(name, tmp_path):
    world, _, _ = read_world(write_world(load_any_scenario(name), tmp_path / "a.sdf").world)
    ElementTree.SubElement(world.find(".//horizontal"), "sampels")
    # Harmonic's copy of SDF 1.9 has a lidar's mask; Debian 12's older one does not.
    assert unspecified(world, specified_in("world.sdf")) - {"visibility_mask"} == {"sampels"}


@pytest.mark.parametrize("name", KINDS)
def test_objects_are_extruded_and_vehicles_never_reach_them(name, tmp_path):
    _, outlines, vehicles = read_world(written(name, tmp_path, 20).world)
    for outline, expected in zip(outlines, scenario_of(name).objects, strict=True):
        np.testing.assert_allclose(outline, expected, atol=1e-9)
        for vehicle in vehicles:
            for_ever = np.array([vehicle.position(0), vehicle.position(1e5)])
            assert gap(for_ever, outline) > vehicle.value("box/size") / 2


def test_lidars_see_the_objects_only_and_nothing_collides_or_falls(tmp_path):
    world, _, vehicles = read_world(written("two_objects", tmp_path).world)
    (mask,) = {int(vehicle.value("visibility_mask")) for vehicle in vehicles}
    seen = [
        m.get("name") for m in world.iter("model") if int(m.findtext(".//visibility_flags")) & mask
    ]
    assert seen == ["target", "other_1"]
    assert world.find(".//collision") is None
    assert not numbers(world, "gravity").any()
    assert 0 < numbers(world, ".//sensor/pose")[2] < numbers(world, ".//polyline/height")[0]


@pytest.mark.parametrize("name", ["gazebo", "side_sonar"])
def test_a_fans_least_ray_is_the_simulators_range_after_a_silent_lead_in(name, tmp_path):
    scenario = scenario_of(name)
    _, outlines, vehicles = read_world(written(name, tmp_path).world)
    errors = []
    for vehicle, drive in zip(vehicles, simulate(scenario), strict=True):
        assert np.isinf([vehicle.scan(outlines, time) for time in np.arange(LEAD_IN)]).all()
        times = (drive.reports.time - drive.reports.time[0] + LEAD_IN)[drive.reports.echoes][::10]
        least = [vehicle.scan(outlines, time).min() for time in times]
        errors += list(np.abs(least - drive.reports.range[drive.reports.echoes][::10]))
    assert len(errors) > 20
    assert np.median(errors) < 3 * scenario.sensors[0].noise


def test_the_bridge_and_reporter_name_the_topics_that_the_world_publishes(tmp_path):
    files = written("field", tmp_path)
    _, _, vehicles = read_world(files.world)
    parameters = yaml.safe_load(files.reporter.read_text())["/**"]["ros__parameters"]
    expected = {"/clock": ("gz.msgs.Clock", "rosgraph_msgs/msg/Clock")}
    for vehicle, name in zip(vehicles, parameters["sensors"], strict=True):
        scan, odometry = (vehicle.element.findtext(tag) for tag in (".//topic", ".//odom_topic"))
        expected[scan] = ("gz.msgs.LaserScan", "sensor_msgs/msg/LaserScan")
        expected[odometry] = ("gz.msgs.Odometry", "nav_msgs/msg/Odometry")
        expected[f"/model/{name}/pose"] = ("gz.msgs.Pose_V", "tf2_msgs/msg/TFMessage")
        assert vehicle.element.findtext("plugin/publish_sensor_pose") == "true"
        assert (parameters[f"{name}.range_topic"], parameters[f"{name}.speed_topic"]) == (
            scan,
            odometry,
        )
        yaw = numbers(vehicle.element, ".//sensor/pose")[5]
        assert parameters[f"{name}.scan_yaw_deg"] == pytest.approx(np.degrees(yaw))
    bridge = yaml.safe_load(files.bridge.read_text())
    assert {e["gz_topic_name"]: (e["gz_type_name"], e["ros_type_name"]) for e in bridge} == expected
    assert {(e["direction"], e["ros_topic_name"]) for e in bridge} == {
        ("GZ_TO_ROS", "/tf" if t.endswith("/pose") else t) for t in expected
    }


def test_faults_that_a_world_lacks_are_named():
    assert left_out(scenario_of("gazebo")) == []
    assert left_out(scenario_of("turns")) == ["fleet.turning"]
    assert left_out(load_any_scenario("room"))[-2:] == ["odometry.veer_deg", "sensors.resolution"]


def test_too_many_vehicles_are_refused():
    with pytest.raises(InputError, match="at most 200 vehicles, not 400"):
        rovers(load_scenario("courtyard"))


def test_the_run_is_on_simulated_time_and_starts_gazebo_last(tmp_path):
    fusion, reporter, bridge, gazebo = gazebo_run({"gui": False, "vehicles": 3}, tmp_path)
    assert (fusion.executable, fusion.parameters["use_sim_time"]) == ("fusion_node", True)
    assert fusion.parameters["view_size"] == pytest.approx(20 * 2**0.5)
    parameters = yaml.safe_load(Path(reporter.arguments[2]).read_text())["/**"]["ros__parameters"]
    assert (parameters["use_sim_time"], parameters["sensors"]) == (True, ["v0", "v1", "v2"])
    assert len(yaml.safe_load(Path(bridge.parameters["config_file"]).read_text())) == 10
    assert (gazebo.executable, *gazebo.arguments[:-1]) == (
        "gz",
        "sim",
        "-r",
        "-s",
        "--headless-rendering",
    )
    assert len(read_world(gazebo.arguments[-1])[2]) == 3
    assert "-s" not in gazebo_run({}, tmp_path)[-1].arguments


@pytest.mark.parametrize(
    ("distribution", "installed", "given", "tool"),
    [
        ("humble", "ign", {}, "ign"),
        ("humble", "gz", {}, "gz"),
        ("jazzy", "ign", {}, "gz"),
        ("humble", "ign", {"gazebo_release": "harmonic"}, "gz"),
        ("jazzy", "gz", {"gazebo_release": "fortress"}, "ign"),
    ],
)
def test_the_command_plugins_and_messages_are_all_of_one_release(
    tmp_path, monkeypatch, distribution, installed, given, tool
):
    (tmp_path / installed).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", distribution)
    *_, bridge, gazebo = gazebo_run({"vehicles": 1, **given}, tmp_path)
    verb, library, system, messages = {
        "gz": ("sim", "gz-sim", "gz::sim", "gz.msgs"),
        "ign": ("gazebo", "ignition-gazebo", "ignition::gazebo", "ignition.msgs"),
    }[tool]
    assert (gazebo.executable, gazebo.arguments[0]) == (tool, verb)
    plugins = {e.get("filename"): e.get("name") for e in read_world(gazebo.arguments[-1])[0].iter()}
    assert plugins[f"{library}-velocity-control-system"] == f"{system}::systems::VelocityControl"
    entries = yaml.safe_load(Path(bridge.parameters["config_file"]).read_text())
    assert {each["gz_type_name"].rpartition(".")[0] for each in entries} == {messages}
