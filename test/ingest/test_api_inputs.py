"""What the Python API takes besides passes, and the choice of a part of a log."""

import re
from pathlib import Path

import numpy as np
import pytest
from robot_drive import EPOCH
from stack_robot import BEARINGS, SCANNED, Stack, cast, track

from shape_estimation import Box, InputError, LaserScans, Pass, estimate
from shape_estimation.cli.main import main
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io import limits
from shape_estimation.io.reading import log_of_scans, read_logs

ROOT = Path(__file__).parents[2]
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python-api.md").read_text(), re.S)
TIME, ANGLES, RANGES = np.arange(3.0), np.arange(4) / 10, np.ones((3, 4))


def arrays():
    route, random = track(), np.random.default_rng(0)
    ranges = [
        cast(at + 0.1 * np.exp(1j * yaw), yaw + BEARINGS) for at, yaw in zip(*route.at(SCANNED))
    ]
    odometry = np.c_[route.time, route.position.real, route.position.imag, route.yaw]
    return {"time": SCANNED, "ranges": random.normal(ranges, 0.005), "odometry": odometry}


def span(log, origin=EPOCH):
    (drive,) = log.drives
    (measured,) = drive.measurements
    assert np.ptp(drive.odometry.time) < np.ptp(measured.time) + 2.5
    return pytest.approx(measured.time[[0, -1]] - origin, abs=0.21)


def test_the_example_of_a_bag_prints_the_box(tmp_path, monkeypatch, capsys):
    robot = Stack(tmp_path)
    robot.bag(robot.poses(), robot.lidar()).rename(tmp_path / "drive")
    monkeypatch.chdir(tmp_path)
    exec(EXAMPLES[0], {})
    assert capsys.readouterr().out.replace("-", "") == "0.60 × 0.40 m at (0.0, 0.0) in odom\n"


def test_the_example_of_arrays_prints_the_box(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savez("drive.npz", **arrays())
    exec(EXAMPLES[1], names := {})
    assert capsys.readouterr().out == "0.60 × 0.40 m\n"
    assert isinstance(names["box"], Box)
    assert names["box"].center == pytest.approx((0, 0), abs=0.01)


def test_odometry_may_be_a_pose_for_each_scan_or_be_missing():
    given = arrays()
    poses = np.array([track().pose_at(each) for each in SCANNED])
    robots = [LaserScans(SCANNED, given["ranges"], BEARINGS, each) for each in (poses, None)]
    wheeled, bare = log_of_scans(robots, LogOptions(), True).drives
    np.testing.assert_allclose(wheeled.odometry.pose_at(SCANNED[20]), poses[20], atol=1e-9)
    assert (wheeled.reference.frame, bare.reference.frame) == ("odom", "base_link")


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"time": []}, r"time must be of shape \(n,\)"),
        ({"time": TIME[::-1]}, "time must rise"),
        ({"ranges": RANGES.T}, r"ranges must be of shape \(3, 4\), not \(4, 3\)"),
        ({"ranges": "far"}, "ranges must be numbers"),
        ({"angles": [0, 90, 180, 270]}, "radians"),
        ({"angles": [0, 0.1, 0.2, 0.4]}, "evenly spaced"),
        ({"angles": [0, 0, 0, 0]}, "evenly spaced"),
        ({"odometry": np.zeros((5, 3))}, r"\(n, 4\) or \(3, 3\)"),
        ({"odometry": np.full((3, 3), np.nan)}, "odometry must be finite"),
        ({"odometry": np.c_[TIME + 9, np.zeros((3, 3))]}, "overlap"),
        ({"mounting": (1, 2)}, r"mounting must be of shape \(3,\)"),
    ],
)
def test_bad_arrays_are_named(wrong, cause):
    with pytest.raises(InputError, match=cause):
        LaserScans(**{"time": TIME, "ranges": RANGES, "angles": ANGLES, **wrong})


@pytest.mark.parametrize("value", [np.inf, np.nan, 0.0, 1.0])
def test_scans_that_show_nothing_give_a_note(value):
    report = estimate(LaserScans(TIME, value * RANGES, ANGLES, np.c_[TIME, TIME, 0 * TIME]))
    assert report.notes and not report.shapes


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        ("nowhere.bag", {}, "cannot read nowhere.bag"),
        ("drive", {"untill": 3}, "did you mean until"),
        ("drive", {"until": "3"}, "until must be a number"),
        ([Pass(TIME, TIME, 1)], {"until": 3}, "unknown option 'until'"),
        (["drive", Pass(TIME, TIME, 1)], {}, r"\[1\] is a Pass, not a path"),
    ],
)
def test_bad_sources_and_options_are_named(given, options, cause):
    with pytest.raises(InputError, match=cause):
        estimate(given, **options)


@pytest.mark.parametrize(
    ("period", "expected"),
    [
        ({"from_": 3, "until": 8}, [3, 8]),
        ({"until": 4}, [0.1, 4]),
        ({"from_": EPOCH + 6}, [6, 11.7]),
    ],
)
def test_a_part_of_a_bag_keeps_its_mountings(tmp_path, period, expected):
    robot = Stack(tmp_path)
    log = robot.read(robot.link("base_link", "laser", 0.2), robot.poses(), robot.lidar(), **period)
    assert span(log) == expected
    assert log.drives[0].measurements[0].beam.x == 0.2
    assert not log.dropped


def test_a_part_of_a_bag_that_is_too_large_can_be_read(tmp_path, monkeypatch):
    robot = Stack(tmp_path)
    monkeypatch.setattr(limits, "MAX_BAG_RAYS", 30 * len(BEARINGS))
    with pytest.raises(InputError, match="--until"):
        robot.read(robot.poses(), robot.lidar())
    assert span(robot.read(robot.poses(), robot.lidar(), until=5)) == [0.1, 5]


def test_a_part_of_a_table_or_of_arrays(tmp_path):
    rows = (f"{100 + k / 10},{2 + np.sin(k / 9)},0.4,0.3\n" for k in range(120))
    (path := tmp_path / "log.csv").write_text("time,range,speed,yaw_rate\n" + "".join(rows))
    options = LogOptions(from_=3, until=8)
    assert span(read_logs([path], options), 100) == [3, 8]
    assert span(log_of_scans([LaserScans(angles=BEARINGS, **arrays())], options, True)) == [3, 8]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--from", "60"], "it lasts 12.0 s"), (["--from", "5", "--until", "2"], "earlier than")],
)
def test_a_period_that_holds_nothing_is_an_error(tmp_path, capsys, flags, cause):
    robot = Stack(tmp_path)
    assert main(["estimate", str(robot.bag(robot.poses(), robot.lidar())), *flags]) == 1
    assert cause in capsys.readouterr().err


def test_a_record_of_passes_has_no_period():
    with pytest.raises(InputError, match="share no clock"):
        estimate(ROOT / "test/io/samples/record_format1.csv", until=3)
