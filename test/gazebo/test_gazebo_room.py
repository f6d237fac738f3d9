"""A room as a world: its solids, its robots, its topics and its run."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from gazebo_stand_in import numbers, read_world
from shapely.geometry import LinearRing, LineString, Polygon

from shape_estimation import InputError
from shape_estimation.cli.main import main
from shape_estimation.nodes.launching.gazebo import gazebo_run
from shape_estimation.simulation.gazebo.carts import carts
from shape_estimation.simulation.gazebo.world_files import write_world
from shape_estimation.simulation.scenario import load_any_scenario

BOX = "objects: {vertices: [[0, 0], [1, 0], [1, 1], [0, 1]]}\n"
PAIR = f"""{BOX}robots:
  - {{name: a, route: {{waypoints: [[-1, -1], [-1, 0]]}}, sensors: {{rays: 8, upside_down: true}}}}
  - {{name: b, route: {{waypoints: [[2, 0], [2, 1]]}}, sensors: {{name: hull, fov_deg: 30}}}}
"""


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    room = load_any_scenario("room")
    return room, write_world(room, tmp_path_factory.mktemp("room") / "room.sdf")


def saved(folder, text):
    (folder / "site.yaml").write_text(text)
    return str(folder / "site.yaml")


def rings(model, part):
    lines = model.iterfind(f"link/{part}/geometry/polyline")
    return [np.array([p.text.split() for p in each.iter("point")], float)[:-1] for each in lines]


def test_objects_and_walls_are_seen_and_solid_where_the_scenario_has_them(shipped):
    room, files = shipped
    world, _, (robot,) = read_world(files.world)
    solids = [each for each in world.iterfind("model") if rings(each, "visual")]
    for model, outline in zip(solids, room.outlines, strict=True):
        for part in ("visual", "collision"):
            np.testing.assert_allclose(rings(model, part)[-1], outline, atol=1e-9)
        assert numbers(model, ".//height")[0] > numbers(robot.element, ".//sensor/pose")[2]
    outer, inner = map(Polygon, rings(solids[-1], "collision"))
    assert outer.contains(inner.buffer(0.05))


def test_the_robot_starts_on_its_route_and_its_body_keeps_clear(shipped):
    room, files = shipped
    (cart,), (robot,) = carts(room), read_world(files.world)[2]
    start = cart.route.position[0]
    assert numbers(robot.element, "pose") == pytest.approx(
        [start.real, start.imag, 0, 0, 0, cart.route.yaw[0]]
    )
    path = LineString(np.c_[cart.route.position.real, cart.route.position.imag])
    gap = min(path.distance(LinearRing(each)) for each in room.outlines)
    assert gap > 1.9 * robot.value("collision/geometry/cylinder/radius")


def test_misstated_wheels_give_the_scenarios_odometry_errors(shipped):
    room, files = shipped
    (robot,), odometry = read_world(files.world)[2], room.robots[0].odometry
    wheel = robot.element.find("link[@name='left_wheel']")
    speed_scale = robot.value("wheel_radius") / numbers(wheel, ".//sphere/radius")[0]
    turn_scale = speed_scale * 2 * numbers(wheel, "pose")[1] / robot.value("wheel_separation")
    assert (speed_scale, turn_scale) == pytest.approx((odometry.speed_scale, odometry.turn_scale))


def test_the_bridge_carries_the_topics_of_an_ordinary_robot(shipped):
    entries = yaml.safe_load(shipped[1].bridge.read_text())
    found = {(e["gz_topic_name"], e["ros_topic_name"], e["direction"]) for e in entries}
    sent = [(each, each) for each in ("/clock", "/scan", "/odom", "/tf", "/true_pose")]
    sent.append(("/model/base_link/pose", "/tf"))
    assert found == {("/cmd_vel", "/cmd_vel", "ROS_TO_GZ"), *((*e, "GZ_TO_ROS") for e in sent)}
    texts = {each.text for each in read_world(shipped[1].world)[0].iter()}
    assert texts >= {"/cmd_vel", "/scan", "/odom", "/tf", "/true_pose", "odom", "base_link"}


def test_several_robots_have_their_own_names_and_pass_through_each_other(tmp_path):
    *nodes, _, _, gazebo = gazebo_run({"scenario": saved(tmp_path, PAIR)}, tmp_path)
    assert [(each.executable, each.namespace) for each in nodes] == [
        ("onboard_node", name) for name in "ab"
    ]
    first, second = read_world(gazebo.arguments[-1])[2]
    assert [each.element.findtext(".//sensor/topic") for each in (first, second)] == [
        "/a/scan",
        "/b/hull",
    ]
    assert not int(first.value("collide_bitmask")) & int(second.value("collide_bitmask"))
    assert numbers(first.element, ".//sensor/pose")[3] == pytest.approx(np.pi)


def test_a_run_has_the_onboard_node_rviz_and_a_pilot_with_the_worlds_seed(tmp_path):
    given = {"scenario": saved(tmp_path, BOX), "seed": 5, "rviz": True, "record_path": "a"}
    onboard, rviz, pilot, bridge, gazebo = gazebo_run(given, tmp_path)
    assert onboard.parameters == {"use_sim_time": True, "window": 25, "record_path": "a"}
    assert "onboard/markers" in Path(rviz.arguments[1]).read_text()
    assert pilot.parameters == {"scenario": given["scenario"], "seed": 5}
    assert (bridge.executable, gazebo.arguments[:2]) == ("parameter_bridge", ("sim", "-r"))
    by_hand = gazebo_run({**given, "autopilot": False}, tmp_path)
    assert [each.executable for each in by_hand[:3]] == [
        "onboard_node",
        "rviz2",
        "parameter_bridge",
    ]


def test_simulate_writes_a_room_for_the_release_that_is_named(tmp_path, capsys):
    text = f"{BOX}people: {{waypoints: [[3, 0], [3, 1]]}}"
    words = ["--sdf", str(tmp_path / "a.sdf"), "--gazebo-release", "fortress"]
    assert main(["simulate", saved(tmp_path, text), *words]) == 0
    assert sorted(each.name for each in tmp_path.glob("a.*")) == ["a.bridge.yaml", "a.sdf"]
    assert "ignition::gazebo::systems::DiffDrive" in (tmp_path / "a.sdf").read_text()
    assert "The world leaves out people." in capsys.readouterr().err


@pytest.mark.parametrize(
    ("robots", "cause"),
    [
        ("{route: {waypoints: [[2, 0], [3, 0, slide]]}}", "robot has a slide"),
        ("{route: {waypoints: [[1.01, 0], [1.01, 1]]}}", "within 0.01 m of an object"),
        ("{sensors: {name: cmd_vel}}", "cannot be named cmd_vel"),
        (f"[{', '.join(['{}'] * 17)}]", "at most 16 robots, not 17"),
    ],
)
def test_what_gazebo_cannot_drive_is_refused_and_nothing_is_written(tmp_path, robots, cause):
    room = load_any_scenario(saved(tmp_path, f"{BOX}robots: {robots}"))
    with pytest.raises(InputError, match=cause):
        write_world(room, tmp_path / "a.sdf")
    assert not list(tmp_path.glob("a.*"))
