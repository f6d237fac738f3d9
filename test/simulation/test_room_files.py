import re
from pathlib import Path

import numpy as np
import pytest
from small_room import distances_to, echo_points

from shape_estimation import InputError
from shape_estimation.model.settings import declared
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.room import options
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.routes.options import Errands, Laps, Waypoint, Waypoints
from shape_estimation.simulation.scenario import load_any_scenario, load_scenario

PAGE = Path(__file__).parents[2] / "docs" / "scenarios.md"
BIN = "objects: {radius: 0.2}\n"


def load(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
    return load_any_scenario(tmp_path / "mine.yaml")


@pytest.mark.parametrize("name", ["room", "room_beam"])
def test_a_shipped_room_shows_every_side_of_its_objects_within_two_minutes(name):
    room = load_any_scenario(name)
    (robot,) = simulate_room(room)
    assert 60 < np.ptp(robot.track.time) < 120
    points = echo_points(robot, robot.drive.measurements[0])
    for outline in room.objects:
        middles = (outline + np.roll(outline, 1, axis=0)) @ (0.5, 0.5j)
        assert np.abs(middles[:, None] - points[::3]).min(axis=1).max() < 0.03
    assert distances_to(room.outlines, points[::100]).max() < 0.05


def test_outlines_keep_their_coordinates_and_turn_about_their_origin(tmp_path):
    room = load(
        tmp_path,
        "walls: {vertices: [[0, 0], [0, 9], [9, 9], [9, 0]], corner_radius: 1}\n"
        "objects: {vertices: [[0, 0], [2, 0], [0, 1]], x: 5, y: 4, yaw_deg: 90}",
    )
    np.testing.assert_allclose(room.objects[0], [(5, 4), (5, 6), (4, 4)])
    np.testing.assert_allclose([room.walls.min(0), room.walls.max(0)], [(0, 0), (9, 9)], atol=1e-9)


def test_robots_routes_sensors_and_people_are_read(tmp_path):
    room = load(
        tmp_path,
        BIN
        + """\
people: {waypoints: [[1, 1], [2, 1]], speed: 2}
robots:
  - route: {around: 0, Stand Off: 1}
  - name: cart
    route: {waypoints: [[1, 0], [2, 0, reverse]]}
    sensors: [{rays: 90, upside-down: yes}, {name: left, y: 0.1}]
  - route: {type: errands, distance: 5}
    odometry: {veer_deg: -1}
""",
    )
    first, cart, last = room.robots
    assert room.robot_names == ["robot_0", "cart", "robot_2"]
    assert (first.route, last.route) == (Laps([0], stand_off=1), Errands(distance=5))
    assert cart.route == Waypoints([Waypoint(1, 0), Waypoint(2, 0, "reverse")])
    assert cart.sensors == [
        options.Lidar(rays=90, upside_down=True),
        options.RangeSensor(name="left", y=0.1),
    ]
    assert last.odometry.veer_deg == -1
    assert room.people == [options.Person([(1, 1), (2, 1)], speed=2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robots: {}", "a room needs objects, walls or both"),
        ("walls: {radius: 5}\ntarget: {radius: 1}", "line 2: target is for a fleet, but walls"),
        (BIN + "robots: {rout: {}}", "line 2: unknown robots setting 'rout': did you mean route"),
        (BIN + "robots: {route: {type: spiral}}", "one of laps, waypoints, errands"),
        (BIN + "robots: {route: {distance: 3}}", "unknown route setting 'distance'"),
        (BIN + "robots: {route: {clearance: 1}}", "stand_off must be at least 1.25 m"),
        (BIN + "robots: {route: {around: [box]}}", "each of route.around must be a whole number"),
        (BIN + "robots: {route: {waypoints: [[1, 1]]}}", "line 2: waypoints must list 2 to"),
        (BIN + "robots: {route: {waypoints: [[1, 1], [1, 1]]}}", "waypoint 1 is at the same"),
        (BIN + "robots: {route: {waypoints: [1, 2]}}", "must be [x, y], [x, y, reverse]"),
        (BIN + "robots: {route: {waypoints: [[1, 1], [2, 1, fly]]}}", "forward, reverse, slide"),
        (BIN + "robots: {name: my robot}", "the name 'my robot' cannot be a topic's"),
        (BIN + "robots: [{name: a}, {name: a}]", "more than one robot is named a"),
        (BIN + "robots: {sensors: {name: odom}}", "a sensor cannot be named odom"),
        (BIN + "robots: {sensors: {rays: 1}}", "rays must be a whole number at least 2"),
        (BIN + "people: {radius: 1}", "waypoints must list 2 to"),
        ("objects: [" + "{radius: 1}, " * 101 + "]", "objects must list 0 to 100, not 101"),
    ],
)
def test_a_wrong_room_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(tmp_path, text)


def test_a_room_takes_a_seed_but_is_no_fleet():
    assert load_any_scenario("room", ScenarioOverrides(seed=4)).seed == 4
    with pytest.raises(InputError, match="vehicles is for a fleet"):
        load_any_scenario("room", ScenarioOverrides(vehicles=4))
    with pytest.raises(InputError, match="room is a room scenario"):
        load_scenario("room")


def test_the_manual_lists_every_setting_and_its_rooms_can_be_driven(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    parts = (options.RoomOutline, options.Person, options.Lidar, options.OdometryModel)
    names = [each.name for part in (*parts, Laps, Waypoints, Errands) for each in declared(part)]
    assert [name for name in names if f"`{name}`" not in page] == []
    (example,) = [each for each in re.findall("```yaml\n(.*?)```", page, re.S) if "robots" in each]
    assert all(each.track.distance > 1 for each in simulate_room(load(tmp_path, example)))
