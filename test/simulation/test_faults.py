"""Each fault does to the readings what it says."""

from dataclasses import fields, replace

import numpy as np
import pytest
from small_room import BOX, distances_to, drive_in_room, echo_points, sensor_poses, through

from shape_estimation import InputError
from shape_estimation.simulation.room.odometry import half_way
from shape_estimation.simulation.room.options import Faults, Lidar, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.trials.faults import FAULTS, drives_in, faults_of, with_faults
from shape_estimation.simulation.trials.rooms import RIGS, random_room

# The robot drives along y = 1, between the first wall at y = 0 and a box from y = 1.8 to 2.2.
WALLS = np.array([(0, 0), (8, 0), (8, 4), (0, 4)])
ROUTE = through((1, 1), (7, 1), speed=1)
LIDAR, BEAM = Lidar(rays=180, rate=5), RangeSensor(fov_deg=0, mount_deg=90, rate=200)
SONAR = RangeSensor(fov_deg=30, mount_deg=90, response="sonar", rate=50)
ROOM = RoomScenario([placed(BOX, 4, 2)], WALLS, [Robot(ROUTE, [LIDAR])])


def driven(sensor=LIDAR, route=ROUTE, **faults):
    room = replace(ROOM, robots=[Robot(route, [sensor])])
    return simulate_room(with_faults(room, **faults))[0]


def measured(sensor=LIDAR, **faults):
    return driven(sensor, **faults).drive.measurements[0]


def points(robot):
    return echo_points(robot, robot.drive.measurements[0])


SOUND = driven()
TRUE, ENDS = SOUND.drive.measurements[0], points(SOUND)
ORIGIN, AXIS = sensor_poses(SOUND, TRUE)
ON_FIRST_WALL = np.abs(ENDS.imag) < 1e-9


def test_every_fault_can_be_asked_for_and_drawn():
    assert {each.name for each in fields(Faults)} == {*FAULTS, "robot_size"}


@pytest.mark.parametrize("sensor", [LIDAR, SONAR])
def test_scale_and_offset(sensor):
    found = measured(sensor, range_scale=0.02, range_offset=-0.03)
    assert found.range == pytest.approx(1.02 * measured(sensor).range - 0.03)


def test_coarse_steps():
    assert measured(range_step=0.05).range == pytest.approx(np.round(TRUE.range * 20) / 20)


def test_ranges_are_long_by_the_tangent_of_the_incidence():
    extra = measured(slant=0.003).range - TRUE.range
    tangent = 1 / np.abs(np.tan(AXIS[ON_FIRST_WALL]))
    assert extra[ON_FIRST_WALL] == pytest.approx(0.003 * tangent, abs=1e-6)


def test_the_slant_adds_no_more_at_grazing_incidence():
    beam, route = replace(BEAM, mount_deg=-2), through((1, 0.1), (2, 0.1))
    (found,) = driven(beam, route, slant=0.003).drive.measurements
    assert found.range == pytest.approx(0.1 / np.sin(np.radians(2)) + 0.03)


def test_veiling_puts_echoes_between_an_edge_and_what_lies_behind():
    found = points(driven(BEAM, veiling_deg=4))
    veil = found[(found.imag > 2.25) & (found.imag < 3.9)]
    assert len(veil) > 10
    assert np.abs(np.abs(veil.real - 4) - 0.3).max() < 1.2 * np.radians(2)


def test_a_veiled_ray_with_nothing_behind_reads_the_edge():
    (robot,) = simulate_room(with_faults(replace(ROOM, walls=None), veiling_deg=1))
    assert 0.001 < distances_to(ROOM.objects, points(robot)).max() < 0.05


def test_wide_rays_widen_an_object():
    found = points(driven(BEAM, wide_rays_deg=4))
    assert np.ptp(found.real[found.imag < 3]) == pytest.approx(0.6 + 1.2 * np.radians(4), abs=0.01)
    assert not ((found.imag > 2.25) & (found.imag < 3.99)).any()


def test_a_black_face_gives_no_echo_and_hides_what_is_behind():
    on_face = np.abs(ENDS.imag - 1.8) < 1e-9
    assert on_face.any()
    assert (measured(black_face_deg=20).range == np.where(on_face, np.inf, TRUE.range)).all()


def test_glass_echoes_only_square_on():
    lost = ON_FIRST_WALL & (np.abs(np.sin(AXIS)) < np.cos(np.radians(5)))
    assert 0 < lost.sum() < ON_FIRST_WALL.sum()
    assert (measured(glass_deg=5).range == np.where(lost, np.inf, TRUE.range)).all()


def test_a_mirror_shows_the_room_behind_itself():
    found, reflected = points(driven(mirror=0.5)), ON_FIRST_WALL & (np.abs(ENDS.real - 4) < 2)
    assert (found[~reflected] == ENDS[~reflected]).all()
    assert found[reflected].imag.max() < -0.1
    assert distances_to(ROOM.outlines, found[reflected].conj()).max() < 1e-6


def test_a_tilted_scanner_sees_the_floor_as_a_line_ahead():
    found = measured(tilt_deg=5)
    ahead, floor = found.range * np.cos(found.bearing), found.range < TRUE.range - 1e-9
    assert floor.sum() > 100
    assert ahead[floor] == pytest.approx(0.175 / np.tan(np.radians(5)), rel=0.005)
    assert (found.range / TRUE.range).max() == pytest.approx(1 / np.cos(np.radians(5)))


def test_posts_stay_at_their_bearings():
    found = measured(posts=0.02)
    hidden = found.range != TRUE.range
    off_diagonal = np.abs(np.degrees(found.bearing) % 90 - 45)
    assert (hidden == (off_diagonal < np.degrees(np.arcsin(0.01 / 0.175)))).all()
    assert found.range[hidden] == pytest.approx(0.17, abs=0.0051)


def test_a_follower_keeps_their_distance():
    found = points(driven(follower=0.8))
    person = found != ENDS
    assert np.abs(found - (ORIGIN - 0.8))[person] == pytest.approx(0.175)
    assert ORIGIN[person].real.min() == pytest.approx(1.8, abs=0.2)


def test_a_nudged_object_is_at_one_place_and_then_at_the_other():
    found, late = points(driven(nudge=0.05)), TRUE.time >= half_way(SOUND.track)
    assert (found[~late] == ENDS[~late]).all() and (found[late] != ENDS[late]).any()
    assert distances_to([WALLS, placed(BOX, 4.04, 2.03)], found[late]).max() < 1e-9


@pytest.mark.parametrize("sensor", [LIDAR, BEAM])
def test_stamps_are_late_but_in_order_and_within_the_drive(sensor):
    robot = driven(sensor, latency=0.3, stamp_jitter=0.1)
    (late,), (true,) = robot.log.sensors, driven(sensor).log.sensors
    delay = late.time - true.time[: len(late.time)]
    assert 0.3 <= delay.min() < delay.max() - 0.03 < 0.37
    assert (late.range == true.range[: len(late.time)]).all()
    assert (np.diff(late.time) > 0).all()
    assert robot.drive.measurements[0].time.max() <= robot.log.odometry.time[-1]


def test_one_scan_is_kept_for_each_metre_and_each_radian():
    robot = driven(replace(LIDAR, rate=20), through((1, 1), (7, 1), (3, 1)), scan_spacing=1)
    position, yaw = robot.track.at(robot.log.sensors[0].time)
    assert np.abs(np.diff(position)) + np.abs(np.diff(yaw)) == pytest.approx([1] * 13, abs=0.06)


def totals(odometry):
    return odometry.distance, np.degrees(odometry.yaw[-1] - odometry.yaw[0])


def test_wheels_that_slip_count_what_is_not_driven():
    robot = driven(slip=0.2)
    assert totals(robot.log.odometry) == pytest.approx((6.2, 9.8), abs=0.03)
    assert (robot.log.sensors[0].range == SOUND.log.sensors[0].range).all()


def test_the_wheels_tell_of_steering_back_but_not_of_the_bump():
    robot = driven(bump_deg=15)
    assert np.degrees(robot.track.yaw.max()) == pytest.approx(15, abs=0.2)
    assert totals(robot.track) == pytest.approx((6, 0))
    assert totals(robot.log.odometry) == pytest.approx((6, -15))
    assert distances_to(ROOM.outlines, points(robot)).max() < 1e-9


def test_a_reset_starts_the_pose_from_zero():
    told, true = driven(reset=True).log.odometry, SOUND.log.odometry
    late = told.time >= half_way(told)
    assert (told.position[~late] == true.position[~late]).all()
    assert told.position[late][[0, -1]] == pytest.approx([0, 3], abs=0.04)
    assert told.yaw[late] == pytest.approx(0)


def test_a_reset_reaches_the_estimator_as_reading_a_bag_leaves_it():
    pytest.importorskip("rosbags")
    drives = drives_in(with_faults(ROOM, reset=True))
    assert sum(each.odometry.distance for each in drives) == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("sensor", [LIDAR, SONAR])
def test_a_carried_robot_has_still_wheels_and_sees_over_the_objects(sensor):
    robot = driven(sensor, carried=2)
    found, true = robot.drive.measurements[0], measured(sensor)
    since = found.time - half_way(robot.track)
    lifted = (since >= 0) & (since < 2)
    assert robot.log.odometry.distance == pytest.approx(4, abs=0.04)
    assert distances_to([WALLS], points(robot)[lifted]).max() < 1e-6
    assert (found.range != true.range).any() and (found.range == true.range)[~lifted].all()


def test_a_fault_that_would_change_nothing_is_refused():
    sonar_room, _ = drive_in_room(through((0.5, 0.5), (1, 0.5)), SONAR)
    with pytest.raises(InputError, match="slant needs thin rays"):
        with_faults(sonar_room, slant=0.003)
    with pytest.raises(InputError, match="mirror needs walls"):
        with_faults(replace(ROOM, walls=None), mirror=1)
    with pytest.raises(InputError, match="did you mean slant"):
        with_faults(ROOM, slants=0.003)
    with pytest.raises(InputError, match="slip must be a number at least 0"):
        with_faults(ROOM, slip=-1)


def test_a_share_of_random_rooms_has_one_fault_and_is_otherwise_the_same():
    drawn = []
    for seed in range(200):
        sound, room = random_room(seed, "lidar"), random_room(seed, "lidar", faulty=0.75)
        assert not faults_of(sound) and len(faults_of(room)) <= 1
        assert room.robots == sound.robots
        assert all(map(np.array_equal, room.outlines, sound.outlines))
        drawn += faults_of(room)
    assert set(drawn) == set(FAULTS) - {"missed_echoes", "repeats"}
    assert len(drawn) == pytest.approx(150, abs=20)
    of_sonars = {name for seed in range(60) for name in faults_of(random_room(seed, "sonars", 1))}
    assert {"missed_echoes", "repeats"} <= of_sonars


@pytest.mark.parametrize("rig", RIGS)
def test_a_random_fault_changes_what_each_rig_records(rig):
    sound, faulty = (simulate_room(random_room(3, rig, share))[0].log for share in (0, 1))
    columns = [
        [log.odometry.position, *(e.time for e in log.sensors), *(e.range for e in log.sensors)]
        for log in (sound, faulty)
    ]
    assert not all(map(np.array_equal, *columns))
