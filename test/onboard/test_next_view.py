"""Advice on where to look next: on board, in closed loop, and relative to an outline."""

import math
from dataclasses import replace

import numpy as np
import pytest
from onboard_rooms import BOX, LIDAR, WALLS, driven, solids, through
from shapely.geometry import LineString, Point, Polygon

from shape_estimation import estimate
from shape_estimation.cli.main import main
from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.onboard.next_view import Outlook, advised
from shape_estimation.estimation.onboard.update import Updater
from shape_estimation.io.csv.writer import write_robot_log
from shape_estimation.io.reports import parse_report
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Reference
from shape_estimation.model.frames import moved, next_view_of
from shape_estimation.model.memory import Memory
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Shape
from shape_estimation.simulation.room.guided import GuidedRobot
from shape_estimation.simulation.room.options import RangeSensor
from shape_estimation.simulation.routes.options import Errands, Laps
from shape_estimation.views.table import report_table

SEEN = ((0.0, 1.0),)
# A unit square, of which the side on the y axis was not seen.
SQUARE = Shape(
    "partial",
    False,
    ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)),
    (1.0,) * 4,
    (None,) * 4,
    (math.pi / 2,) * 4,
    (None,) * 4,
    True,
    (1.0, 1.0, 1.0, 0.0),
    (SEEN, SEEN, SEEN, ()),
    (False,) * 4,
)


@pytest.mark.parametrize("mount", [0.0, math.pi / 2])
@pytest.mark.parametrize("pose", [(0.0, 0.0, 0.0), (3.0, -2.0, 2.0)])
def test_the_sensor_is_aimed_at_the_unseen_side_from_within_its_reach(mount, pose):
    outlook = Outlook(Beam("", yaw=mount, max_range=2.0), 0.5)
    (shape,) = advised([replace(SQUARE, pose=pose)], outlook)
    x, y, yaw = shape.next_view
    assert -2 < x < -0.3 and 0 < y - x * math.tan(yaw + mount) < 1
    assert math.cos(yaw + mount) > 0.8


def test_a_neighbour_bars_views_and_a_complete_object_gets_none():
    neighbour = replace(SQUARE, status="complete", object=1, pose=(-1.6, 0.0, 0.0))
    shape, other = advised([SQUARE, neighbour], Outlook(Beam("", max_range=6.0), math.pi))
    line = LineString([shape.next_view[:2], (-0.05, 0.5)])
    assert other.next_view is None
    assert not line.intersects(Polygon(np.array(SQUARE.vertices) - (1.6, 0)))


def test_a_goal_lies_on_free_floor_and_sees_the_hidden_side():
    _, robot = driven(through((0.6, 0.6), (3.2, 0.6)))
    update = Updater(0.3).updated(Memory(), robot.drive)
    rotation, translation = robot.to_room(robot.track.time[-1])
    goal = complex(*update.goal[:2]) * rotation + translation
    place = Point(goal.real, goal.imag)
    assert Polygon(WALLS).buffer(-0.25).contains(place) and Polygon(BOX).distance(place) > 0.25
    assert ((goal - complex(*BOX[2])) / complex(*BOX[2] - BOX[1])).real > 0
    assert update.goal[:3] in map(next_view_of, update.report.shapes)


@pytest.mark.parametrize(
    "sensor",
    [
        replace(LIDAR, rays=240, max_range=8, missed_echoes=0.15, wild_echoes=0.01),
        RangeSensor(mount_deg=90, fov_deg=0, rate=50, max_range=6, noise=0.005, missed_echoes=0.05),
    ],
)
def test_no_view_is_beyond_a_wall_or_in_a_thing_though_rays_get_through_them(sensor):
    large = np.array([(1.3, 1.7), (3.1, 1.7), (3.1, 3.2), (1.3, 3.2)])
    at_the_wall = np.array([(3.9, 4.25), (4.7, 4.25), (4.7, 4.85), (3.9, 4.85)])
    walls = WALLS * (7 / 4, 5 / 3.4)
    route = through((2, 0.8), (4.5, 0.8), (4.5, 3), (6, 3))
    _, robot = driven(route, sensor, (large, at_the_wall), walls)
    floor = Polygon(walls).difference(Polygon(large)).difference(Polygon(at_the_wall))
    drive = replace(robot.drive, reference=Reference("map", robot.track, is_map=True))
    offline, live = estimate_from_drives([drive]), Updater(0.3).updated(Memory(), drive).report
    for report, motion in ((offline, (1, 0)), (live, robot.to_room(robot.track.time[-1]))):
        views = [view for each in report.shapes if (view := next_view_of(moved(each, *motion)))]
        assert len(views) >= 2
        assert [each for each in views if not floor.contains(Point(each[:2]))] == []


def test_following_the_advice_finishes_where_errands_half_as_long_again_do_not():
    pytest.importorskip("nav_msgs")
    from shape_estimation.simulation.room.replay import Replay

    scene = {"objects": (BOX, np.add(BOX, (3, 1.4))), "walls": WALLS * (1.7, 1.4)}
    room, wanderer = driven(Errands(5.0, speed=0.5), **scene)
    robot = GuidedRobot(room, wanderer.track.position[0], 0.0, 0.15)
    replay = Replay(room.robots[0], 25.0, 0.3)
    ((_, update),) = replay.play(robot.look_round())
    while len(solids(update.report)) < 2:
        assert robot.distance < 15
        ((_, update),) = replay.play(robot.drive_to(complex(*update.goal[:2]), update.goal.yaw))
    _, wanderer = driven(Errands(1.5 * robot.distance, speed=0.5), **scene)
    ((_, update),) = Replay(room.robots[0], 25.0, 0.3).play(wanderer.log)
    assert len(solids(update.report)) < 2


def test_the_command_line_advises_on_half_a_lap(tmp_path, capsys):
    beam = RangeSensor(mount_deg=90, fov_deg=0, rate=50, max_range=1.5, noise=0.003)
    write_robot_log([driven(Laps(laps=0.55), beam)[1].log], tmp_path / "half.csv")
    assert main(["estimate", str(tmp_path / "half.csv"), "--json"]) == 0
    report = parse_report(capsys.readouterr().out)
    shape = report.shapes[0]
    assert shape.status == "partial"
    assert not Polygon(shape.vertices).intersects(Point(shape.next_view[:2]))
    assert " next from (" in report_table(report)


def test_straight_passes_are_advised_too():
    along = np.linspace(-3, 3, 300)
    ranges = np.hypot(np.maximum(np.abs(along) - 1, 0), 2)
    report = estimate([Pass(along, np.where(along < 1, ranges, np.inf), 1.0)] * 2)
    assert report.shapes and all(each.next_view for each in report.shapes)
    assert "Look next from (" in report_table(report)
