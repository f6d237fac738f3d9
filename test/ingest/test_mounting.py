"""Where a sensor sits: by tf, by the flags, or by a guess that is named."""

import numpy as np
import pytest
from recorded_robot import TIME, Recorder, arc, notes, only


@pytest.fixture
def robot(tmp_path):
    return Recorder(tmp_path)


def placed(measured):
    beam = measured.beam
    return pytest.approx((beam.x, beam.y, np.degrees(beam.yaw)), abs=1e-6)


def test_a_chain_of_frames_leads_to_the_odometrys_child(robot):
    links = (
        robot.link("base_link", "base_footprint", x=0.1)  # a branch, not an ancestor
        + robot.link("base_link", "/mast", x=0.3, yaw=90)
        + robot.link("mast", "bracket", x=0.2, pitch=40)
        + robot.link("bracket", "laser", pitch=-40)
    )
    log = robot.read(robot.odometry(), robot.scans(frame="/laser"), links)
    assert placed(only(log)) == (0.2, 0.2 + 0.1 * np.sin(np.radians(40)), 90)
    assert only(log).beam.mounted and not notes(log)


@pytest.mark.parametrize(("angles", "yaw"), [({"roll": 180, "yaw": 30}, 30), ({"pitch": 180}, 180)])
def test_a_lidar_that_is_upside_down_has_mirrored_bearings(robot, angles, yaw):
    link = robot.link("base_footprint", "laser", **angles)
    measured = only(robot.read(robot.odometry(), robot.scans(), link))
    assert np.exp(1j * measured.beam.yaw) == pytest.approx(np.exp(1j * np.radians(yaw)))
    np.testing.assert_allclose(np.degrees(measured.bearing[:3]), [0, -45, -90], atol=1e-4)


def test_flags_override_tf_even_with_their_old_defaults(robot):
    events = robot.odometry() + robot.scans()
    events += robot.link("base_footprint", "laser", x=0.2, roll=180, yaw=90)
    measured = only(robot.read(events, scan_yaw_deg=0, scan_upside_down=False))
    assert placed(measured) == (0.2, 0, 0) and measured.bearing[1] > 0
    sonar = robot.odometry() + robot.sonars() + robot.link("base_footprint", "sonar", y=0.1, yaw=90)
    assert placed(only(robot.read(sonar))) == (0, 0.1, 90)
    assert placed(only(robot.read(sonar, mount_deg=0))) == (0, 0.1, 0)
    assert placed(only(robot.read(sonar, range_topic="/sonar@-45"))) == (0, 0.1, -45)


def test_passes_take_their_direction_from_tf_too(robot):
    straight = robot.odometry(pose=arc(yaw_rate=0), yaw_rate=0)
    sonar = robot.sonars() + robot.link("base_footprint", "sonar", yaw=-90)
    lidar = robot.scans() + robot.link("base_footprint", "laser", yaw=180)
    by_name = {each.name: each for each in robot.read(straight, sonar, lidar).passes}
    assert by_name["/sonar#1"].sensor.mount_yaw == pytest.approx(-np.pi / 2)
    assert by_name["/scan#1"].range[0] == pytest.approx(2.2)  # rays 2 to 6 look ahead
    assert robot.read(straight, lidar, scan_yaw_deg=0).passes[0].range[0] == pytest.approx(2.0)


@pytest.mark.parametrize(("pitch", "where"), [(90, "floor"), (-30, "ceiling")])
def test_a_sensor_that_looks_up_or_down_is_left_out_and_named(robot, pitch, where):
    cliff = robot.sonars("/cliff") + robot.link("base_footprint", "sonar", pitch=pitch)
    log = robot.read(robot.odometry(), robot.scans(), cliff)
    assert only(log).beam.name == "/scan" and log.dropped == {"streams that cannot be used": 1}
    assert f"/cliff: not used: tf tilts it by {abs(pitch)}°" in notes(log) and where in notes(log)
    assert where in next(each.problem for each in log.streams if each.name == "/cliff")


def test_a_roll_harms_a_scanner_but_not_a_beam(robot):
    links = robot.link("base_footprint", "laser", roll=90) + robot.link(
        "base_footprint", "sonar", roll=90
    )
    assert only(robot.read(robot.odometry(), robot.scans(), robot.sonars(), links)).scan is None


def test_a_link_on_tf_is_a_mounting_unless_it_moves(robot):
    def turret(turns):
        timed = zip(TIME[::10], np.linspace(60, 60 + turns, 11))
        return [robot.link("base_footprint", "sonar", 0.1, 0, "/tf", t, yaw=a)[0] for t, a in timed]

    assert placed(only(robot.read(robot.odometry(), robot.sonars(), turret(0)))) == (0.1, 0, 60)
    log = robot.read(robot.odometry(), robot.sonars(), turret(90))
    assert not log.drives and "sonar moves on the robot" in notes(log)


def test_a_body_that_rocks_on_tf_is_neither_odometry_nor_a_turret(robot):
    events = robot.link("base_footprint", "base_stabilized") + robot.link(
        "base_link", "laser", yaw=90
    )
    for step, time in enumerate(TIME):
        pitch = 10 if step == 50 else np.sin(step)
        events += robot.link("base_stabilized", "base_link", topic="/tf", time=time, pitch=pitch)
    beam = only(robot.read(robot.odometry_on_tf(), robot.scans(), events)).beam
    assert beam.mounted and beam.yaw == pytest.approx(np.pi / 2, abs=1e-3)


@pytest.mark.parametrize("motion", ["odometry", "twists", "odometry_on_tf"])
def test_base_link_stands_in_for_a_frame_that_tf_lacks(robot, motion):
    link = robot.link("base_link", "laser", x=0.1, yaw=90)
    assert placed(only(robot.read(getattr(robot, motion)(), robot.scans(), link))) == (0.1, 0, 90)


@pytest.mark.parametrize("links", [[], [("mast", "laser")], [("mast", "laser"), ("laser", "mast")]])
def test_a_missing_mounting_is_named(robot, links):
    log = robot.read(robot.odometry(), robot.scans(), *(robot.link(*each, x=1) for each in links))
    assert placed(only(log)) == (0, 0, 0) and not only(log).beam.mounted
    assert "/scan: no transform in /tf_static gives its mounting" in notes(log)


def test_a_transform_that_is_no_rotation_is_left_out(robot):
    link = robot.link("base_footprint", "laser", yaw=np.nan)
    log = robot.read(robot.odometry(), robot.scans(), link)
    assert not only(log).beam.mounted and "transforms that are not valid" in log.warnings[0]


def test_a_ros_1_bag_has_mountings_too(tmp_path):
    robot = Recorder(tmp_path, "ROS1_NOETIC")
    from rosbags.typesys import get_types_from_msg

    fields = "geometry_msgs/TransformStamped[] transforms"
    robot.make.store.register(get_types_from_msg(fields, "tf2_msgs/msg/TFMessage"))
    link = robot.link("base_footprint", "laser", y=-0.2, yaw=45)
    assert placed(only(robot.read(robot.odometry_on_tf(), robot.scans(), link))) == (0, -0.2, 45)
