from dataclasses import replace

import numpy as np
import pytest
from small_room import distances_to, drive_in_room, echo_points, sensor_poses, through

from shape_estimation.simulation.rangefinders import cast_rays
from shape_estimation.simulation.room.options import Lidar, OdometryModel, Person, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.routes.options import Laps

LAP = Laps(around=[0], speed=0.5)
STRAIGHT = through((0.5, 0.5), (6.5, 0.5), speed=1)
BEAM = RangeSensor(fov_deg=0, mount_deg=90)


@pytest.mark.parametrize(
    "sensor",
    [
        Lidar(x=0.1, y=-0.05, mount_deg=180, jitter=0.5),
        Lidar(fov_deg=240, rays=100, upside_down=True, mount_deg=30),
        replace(BEAM, x=0.1, rate=100),
    ],
)
def test_each_ray_ends_on_an_outline_from_where_the_robot_was_at_its_time(sensor):
    room, robot = drive_in_room(LAP, sensor)
    (measured,) = robot.drive.measurements
    points = echo_points(robot, measured)
    assert distances_to(room.outlines, points[:: len(points) // 300]).max() < 1e-9
    assert measured.beam.response == "axis"
    assert (np.diff(measured.time) > 0).all()
    time = robot.drive.odometry.time
    assert time[0] <= measured.time[0] < measured.time[-1] <= time[-1]


def test_an_object_hides_what_is_behind_it():
    _, robot = drive_in_room(STRAIGHT, replace(BEAM, rate=100))
    points = echo_points(robot, robot.drive.measurements[0])
    assert points.imag[np.abs(points.real - 3.2) < 0.29] == pytest.approx(3.1)
    assert points.imag[np.abs(points.real - 4) < 0.29] == pytest.approx(5)


def test_a_lidar_that_is_upside_down_sweeps_clockwise():
    _, robot = drive_in_room(STRAIGHT, Lidar(rays=4, upside_down=True, instantaneous=True))
    (measured,) = robot.drive.measurements
    assert np.degrees(measured.bearing[measured.scan == 1]) == pytest.approx([180, 90, 0, -90])
    assert np.ptp(measured.time[measured.scan == 1]) == 0


@pytest.mark.parametrize("fov_deg", [30, 360])
def test_a_sector_reads_the_least_of_a_dense_fan_with_walls_too(fov_deg):
    room, robot = drive_in_room(LAP, RangeSensor(fov_deg=fov_deg, mount_deg=-40, x=0.1, rate=3))
    (measured,) = robot.drive.measurements
    origin, axis = sensor_poses(robot, measured)
    fan = np.exp(1j * (axis[:, None] + np.radians(fov_deg) * np.linspace(-0.5, 0.5, 2001)))
    rays = cast_rays(room.outlines, np.repeat(origin, 2001), fan.ravel()).reshape(fan.shape)
    np.testing.assert_allclose(measured.range, rays.min(axis=1), atol=2e-3)
    assert measured.beam.response == "nearest"


def test_readings_too_close_are_published_but_not_measurements():
    _, robot = drive_in_room(STRAIGHT, Lidar(min_range=0.6, max_range=3, noise=0.01))
    published, (measured,) = robot.log.sensors[0].range, robot.drive.measurements
    assert len(measured.range) == published.size - np.isneginf(published).sum() < published.size
    assert measured.range.min() >= 0.6
    assert np.isposinf(measured.range).any()


def test_a_person_is_seen_where_they_are_and_only_while_they_walk():
    person = Person([(3, 2.3), (4, 2.3)], speed=0.5, start_time=2)
    room, robot = drive_in_room(STRAIGHT, Lidar(rays=90), people=[person])
    (measured,) = robot.drive.measurements
    points, time = echo_points(robot, measured), measured.time - robot.track.time[0]
    stray = distances_to(room.outlines, points) > 1e-6
    assert 2 <= time[stray].min() < 2.2 < 3.8 < time[stray].max() <= 4
    assert np.abs(points[stray] - (2 + 0.5 * time[stray] + 2.3j)) == pytest.approx(0.2)


def end_pose(odometry):
    moved = (odometry.position[-1] - odometry.position[0]) * np.exp(-1j * odometry.yaw[0])
    return moved, odometry.yaw[-1] - odometry.yaw[0]


def test_exact_odometry_is_the_track_in_another_frame():
    _, robot = drive_in_room(Laps(), BEAM)
    assert end_pose(robot.drive.odometry) == pytest.approx(end_pose(robot.track), abs=1e-6)
    assert abs(robot.drive.odometry.position[0] - robot.track.position[0]) > 0.5


def test_odometry_has_the_stated_scales_and_veer():
    route = through((0.5, 0.5), (3, 0.5), (3, 2))
    model = OdometryModel(speed_scale=1.04, turn_scale=0.9, veer_deg=0.5)
    odometry = drive_in_room(route, BEAM, odometry=model)[1].drive.odometry
    assert odometry.distance == pytest.approx(1.04 * 4)
    assert np.degrees(end_pose(odometry)[1]) == pytest.approx(0.9 * 90 + 0.5 * 4)


@pytest.mark.parametrize("rate", [10, 100])
def test_the_random_walk_grows_with_distance_whatever_the_rate(rate):
    model = OdometryModel(rate=rate, heading_noise_deg=1, position_noise=0.01)
    robots = [drive_in_room(STRAIGHT, BEAM, odometry=model, seed=seed)[1] for seed in range(60)]
    moved, turned = np.array([end_pose(each.drive.odometry) for each in robots]).T
    assert np.degrees(turned.real).std() == pytest.approx(6**0.5, rel=0.25)
    assert moved.real.std() == pytest.approx(0.01 * 6**0.5, rel=0.3)


def test_more_robots_and_sensors_leave_the_first_as_it_was():
    noisy = replace(BEAM, noise=0.01)
    room, alone = drive_in_room(LAP, noisy, odometry=OdometryModel(heading_noise_deg=1))
    robot = replace(room.robots[0], sensors=[noisy, noisy])
    first, second = simulate_room(replace(room, robots=[robot, robot]))
    np.testing.assert_array_equal(first.log.sensors[0].range, alone.log.sensors[0].range)
    np.testing.assert_array_equal(first.log.odometry.yaw, alone.log.odometry.yaw)
    assert first.track.position[0] != second.track.position[0]
    assert [each.beam.name for each in second.log.sensors] == ["range_0", "range_1"]
