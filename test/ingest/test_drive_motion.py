"""A robot's odometry: where it comes from, and what breaks it or is bridged."""

import numpy as np
import pytest
from recorded_robot import HEARD, SPEED, TIME, YAW_RATE, Recorder, arc, assert_on_arc, notes, only


@pytest.fixture
def robot(tmp_path):
    return Recorder(tmp_path)


def test_poses_win_over_twists_and_the_yaw_does_not_wrap(robot):
    odometry = robot.odometry(pose=arc(yaw_rate=2.0), speed=0.0, yaw_rate=0.0)
    (drive,) = robot.read(odometry, robot.twists(), robot.scans()).drives
    assert_on_arc(drive.odometry, yaw_rate=2.0)
    assert drive.odometry.yaw[-1] == pytest.approx(10)


@pytest.mark.parametrize("lacks", ["pose", "orientation"])
def test_poses_that_are_not_filled_in_give_way_to_twists(robot, lacks):
    position, heading = arc()
    log = robot.read(
        robot.odometry(pose=(position * (lacks != "pose"), heading * 0)), robot.scans()
    )
    assert_on_arc(log.drives[0].odometry, 1e-4)
    assert "its twists are summed" in notes(log)


def test_tf_serves_where_there_is_no_odometry_topic(robot):
    on_tf = robot.odometry_on_tf(yaw_rate=-1.0) + robot.odometry_on_tf("map", "odom")
    commands = robot.twists("/cmd_vel")
    assert_on_arc(robot.read(on_tf, commands, robot.scans()).drives[0].odometry, yaw_rate=-1.0)
    assert_on_arc(robot.read(on_tf, robot.odometry(), robot.scans()).drives[0].odometry)
    chosen = robot.read(on_tf, robot.odometry(), robot.scans(), speed_topic="/tf")
    assert_on_arc(chosen.drives[0].odometry, yaw_rate=-1.0)


def test_twists_are_summed_sideways_too(robot):
    (drive,) = robot.read(robot.twists(sideways=SPEED), robot.scans()).drives
    np.testing.assert_allclose(drive.odometry.position, arc()[0] * (1 + 1j), atol=1e-4)


@pytest.mark.parametrize("where", [[0], [40], [100], [40, 41]])
def test_a_spike_in_the_yaw_rate_is_dropped(robot, where):
    yaw_rate = np.where(np.isin(np.arange(101), where), -62.7, YAW_RATE)
    (drive,) = robot.read(robot.twists(yaw_rate=yaw_rate), robot.scans()).drives
    assert_on_arc(drive.odometry, 1e-4)


def test_noisy_twists_keep_their_sum(robot):
    yaw_rate = np.random.default_rng(0).normal(YAW_RATE, 0.2, 101)
    (drive,) = robot.read(robot.twists(yaw_rate=yaw_rate), robot.scans()).drives
    total = 0.05 * (yaw_rate.sum() - yaw_rate[[0, -1]].mean())
    assert drive.odometry.yaw[-1] == pytest.approx(total, abs=1e-5)


def test_a_twist_in_the_worlds_frame_gives_no_drive(robot):
    assert not robot.read(robot.twists(frame="map", sideways=0.3), robot.sonars()).drives
    assert robot.read(robot.twists(frame="odom"), robot.sonars()).drives


@pytest.mark.parametrize("wild", [slice(50, None), slice(50, 51)], ids=["lasting", "brief"])
@pytest.mark.parametrize(("shift", "turn"), [(0.5, 0), (0, 1)])
def test_a_jump_of_the_pose_is_bridged_by_the_twist(robot, wild, shift, turn):
    position, heading = arc()
    position[wild] = position[50] + (position[wild] - position[50]) * np.exp(1j * turn) + shift
    heading[wild] += turn
    log = robot.read(robot.odometry(pose=(position, heading)), robot.scans())
    (drive,) = log.drives
    assert_on_arc(drive.odometry, 1e-4)
    assert "a jump of the pose is bridged" in notes(log)


def test_a_jump_with_no_twist_starts_another_drive(robot):
    position, heading = arc()
    position[50:] += 2
    log = robot.read(robot.odometry(pose=(position, heading), speed=0, yaw_rate=0), robot.scans())
    assert [len(each.odometry.time) for each in log.drives] == [50, 51]
    for drive in log.drives:
        assert_on_arc(drive.odometry)
    assert "a jump of the pose starts another drive" in notes(log)


@pytest.mark.parametrize("repeats", [2, 20])
def test_a_pose_that_is_sent_again_is_no_stop_and_no_jump(robot, repeats):
    stale = arc(TIME[np.arange(101) // repeats * repeats])
    (drive,) = robot.read(robot.odometry(pose=stale), robot.scans()).drives
    assert_on_arc(drive.odometry)
    assert len(drive.odometry.time) == 100 // repeats + 1


def test_a_gap_is_bridged_only_if_poses_and_twists_agree_across_it(robot):
    def with_gap(events):
        return robot.read(events[:30] + events[70:], robot.scans())

    bridged = with_gap(robot.odometry())
    assert_on_arc(bridged.drives[0].odometry)
    assert len(np.unique(only(bridged).scan)) == len(HEARD) - 10
    assert bridged.dropped == {"readings with no odometry at their time": 10}
    position, heading = arc()
    position[70:] -= position[70]
    for motion in (robot.odometry(pose=(position, heading)), robot.twists()):
        log = with_gap(motion)
        assert len(log.drives) == 2 and "a gap in the odometry starts another" in notes(log)


@pytest.mark.parametrize("leap", [-1000, 1000])
def test_a_reset_of_the_clock_starts_another_drive(robot, leap):
    def reset(time):
        return np.where(time > TIME[51], time + leap, time)

    log = robot.read(robot.odometry(stamps=reset(TIME)), robot.scans(stamps=reset(HEARD)))
    assert len(log.drives) == 2 and "a reset of the clock" in notes(log)
    for drive in log.drives:
        assert_on_arc(drive.odometry)
        assert np.abs(drive.measurements[0].time[:, None] - HEARD).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("stamps", [HEARD * 0, HEARD - HEARD[0] + 7], ids=["zero", "from boot"])
def test_stamps_of_another_clock_are_related_by_arrival(robot, stamps):
    measured = only(robot.read(robot.odometry(), robot.scans(stamps=stamps)))
    np.testing.assert_allclose(measured.time[::8] - HEARD, 0, atol=1e-5)


def test_sound_stamps_win_over_late_arrival(robot):
    late = [(topic, time + 0.3, message) for topic, time, message in robot.scans()]
    np.testing.assert_allclose(
        only(robot.read(robot.odometry(), late)).time[::8] - HEARD, 0, atol=1e-5
    )


def test_values_that_are_no_numbers_are_passed_over(robot):
    position, heading = arc()
    position[10], heading[20] = np.nan, np.nan
    speed = np.where(np.arange(101) == 30, np.inf, SPEED)
    (drive,) = robot.read(
        robot.odometry(pose=(position, heading), speed=speed), robot.scans()
    ).drives
    assert_on_arc(drive.odometry)
    assert len(drive.odometry.time) == 99


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("kind", ["odometry", "twists"])
def test_too_little_odometry_is_no_drive(robot, kind, count):
    log = robot.read(getattr(robot, kind)()[50 : 50 + count], robot.sonars())
    assert not log.drives and "most readings have no odometry" in notes(log)
