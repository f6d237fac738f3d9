"""A long drive is thinned by its motion, and a bag that is too large is refused at its start."""

import numpy as np
import pytest
import robot_drive
from recorded_robot import Recorder, notes, only
from robot_drive import EPOCH

from shape_estimation import InputError
from shape_estimation.ingest.drives import log as drive_log
from shape_estimation.io import limits
from shape_estimation.io.bag import reader
from shape_estimation.io.reading import read_logs
from shape_estimation.simulation.rangefinders import cast_rays

RAYS = 90
WALLS = np.array([(-1.5, -2), (3, -2.2), (3.4, 0), (3, 2), (0, 2.2), (0, 1.5), (-1.5, 1.5)])
# Slowly, at rest, four times as fast, and round on the spot.
ROUTE = robot_drive.drive([(1, 0, 20), (0, 0, 20), (1, 0, 5), (0, 2, 5)])
SCANNED = np.arange(0, len(ROUTE.time), 5)


@pytest.fixture
def robot(tmp_path):
    return Recorder(tmp_path)


def odometry(robot):
    steps = list(enumerate(ROUTE.time))[::5]
    return [("/odom", time, robot_drive.odometry(robot.make, ROUTE, step)) for step, time in steps]


def scans(robot):
    events, random = [], np.random.default_rng(0)
    for step in SCANNED:
        directions = np.exp(1j * (ROUTE.heading[step] + np.arange(RAYS) * 2 * np.pi / RAYS))
        ranges = cast_rays([WALLS], np.full(RAYS, complex(*ROUTE.position[step])), directions)
        scan = robot_drive.scan(robot.make, ROUTE.time[step], random.normal(ranges, 0.002))
        events.append(("/scan", ROUTE.time[step], scan))
    return events


def scans_in_each_move(log):
    return np.histogram(np.unique(only(log).time) - EPOCH, [-1, 20, 40, 45, 51])[0]


def test_a_drive_that_fits_keeps_every_scan(robot, monkeypatch):
    monkeypatch.setattr(drive_log, "MOST_USED_RAYS", RAYS * len(SCANNED))
    log = robot.read(odometry(robot), scans(robot))
    assert len(only(log).range) == RAYS * len(SCANNED) and "thinned" not in notes(log)


def test_the_scans_that_remain_are_evenly_far_apart(robot, monkeypatch):
    monkeypatch.setattr(drive_log, "MOST_USED_RAYS", RAYS * 60)
    log = robot.read(odometry(robot), scans(robot))
    slow, waiting, fast, turning = kept = scans_in_each_move(log)
    assert 55 <= kept.sum() <= 60 and len(only(log).range) == RAYS * kept.sum()
    assert slow - waiting == pytest.approx(fast - waiting / 4, abs=2) and waiting == pytest.approx(
        6, abs=1
    )
    assert turning > 25
    assert (np.unique(np.diff(only(log).scan)) == (0, 1)).all()
    assert f"its {len(SCANNED)} scans are thinned to {kept.sum()}" in notes(log)
    assert sum(log.dropped.values()) == len(SCANNED) - kept.sum()


def test_without_odometry_they_are_spread_by_how_the_scans_change(robot, monkeypatch):
    monkeypatch.setattr(drive_log, "MOST_USED_RAYS", RAYS * 60)
    slow, waiting, fast, turning = kept = scans_in_each_move(robot.read(scans(robot)))
    assert 55 <= kept.sum() <= 60
    assert turning / 5 > fast / 5 > slow / 20 > waiting / 20


def test_robots_share_the_rays_that_fit(robot, monkeypatch):
    monkeypatch.setattr(drive_log, "MOST_USED_RAYS", RAYS * 60)
    log = read_logs([robot.bag(odometry(robot), scans(robot)), robot.bag(scans(robot))])
    assert all(25 <= len(each.measurements[0].range) / RAYS <= 30 for each in log.drives)


def split(robot, folder, events, parts):
    """A bag's folder of so many files."""
    folder.mkdir()
    for part, rows in enumerate(np.array_split(np.arange(len(events)), parts)):
        (file,) = robot.bag([events[row] for row in rows]).glob("*.db3")
        file.rename(folder / f"drive_{part}.db3")
    return folder


@pytest.mark.parametrize("parts", [1, 5])
def test_too_many_rays_are_refused_at_the_first_scans(robot, tmp_path, monkeypatch, parts):
    bag = split(robot, tmp_path / "drive", scans(robot), parts)
    monkeypatch.setattr(limits, "MAX_BAG_RAYS", RAYS * len(SCANNED))
    assert read_logs([bag]).drives
    monkeypatch.setattr(limits, "MAX_BAG_RAYS", RAYS * len(SCANNED) - 1)
    decoded, decode = [], reader.decode
    monkeypatch.setattr(reader, "decode", lambda *given: decoded.append(1) or decode(*given))
    with pytest.raises(InputError, match=r"too large: it has over [\d,]+ rays.*--from and --until"):
        read_logs([bag])
    assert len(decoded) == 16


def test_progress_runs_through_all_parts_of_a_bag(robot, tmp_path):
    calls = []
    read_logs([split(robot, tmp_path / "drive", scans(robot), 3)], None, lambda *a: calls.append(a))
    assert calls == [("reading", done, len(SCANNED)) for done in (0, 167, 334)]
