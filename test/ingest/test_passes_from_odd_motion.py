"""Straight passes have their true lengths, however the robot tells its motion."""

from dataclasses import replace

import numpy as np
import pytest
import robot_drive
from recorded_robot import Recorder, notes, only
from robot_drive import EPOCH, header

ROUTE = robot_drive.drive([(1.5, 0, 5), (0, 2, 1.5), (1.5, 0, 5)], heading=0.7)
STEPS = np.arange(len(ROUTE.time))
DRIVEN = robot_drive.summed(ROUTE.speed)
BURSTS = np.where(STEPS % 3, 0, 3)


@pytest.fixture
def robot(tmp_path):
    return Recorder(tmp_path)


def sonars(robot, every=5, topic="/sonar", offset=0.0):
    """Each range tells how far the robot had come."""
    rows = zip(ROUTE.time[::every], DRIVEN[::every] + 0.3 + offset)
    return [(topic, time, robot_drive.sonar(robot.make, time, value)) for time, value in rows]


def odometry(robot, route=ROUTE, topic="/odom"):
    return [(topic, ROUTE.time[i], robot_drive.odometry(robot.make, route, i)) for i in STEPS]


def twists(robot, velocity=ROUTE.speed, yaw_rate=ROUTE.yaw_rate, frame="base_link"):
    def stamped(time, linear, angular):
        twist = robot_drive.twist(robot.make, linear.real, angular, linear.imag)
        stamp = header(robot.make, time, frame)
        return robot.make("geometry_msgs/msg/TwistStamped", header=stamp, twist=twist)

    return [("/twist", row[0], stamped(*row)) for row in zip(ROUTE.time, velocity, yaw_rate)]


def assert_true_legs(log, tolerance=0.01, length=1.3):
    assert len(log.passes) == 2
    for each in log.passes:
        error = (each.distance - each.range)[each.echoes]
        assert np.ptp(error) < tolerance and np.ptp(each.distance) > length


@pytest.mark.parametrize("factor", [0, 0.5, STEPS % 3 > 0], ids=["zero", "half", "stale"])
def test_poses_serve_where_twists_do_not_keep_to_them(robot, factor):
    route = replace(ROUTE, speed=ROUTE.speed * factor, yaw_rate=ROUTE.yaw_rate * factor)
    log = robot.read(odometry(robot, route), sonars(robot))
    assert_true_legs(log)
    assert "the speed is taken from the poses" in log.straight.warnings[0]


def test_sound_twists_are_kept_through_brisk_turns(robot):
    brisk = robot_drive.drive([(0.5, 0, 1.3), (0, 2, 0.7)] * 5)
    steps = range(0, len(brisk.time), 5)
    late = replace(brisk, yaw_rate=np.roll(brisk.yaw_rate, 3))
    sent = [("/odom", brisk.time[i], robot_drive.odometry(robot.make, late, i)) for i in steps]
    log = robot.read(sent, sonars(robot)[:100])
    assert log.passes and not log.straight.warnings


def test_twists_in_bursts_keep_their_sum(robot):
    log = robot.read(twists(robot, ROUTE.speed * BURSTS), sonars(robot))
    assert_true_legs(log, 0.03)  # the first two bursts after a rest pass for spikes


@pytest.mark.parametrize("options", [{}, {"speed_topic": "/tf"}])
def test_motion_on_tf_alone(robot, options):
    links = [
        robot.link("odom", "base_link", x, y, "/tf", time, yaw=np.degrees(heading))[0]
        for time, (x, y), heading in zip(ROUTE.time, ROUTE.position, ROUTE.heading)
    ]
    assert_true_legs(robot.read(links, sonars(robot), **options))
    assert robot.read(links, robot.scans(), **options).streams[0].speed_from == "/tf"


def test_a_spike_in_the_yaw_rate_ends_no_pass(robot):
    yaw_rate = np.where(np.isin(STEPS, (100, 105, 400)), -62.7, ROUTE.yaw_rate)
    assert_true_legs(robot.read(twists(robot, yaw_rate=yaw_rate), sonars(robot)))


def test_readings_far_apart_stay_one_pass(robot):
    assert_true_legs(robot.read(odometry(robot), sonars(robot, every=80)), length=0.9)


@pytest.mark.parametrize(("frame", "bias"), [("map", 0.0), ("", 0.0), ("odom", 0.001)])
def test_a_velocity_in_the_worlds_frame(robot, frame, bias):
    velocity = ROUTE.speed * np.exp(1j * ROUTE.heading)
    log = robot.read(twists(robot, velocity, ROUTE.yaw_rate + bias, frame), sonars(robot))
    assert_true_legs(log)
    track = log.drives[0].odometry
    expected = (ROUTE.position[-1] @ (1, 1j)) * np.exp(-0.7j)
    assert track.position[-1] == pytest.approx(expected, abs=2e-3)
    assert "/twist is in the world's frame" in notes(log)


def test_a_drone_that_flies_any_way_without_turning(robot):
    velocity, level = ROUTE.speed * np.exp(1j * ROUTE.heading), 0 * STEPS
    log = robot.read(twists(robot, velocity, level, "map"), sonars(robot))
    assert not (log.drives or log.passes) and "tells no heading" in log.streams[0].problem
    (drive,) = robot.read(twists(robot, velocity, level), sonars(robot)).drives
    assert drive.odometry.position[-1] == pytest.approx(ROUTE.position[-1] @ (1, 1j), abs=1e-3)


def test_of_two_odometries_that_agree_the_filtered_one_serves(robot):
    wheels = replace(ROUTE, position=ROUTE.position @ [[0, 1.03], [-1.03, 0]])
    events = odometry(robot, wheels) + odometry(robot, topic="/odometry_filtered") + sonars(robot)
    log = robot.read(events)
    assert_true_legs(log)
    assert log.drives[0].odometry.distance == pytest.approx(3, abs=1e-3)
    assert "/odom: not used: it tells the same motion as /odometry_filtered" in notes(log)


@pytest.mark.parametrize(("lag", "offset"), [(0, 0.002), (0.01, 0)], ids=["smoothed", "restamped"])
def test_two_topics_of_one_ranger_count_once(robot, lag, offset):
    again = sonars(robot, topic="/filtered", offset=offset)[::2]
    for _, time, message in again:
        message.header = header(robot.make, time + lag, message.header.frame_id)
    log = robot.read(odometry(robot), sonars(robot), again)
    assert_true_legs(log)
    assert only(log).beam.name == "/sonar" and only(log).time[0] == EPOCH
    for text in (notes(log), *log.straight.warnings):
        assert "/filtered: not used: it is the same sensor as /sonar" in text
