"""A scanner's start: its parts one by one, and whole drives through buildings."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BOX, KITE, LIDAR, WALLS, WHEELS, complete_objects, robot, through

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.initialization.scan_matching.correlation import likely_poses
from shape_estimation.estimation.initialization.scan_matching.icp import SurfelMap
from shape_estimation.estimation.initialization.scan_matching.mapping import scan_map
from shape_estimation.estimation.initialization.scan_matching.pose_graph import PoseGraph
from shape_estimation.estimation.initialization.scan_matching.scans import scans_of
from shape_estimation.model.drive import Drive, Measurements, Odometry
from shape_estimation.model.frames import (
    as_poses,
    between,
    composed,
    corners_of,
    passing_through,
    position,
)
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario, placed
from shape_estimation.simulation.trials.buildings import SCANNER, corridor, warehouse
from shape_estimation.simulation.trials.scoring import Tally

COARSE = replace(SCANNER, rays=240, rate=1, max_range=10, instantaneous=True)
ROOM = RoomScenario([KITE], WALLS, [robot()])


def scans_in(room):
    return scans_of(*survey_of(simulate_room(room)[0].drive))


def tallied(room, drives):
    report, tally = estimate_from_drives(drives), Tally()
    tally.add(room, report)
    return report, tally


def without_odometry(drive, gyro=False):
    time, yaw = drive.odometry.time, drive.odometry.yaw
    return replace(drive, odometry=Odometry(time, 0j * time, gyro * yaw, False, gyro))


@pytest.fixture(scope="module")
def scans():
    return scans_in(ROOM)


def test_a_scan_is_laid_on_itself_from_a_wrong_guess(scans):
    own = scans.of(np.array([3]))
    found = SurfelMap(own, scans.spacing, scans.scale).aligned(
        own, np.array([[0.12, -0.1, 0.08]]), (1.5, 0.8, 0.4, 0, 0, 0)
    )
    assert np.abs(found.pose).max() < 0.002
    assert found.overlap[0] > 0.95


def test_a_bare_corridor_tells_nothing_along_itself():
    scans = scans_in(corridor(6, scanner=COARSE))
    local = SurfelMap(scans.of(np.array([2])), scans.spacing, scans.scale)
    found = local.aligned(scans.of(np.array([4])), np.array([[1.0, 0.05, 0]]), (1, 0.5, 0, 0))
    assert found.pose[0] == pytest.approx([1, 0, 0], abs=0.03)
    assert found.information[0, 0, 0] < 1e-3 * found.information[0, 1, 1]


def test_the_search_finds_a_far_pose(scans):
    own, true = scans.of(np.array([3])), np.array([1.5, -2.0, 2.4])
    fixed = own.placed(true)
    poses, cell = likely_poses(
        (fixed.point, fixed.normal), (own.point, own.normal), (3, np.pi), 0.15, 3
    )
    assert abs(position(poses[0] - true)) < 1.5 * cell
    assert poses[0, 2] == pytest.approx(true[2], abs=0.1)


def test_a_pose_graph_closes_a_loop_and_outvotes_a_false_one():
    turns = np.linspace(0, 2 * np.pi, 21)
    true, graph = as_poses(5 * np.exp(1j * turns), turns), PoseGraph()
    covariance = np.diag([0.02, 0.02, 0.01]) ** 2
    graph.add(true[0])
    for k in range(20):
        step = between(true[k], true[k + 1]) + np.array([0.01, 0, 0.004])
        graph.link(k, graph.add(composed(graph.poses[k], step)), step, covariance)
    assert abs(position(graph.poses[20] - true[20])) > 0.3
    assert graph.doubts(20)[0][0] > 0.2
    for old, new, error in ((0, 20, 0), (1, 19, 0), (2, 18, 0), (3, 19, 3.0)):
        graph.link(
            old, new, between(true[old], true[new]) + np.array([error, 0, 0]), covariance, loop=True
        )
    graph.optimise()
    assert np.abs(position(graph.poses - true)).max() < 0.2
    assert (graph.misfits() > 7).tolist() == [False] * 23 + [True]


def test_loops_take_the_drift_out_of_a_drive_through_a_warehouse():
    room = warehouse(130, scanner=COARSE)
    (driven,) = simulate_room(replace(room, robots=[replace(room.robots[0], odometry=WHEELS)]))
    survey, scan = survey_of(driven.drive)
    matched = scan_map(survey, scan, lambda *_: None)
    true = driven.track.at(survey.tracks.knots.time)[0]

    def worst(knots):
        own, other = knots.position - knots.position.mean(), true - true.mean()
        return np.abs(own * np.exp(1j * np.angle(other @ own.conjugate())) - other).max()

    assert matched.submaps.graph.loops.sum() > 3
    assert worst(survey.tracks.knots) > 3
    assert worst(matched.applied(survey).tracks.knots) < 0.15


@pytest.mark.parametrize("gyro", [False, True])
def test_scans_need_no_odometry(gyro):
    room = replace(ROOM, robots=[robot(ROOM.robots[0].route, replace(LIDAR, rate=6))])
    report, tally = tallied(room, [without_odometry(simulate_room(room)[0].drive, gyro)])
    assert (len(tally.errors), tally.wrong) == (1, 0)
    assert not any("corridor" in each for each in report.notes)


@pytest.mark.parametrize("wheels", [True, False])
def test_a_bare_corridors_length_is_said_to_be_unsure(wheels):
    drive = simulate_room(corridor(12, scanner=replace(COARSE, rate=3)))[0].drive
    report = estimate_from_drives([drive if wheels else without_odometry(drive)])
    (note,) = (each for each in report.notes if "length is unsure" in each)
    assert ("no odometry" in note) != wheels
    assert {(each.status, len(each.vertices)) for each in report.shapes} == {("partial", 2)}


def test_a_carried_robot_is_joined_to_where_it_was():
    halves = (
        through((-1.1, 1.0), (-1.1, -1.0), (1.2, -1.0), (1.2, 0.2)),
        through((0.2, 1.1), (-1.1, 1.1), (-1.1, 0.2)),
    )
    room = replace(ROOM, robots=[robot(each) for each in halves])
    first, second = (each.drive for each in simulate_room(room))
    end, (one,), (other,) = first.odometry, first.measurements, second.measurements
    later = end.time[-1] + 0.1 - second.odometry.time[0]
    on = passing_through(second.odometry, 0, end.position[-1], end.yaw[-1])
    odometry = Odometry(
        np.r_[end.time, on.time + later], np.r_[end.position, on.position], np.r_[end.yaw, on.yaw]
    )
    columns = zip(
        (one.time, one.range, one.bearing, one.scan),
        (other.time + later, other.range, other.bearing, other.scan + one.scan[-1] + 1),
    )
    scans = Measurements(one.beam, *map(np.concatenate, columns))
    report, tally = tallied(room, [Drive("carried", odometry, (scans,))])
    assert (len(tally.errors), tally.wrong, report.drives_used) == (1, 0, 1)
    assert {each.group for each in report.shapes} == {0}
    assert any("carried" in each for each in report.notes)


def test_two_robots_that_share_some_aisles_make_one_map():
    room = warehouse(130, scanner=COARSE)
    route = room.robots[0].route
    parts = (
        route.waypoints[: len(route.waypoints) * 2 // 3],
        route.waypoints[len(route.waypoints) // 3 :],
    )
    robots = [replace(room.robots[0], route=replace(route, waypoints=each)) for each in parts]
    room = replace(room, robots=robots)
    report, tally = tallied(room, [each.drive for each in simulate_room(room)])
    assert {each.group for each in report.shapes} == {0}
    assert tally.wrong == 0
    assert len(complete_objects(report)) >= 3


def test_a_zigzag_is_traced_from_a_scan_each_metre():
    zigzag = np.array([(x / 2, 0.35 * (x % 2)) for x in range(9)])
    folded = np.r_[zigzag, zigzag[::-1] + np.array([0, 0.3])]
    hall = np.array([(-7, -6), (9, -6), (9, 7), (-7, 6)])
    sparse = replace(LIDAR, rays=360, rate=0.4, noise=0.03, max_range=20, instantaneous=True)
    route = through((-3, -3), (6, -3), (6, 3), (-3, 3), (-3, -3), (6, -3))
    room = RoomScenario(
        [placed(folded, 0, 0), placed(2 * BOX, -5, 0)], hall, [robot(route, sparse)]
    )
    (driven,) = simulate_room(room)
    report = estimate_from_drives([driven.drive])
    rotation, shift = driven.to_room(driven.track.time[0])
    corners = np.concatenate([corners_of(each) for each in report.shapes]) * rotation + shift
    tips = room.objects[0][1:8] @ (1, 1j)
    assert np.abs(corners[:, None] - tips).min(axis=0).max() < 0.2
