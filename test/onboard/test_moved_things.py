"""Things that are moved while the node runs, things that stay, and the first outlines."""

from dataclasses import replace

import numpy as np
import pytest
from onboard_rooms import (
    BOX,
    DRIFT,
    LAP_AND_STOP,
    SCANNER,
    WALLS,
    box_at,
    driven,
    solids,
    things,
    through,
    with_a_move,
)

pytest.importorskip("nav_msgs")
from shape_estimation import Box
from shape_estimation.estimation.onboard.continuity import continued
from shape_estimation.estimation.onboard.localised import MapAnchor
from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import Rigid, corners_of, moved
from shape_estimation.model.report import Shape
from shape_estimation.simulation.room.replay import Replay
from shape_estimation.simulation.routes.options import Laps


def part(log, start, end):
    track, (scans,) = log.odometry, log.sensors
    poses, rows = ((each.time >= start) & (each.time < end) for each in (track, scans))
    return replace(
        log,
        odometry=Odometry(track.time[poses], track.position[poses], track.yaw[poses]),
        sensors=(replace(scans, time=scans.time[rows], range=scans.range[rows]),),
    )


def reports(room, robot, *times):
    """At each of these times, in the room's frame."""
    replay = Replay(room.robots[0], 25.0, 0.3)
    for start, end in zip((-np.inf, *times), times):
        ((time, update),) = replay.play(part(robot.log, start, end))
        shapes = tuple(moved(each, *robot.to_room(time)) for each in update.report.shapes)
        yield replace(update.report, shapes=shapes)


def before_and_after(before, after, walls=WALLS):
    """A robot that has lapped the room stands, and things are then moved. 3 s go by."""
    room, robot, moved_at = with_a_move(LAP_AND_STOP, before, after, 4, 7.5, SCANNER, walls=walls)
    return reports(room, robot, moved_at, moved_at + 3)


def gone(report):
    return [each for each in report.shapes if not each.present]


@pytest.mark.parametrize("place", [(2.4, 1.7, 0.6), (1.72, 1.51, 0.3)], ids=["far", "nearer"])
def test_a_standing_robot_finds_a_moved_box_again_within_three_seconds(place):
    before, after = before_and_after([BOX], [box_at(*place)])
    (box,), (now,), (old,) = solids(before), things(after), gone(after)
    assert not solids(after) and box.object == now.object == old.object
    assert now.box.center == pytest.approx(place[:2], abs=0.03)
    assert now.box.yaw - box.box.yaw == pytest.approx(place[2] - 0.3, abs=0.04)
    assert (now.status, now.box.length, now.seen) == ("partial", box.box.length, None)
    assert old.box.center == pytest.approx((1.7, 1.6), abs=0.02) and old.seen[0] <= old.seen[1]
    assert old.next_view is None


@pytest.mark.slow
def test_an_alike_neighbour_of_a_missing_box_does_not_take_its_number():
    neighbour = box_at(4.3, 1.7, 1.2)  # which is never lapped
    before, after = before_and_after([BOX, neighbour], [neighbour], WALLS * (1.5, 1))
    assert [each.object for each in gone(after)] == [each.object for each in solids(before)]
    assert gone(after)[0].object not in {each.object for each in after.shapes if each.present}


@pytest.mark.slow
def test_something_that_stands_in_front_of_a_box_does_not_move_it():
    before, after = before_and_after([BOX], [BOX, box_at(1.8, 1.22, 0, 0.3, 0.15)])
    assert not gone(after)
    assert solids(after)[0].box.center == pytest.approx(solids(before)[0].box.center, abs=0.005)


@pytest.mark.slow
def test_rays_that_get_through_what_hides_a_box_do_not_withdraw_it():
    sensor, screen = replace(SCANNER, rays=720, missed_echoes=0.1), box_at(1.8, 1.1, 0, 0.9, 0.1)
    room, robot, moved_at = with_a_move(LAP_AND_STOP, [BOX], [BOX, screen], 1, 6, sensor)
    before, *later = reports(room, robot, *(moved_at + np.array([0, 2, 4])))
    assert things(before) and not any(map(gone, later))


@pytest.mark.slow
def test_a_moved_box_is_complete_again_after_a_lap_under_its_number():
    lap = [(3.2, 0.6), (3.2, 2.8), (0.6, 2.8), (0.6, 0.6)]
    route = through(lap[-1], *lap, *lap, lap[0])
    room, robot, moved_at = with_a_move(route, [BOX], [box_at(2.3, 1.7, 0)], -27, 0, SCANNER)
    before, _, after = reports(room, robot, moved_at, moved_at + 3, np.inf)
    (box,), (again,) = solids(before), solids(after)
    assert again.object == box.object == gone(after)[0].object
    assert again.box.center == pytest.approx((2.3, 1.7), abs=0.02)


def test_a_still_square_keeps_its_number_its_pose_and_its_yaw():
    square = box_at(1.7, 1.6, np.pi / 4, 0.5, 0.5)
    room, robot = driven(Laps(laps=2.2, speed=0.5), SCANNER, [square], drift=DRIFT)
    times = np.linspace(*robot.track.time[[0, -1]], 11)[5:]
    first, *later = (things(each)[0] for each in reports(room, robot, *times))
    for each in later:
        assert each.object == first.object
        assert each.pose[:2] == pytest.approx(first.pose[:2], abs=0.03)
        assert np.cos([each.pose[2] - first.pose[2], each.box.yaw - first.box.yaw]).min() > 0.999


@pytest.mark.slow
def test_a_thing_that_is_seen_in_part_keeps_its_pose_and_is_not_seen_through():
    drum = 0.25 * np.exp(2j * np.pi * np.arange(48) / 48) + (2 + 1.9j)
    objects = [np.c_[drum.real, drum.imag], box_at(1.2, 3.2, 0)]
    route = through((0.5, 0.8), (3.4, 0.8), (3.4, 2.6), (2.8, 2.6))
    room, robot = driven(route, SCANNER, objects)
    poses = {}
    for report in reports(room, robot, *np.linspace(*robot.track.time[[0, -1]], 7)[1:]):
        assert not gone(report)
        for each in (each for each in things(report) if not each.closed):
            poses.setdefault(each.object, []).append(each.pose)
    assert max(map(len, poses.values())) > 2
    assert all(np.ptp(each, axis=0).max() < 0.05 for each in poses.values())


def test_an_outline_that_starts_elsewhere_is_restated_whole():
    def shape(corners, sides, box):
        own = (corners - corners[0]) / np.exp(1j * (yaw := np.angle(corners[1] - corners[0])))
        vertices, spans = tuple(zip(own.real, own.imag)), tuple(((0.0, s),) for s in sides)
        columns = sides, sides, sides, sides, True, sides, spans, (False,) * 4
        pose = corners[0].real, corners[0].imag, yaw
        return Shape("complete", False, vertices, *columns, pose=pose, box=box)

    corners, sides = np.array([0, 1, 1 + 1j, 1j]) + 2j, (0.1, 0.2, 0.3, 0.4)
    old = replace(shape(corners, sides, Box((0.5, 2.5), 3.0, 1.01, 1, 0.1, 0.2)), object=7)
    new = shape(np.roll(corners, -1), (*sides[1:], 0.1), Box((0.5, 2.5), 1.44, 1.02, 1, 0.3, 0.4))
    same = continued(new, old, 0.05)
    np.testing.assert_allclose(corners_of(same), corners_of(old), atol=1e-12)
    assert (same.object, same.edge_lengths, same.angles) == (7, sides, sides)
    assert same.edge_observed_spans == old.edge_observed_spans
    box = same.box
    assert (box.length, box.width, box.length_stddev, box.width_stddev) == (1, 1.02, 0.4, 0.3)
    assert box.yaw == pytest.approx(1.44 + np.pi / 2)


@pytest.mark.parametrize("late", [0.0, 5.0])
def test_a_robot_that_never_moves_has_outlines_within_two_seconds_of_its_first_scan(late):
    room, robot, stop = with_a_move(through((0.6, 0.6), (0.9, 0.6)), [BOX], [BOX], 0, 8, SCANNER)
    log = part(robot.log, stop, stop + late + 2)
    log = replace(log, sensors=part(log, stop + late, np.inf).sensors)
    (report,) = reports(room, replace(robot, log=log), np.inf)
    corners = np.concatenate([corners_of(each) for each in report.shapes])
    for nearest in (0j, complex(*BOX[0])):  # of the room, and of the box
        assert np.abs(corners - nearest).min() < 0.03
    assert not solids(report)


def test_the_map_leaves_out_a_localisers_jitter_and_follows_its_jumps():
    anchor, random = MapAnchor(), np.random.default_rng(0)
    time = np.arange(100) / 2
    track = Odometry(time, 2 * np.exp(0.2j * time), 0.2 * time + np.pi / 2)
    for each in time:
        anchor.take(
            "map", random.normal((5, 1, 0.5), (0.02, 0.02, 0.01)), each, track.pose_at(each)
        )
    anchor.follow(track)
    assert anchor.frame == "map"
    assert anchor.motion == pytest.approx(Rigid(np.exp(0.5j), 5 + 1j), abs=0.006)
    anchor.take("map", np.array([7, 1, 0.5]), time[-1], track.pose_at(time[-1]))
    assert anchor.motion == pytest.approx(Rigid(np.exp(0.5j), 7 + 1j))
