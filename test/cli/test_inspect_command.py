"""`inspect` says what a log holds and why each drive or pass is or is not usable."""

import numpy as np
from recorded_robot import Recorder, arc

from shape_estimation import Pass
from shape_estimation.cli.main import main
from shape_estimation.io.csv.writer import write_log

TIME = np.arange(100) / 10
WALL_THEN_CORNER = np.where(TIME < 5, 8 - 0.6 * TIME, np.hypot(TIME - 8, 4))
PASSES = [
    Pass(TIME, WALL_THEN_CORNER, 1, name="good"),
    Pass(TIME, np.full(100, np.inf), 1, name="blind"),
    Pass(TIME, np.where(TIME < 0.3, 2, np.inf), 1, name="brief"),
    Pass(TIME, np.full(100, 2), 0, name="parked"),
]


def inspect(passes, folder, capsys, *flags):
    write_log(passes, folder / "log.csv")
    assert main(["inspect", str(folder / "log.csv"), *flags]) == 0
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_each_pass_gets_its_reason(tmp_path, capsys):
    lines = inspect(PASSES, tmp_path, capsys, "--mount-deg", "-30")
    for expected in (
        "readings 100 over 9.9 s at 10 Hz",
        "sensor 180° wide, looking 30° to the right, from 0 to 100 m",
        "echoes 100 (100%), at 4 to 8 m",
        "good 100 9.90 100 9.90 1 edge, 1 corner",
        "blind 100 9.90 0 0.00 nothing: no echo",
        "brief 100 9.90 3 0.20 nothing: fewer than 8 echoes",
        "parked 100 0.00 100 0.00 nothing: standing still",
        "not usable its speed is 0 while it has echoes",
        "1 of 4 passes can go into an estimate.",
    ):
        assert expected in lines


def test_a_fleet_is_summed_up_unless_all_is_asked_for(tmp_path, capsys):
    lines = inspect(PASSES * 10, tmp_path, capsys)
    assert len(lines) < 40 and "not usable 10 streams: no echo within its reach of 100 m" in lines
    assert (
        sum("nothing: " in line for line in inspect(PASSES * 10, tmp_path, capsys, "--all")) == 30
    )


def inspect_bags(capsys, *words):
    assert main(["inspect", *map(str, words)]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_a_drive_is_described_with_each_of_its_sensors(tmp_path, capsys):
    robot = Recorder(tmp_path)
    lidar = robot.scans(ranges=[1, 2, np.inf, np.inf])
    lidar += robot.link("base_footprint", "laser", x=0.1, roll=180, yaw=90)
    cliff = robot.sonars("/cliff", "cliff") + robot.link("base_footprint", "cliff", pitch=90)
    text = inspect_bags(capsys, robot.bag(robot.odometry(), lidar, cliff, robot.sonars()))
    for expected in (
        "motion from the poses of /odom, following base_footprint",
        "driven 2.00 m in 5.0 s, as 1 drive",
        "turning 143° to the left and 0° to the right",
        "recorded 24 scans at 5 Hz sensor 4 rays a scan, from 0.12 to 3.5 m",
        "at x 0.1 m, y 0 m (from tf), facing 90° to the left (from tf), upside down",
        "used 96 rays echoes 48 (50%), at 1 to 2 m",
        "not usable tf tilts it by 90°, so that it points at the floor",
        "facing ahead (assumed)",
        "no transform in /tf_static gives its mounting",
    ):
        assert expected in text
    assert text.endswith("1 of 1 drive can go into an estimate.")
    assert "straight" not in text and "pass" not in text.replace(str(tmp_path), "")


def test_a_robot_that_stood_still_is_told_so(tmp_path, capsys):
    robot = Recorder(tmp_path)
    parked = robot.odometry(pose=[0 * each for each in arc()], speed=0, yaw_rate=0)
    text = inspect_bags(capsys, robot.bag(parked, robot.scans()))
    assert "its odometry shows no driving" in text and text.endswith(
        "No drive can show an outline."
    )


def test_straight_drives_are_shown_in_both_forms_and_a_fleet_is_summed_up(tmp_path, capsys):
    robot = Recorder(tmp_path)
    straight = robot.odometry(pose=arc(yaw_rate=0), yaw_rate=0)
    bags = [robot.bag(straight, robot.scans(frame=f"laser{number}")) for number in range(9)]
    text = inspect_bags(capsys, *bags)
    assert text.startswith("9 robots with 9 sensors (--all lists each) driven 18.00 m in 45.0 s")
    assert text.endswith(
        "9 of 9 drives can go into an estimate. "
        "If the drives cannot be followed: 9 of 9 passes can go into an estimate."
    )
    assert inspect_bags(capsys, "--all", *bags).count("(robot)") == 9
