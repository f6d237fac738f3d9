"""What a drive keeps of each scan and each range."""

import tracemalloc

import numpy as np
import pytest
from recorded_robot import HEARD, TIME, Recorder, arc, notes, only

from shape_estimation import InputError
from shape_estimation.io import limits
from shape_estimation.io.reading import read_logs


@pytest.fixture
def robot(tmp_path):
    return Recorder(tmp_path)


def first_scan(log):
    """Degrees from the heading, each with its range."""
    measured = only(log)
    own = measured.scan == 0
    degrees = np.degrees(measured.beam.yaw + measured.bearing[own]).round().astype(int) % 360
    return dict(zip(degrees.tolist(), measured.range[own].round(4).tolist()))


def test_every_ray_has_its_own_time(robot):
    measured = only(robot.read(robot.odometry(), robot.scans(time_increment=0.02)))
    expected = HEARD[:, None] + 0.02 * np.arange(8)
    np.testing.assert_allclose(measured.time - expected.ravel(), 0, atol=1e-5)
    assert measured.scan.tolist() == np.repeat(np.arange(len(HEARD)), 8).tolist()
    assert (measured.beam.response, measured.beam.max_range) == ("axis", 3.5)


def test_rays_after_the_last_pose_are_left_out(robot):
    log = robot.read(robot.odometry()[:96], robot.scans(time_increment=0.02))
    assert np.count_nonzero(only(log).scan == len(HEARD) - 1) == 3
    assert only(log).time.max() <= log.drives[0].odometry.time[-1] == pytest.approx(TIME[95])


def test_no_echo_is_inf_and_invalid_rays_are_left_out(robot):
    events = robot.odometry() + robot.scans(ranges=[1, 2, np.inf, 4.5, 0, np.nan, -np.inf, 0.05])
    assert first_scan(robot.read(events)) == {0: 1, 45: 2, 90: np.inf, 135: np.inf}
    assert first_scan(robot.read(events, no_echo="zero"))[180] == np.inf
    limited = robot.read(events, min_range=0.01, max_range=1.5)
    assert first_scan(limited) == {0: 1, 45: np.inf, 90: np.inf, 135: np.inf, 315: 0.05}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fov_deg": 90}, {0: 2.0, 45: 2.1, 315: 2.7}),
        ({"mount_deg": 90, "fov_deg": 4}, {90: 2.2}),
        ({"range_topic": "scan@180"}, {90: 2.2, 135: 2.3, 180: 2.4, 225: 2.5, 270: 2.6}),
        ({"mount_deg": 90, "fov_deg": 4, "scan_yaw_deg": 180}, {90: 2.6}),
        ({"mount_deg": 45, "fov_deg": 4, "scan_upside_down": True}, {45: 2.7}),
    ],
)
def test_a_sector_narrows_the_rays(robot, options, expected):
    assert first_scan(robot.read(robot.odometry(), robot.scans(), **options)) == expected


def test_scans_may_run_clockwise_and_change_their_rays(robot):
    scans = robot.scans(ranges=[1, 2], first=1.0, increment=-0.5)[:1] + robot.scans()[1:]
    measured = only(robot.read(robot.odometry(), scans))
    np.testing.assert_allclose(measured.bearing[:4], [1, 0.5, 0, np.pi / 4], atol=1e-6)


def test_a_sector_outside_the_scan_is_named(robot):
    log = robot.read(robot.odometry(), robot.scans(increment=0.1), mount_deg=180, fov_deg=10)
    assert not log.drives and "the scan covers 0° to 40°" in notes(log)


@pytest.mark.parametrize(("degrees", "response"), [(2.3, "axis"), (5, "axis"), (15, "nearest")])
def test_a_narrow_beam_reads_its_axis(robot, degrees, response):
    beam = only(robot.read(robot.odometry(), robot.sonars(opening=np.radians(degrees)))).beam
    assert (beam.response, np.degrees(beam.opening)) == (response, pytest.approx(degrees))


@pytest.mark.parametrize("code", [np.inf, 3.5, 8190, 0, 3.0])
def test_a_beams_codes_for_no_echo(robot, code):
    ranges = np.r_[1 + np.arange(9) / 100, np.nan, np.full(14, code)]
    ranges[9] = 1.09 if code == 3.0 else np.nan
    measured = only(robot.read(robot.odometry(), robot.sonars(ranges=ranges)))
    assert np.isinf(measured.range).sum() == 14 and not np.isnan(measured.range).any()


def test_silence_is_no_echo_if_the_user_says_so(robot):
    events = robot.odometry() + robot.sonars()[:8] + robot.sonars()[16:]
    assert not np.isinf(only(robot.read(events)).range).any()
    assert np.isinf(only(robot.read(events, no_echo="silence")).range).sum() >= 8


def test_too_many_rays_are_refused_with_the_remedies(robot, monkeypatch):
    events = robot.odometry() + robot.scans()
    monkeypatch.setattr(limits, "MAX_RAYS", 100)
    with pytest.raises(InputError, match=r"over 100 rays.*--fov-deg.*--from and --until"):
        robot.read(events)
    assert robot.read(events, fov_deg=90).drives
    straight = robot.read(robot.odometry(pose=arc(yaw_rate=0), yaw_rate=0), robot.scans())
    assert straight.passes and "only the nearest return" in straight.warnings[0]
    monkeypatch.setattr(limits, "MAX_BAG_RAYS", 100)
    with pytest.raises(InputError, match=r"over 100 rays.*--range-topic"):
        robot.read(events, fov_deg=90)
    assert robot.read(events, robot.sonars(), range_topic="/sonar").drives


def test_a_ray_takes_little_more_memory_than_its_four_numbers(robot):
    bag = robot.bag(robot.odometry(), robot.scans(ranges=np.linspace(1, 3, 20_000)))
    read_logs([bag])  # so that no import is counted
    tracemalloc.start()
    try:
        rays = len(only(read_logs([bag])).range)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert rays == 480_000 and peak < 45 * rays


def test_reading_shows_progress(robot):
    calls = []
    read_logs([robot.bag(robot.odometry() * 10, robot.scans())], None, lambda *a: calls.append(a))
    assert calls == [("reading", 0, 1034), ("reading", 1000, 1034)]
