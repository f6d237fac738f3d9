"""Which frame a drive's results belong in, and where the robot is stated to be in it."""

import numpy as np
import pytest
from stack_robot import TIME, Stack, track

from shape_estimation.io.reading import log_of_passes
from shape_estimation.model.drive import Odometry
from shape_estimation.model.passes import Pass, TurningPass

TURN, SHIFT = 0.7, 3 - 2j


@pytest.fixture
def robot(tmp_path):
    return Stack(tmp_path)


def localiser(robot, frames=("map", "odom"), time=TIME[::4]):
    return robot.poses_on_tf(Odometry(time, 0 * time + SHIFT, 0 * time + TURN), frames)


def assert_stated(drive, frame, turn=0.0, shift=0j):
    poses, true = drive.reference.poses, track()
    assert (drive.reference.frame, drive.reference.is_map) == (frame, frame.endswith("map"))
    position, yaw = true.at(poses.time)
    np.testing.assert_allclose(poses.position, position * np.exp(1j * turn) + shift, atol=1e-4)
    np.testing.assert_allclose(np.sin(poses.yaw - yaw - turn), 0, atol=1e-4)


def test_without_a_localiser_it_is_the_odometrys_frame(robot):
    odometry = robot.poses(frames=("/r1/odom", "r1/base_link"))
    assert_stated(robot.from_bag(odometry, robot.lidar())[0], "r1/odom")


@pytest.mark.parametrize("source", ["poses", "poses_on_tf"])
def test_a_localiser_puts_the_odometry_in_its_map(robot, source):
    drive, _ = robot.from_bag(getattr(robot, source)(), localiser(robot), robot.lidar())
    assert_stated(drive, "map", TURN, SHIFT)


def test_a_localiser_corrects_the_link_on_tf_and_not_the_wheels_topic(robot):
    wheels, filtered = robot.poses(track(turn_scale=1.05)), robot.poses_on_tf()
    drive, _ = robot.from_bag(wheels, filtered, localiser(robot), robot.lidar())
    assert_stated(drive, "map", TURN, SHIFT)


def test_the_robot_has_no_place_in_the_map_long_before_the_localiser_starts(robot):
    drive, _ = robot.from_bag(robot.poses(), localiser(robot, time=TIME[120:]), robot.lidar())
    assert drive.reference.poses.time[0] == pytest.approx(TIME[120] - 2, abs=0.1)


def test_another_robots_localiser_is_not_used(robot):
    drive, _ = robot.from_bag(robot.poses(), localiser(robot, ("map", "r2/odom")), robot.lidar())
    assert_stated(drive, "odom")


def test_poses_that_are_stated_in_the_map_are_a_localisers(robot):
    drive, _ = robot.from_bag(robot.poses_on_tf(frames=("map", "base_link")), robot.lidar())
    assert_stated(drive, "map")


@pytest.mark.parametrize("with_twists", [False, True])
def test_with_no_poses_it_is_the_robots_base(robot, with_twists):
    twists = robot.twists(frame="base_footprint") * with_twists
    drive, _ = robot.from_bag(twists, robot.link("base_footprint", "laser"), robot.lidar())
    assert (drive.reference.frame, drive.reference.poses) == ("base_footprint", None)


def test_a_fleets_vehicle_has_none():
    time = np.arange(100) / 10
    shared = TurningPass(Pass(time, 2 + np.sin(time), 0.4), 0 * time + 0.3, 0 * time, None)
    (drive,) = log_of_passes([shared], True, "auto").drives
    assert drive.reference is None
