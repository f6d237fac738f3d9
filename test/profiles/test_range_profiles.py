import numpy as np
import pytest

from shape_estimation import Pass, Sensor
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.profiles.range_profile import rejoined
from shape_estimation.profiles.turns import cut_at_turns

SENSOR = Sensor(max_range=80)


def corner_then_wall(distance):
    """A corner at (40, 20), then a wall that falls away at a slope of 0.5 for 15 m."""
    beyond = distance - 40
    return np.where(
        beyond < 0, np.hypot(beyond, 20), np.where(beyond < 15, 20 + beyond / 2, np.inf)
    )


def profiled(distance, ranges, sensor=SENSOR):
    (profile,) = range_profiles([Pass(distance, ranges, 1.0, sensor)])
    return profile


def assert_corner_then_wall(profile, within):
    corner, wall = profile.segments
    assert (corner.kind, wall.kind) == ("corner", "edge")
    assert (corner.along, corner.aside) == pytest.approx((40, 20), abs=within)
    assert wall.slope == pytest.approx(0.5, abs=within / 10)
    assert (corner.end_event, wall.end_event) == ("bend", "echo")
    assert (wall.start, wall.end) == pytest.approx((40, 15 + 40), abs=0.3)


DISTANCE = np.arange(0, 60, 0.1)


def test_exact_ranges_give_exact_segments():
    assert_corner_then_wall(profiled(DISTANCE, corner_then_wall(DISTANCE)), 1e-6)


@pytest.mark.parametrize("noise", [0.005, 0.03, 0.1])
def test_noise_is_measured_from_the_ranges(noise):
    ranges = corner_then_wall(DISTANCE) + np.random.default_rng(1).normal(0, noise, len(DISTANCE))
    profile = profiled(DISTANCE, ranges)
    assert profile.noise == pytest.approx(noise, rel=0.12)
    assert_corner_then_wall(profile, 3 * noise)


def test_noise_that_grows_with_the_range_is_followed():
    clean = corner_then_wall(DISTANCE)
    profile = profiled(
        DISTANCE,
        clean + np.random.default_rng(2).normal(0, 1e-4, len(clean)) * np.minimum(clean, 50) ** 2,
    )
    assert profile.stddev[0] > 2 * profile.stddev[profile.range.argmin()]


def test_wild_echoes_are_removed():
    rng = np.random.default_rng(3)
    ranges = corner_then_wall(DISTANCE) + rng.normal(0, 0.02, len(DISTANCE))
    wild = rng.choice(540, 30, replace=False)
    ranges[wild] = rng.uniform(1, 80, 30)
    profile = profiled(DISTANCE, ranges)
    assert np.abs(profile.range - corner_then_wall(profile.distance)).max() < 0.1
    assert_corner_then_wall(profile, 0.06)


def test_rounded_ranges_are_not_taken_for_steps():
    profile = profiled(DISTANCE, np.round(corner_then_wall(DISTANCE) / 0.025) * 0.025)
    assert profile.noise == pytest.approx(0.025 / np.sqrt(12), rel=0.2)
    assert_corner_then_wall(profile, 0.02)


def test_stops_and_reversing_drop_out():
    time = np.arange(0, 140, 0.05)
    speed = np.select([time < 30, time < 60, time < 70], [1.0, 0.0, -0.7], 1.0)
    distance = Pass(time, time, speed).distance
    (profile,) = range_profiles([Pass(time, corner_then_wall(distance), speed, SENSOR)])
    assert_corner_then_wall(profile, 1e-5)


def test_a_long_silence_starts_a_new_profile():
    distance = np.arange(0, 200, 0.1)
    profiles = range_profiles([Pass(distance, corner_then_wall(distance % 100), 1.0, SENSOR)])
    assert [profile.segments[0].along for profile in profiles] == pytest.approx([40, 140], abs=1e-4)


def test_the_limit_of_range_is_not_the_end_of_the_target():
    profile = profiled(DISTANCE, corner_then_wall(DISTANCE), Sensor(max_range=25))
    assert (profile.start_event, profile.end_event) == ("reach", "reach")


def test_a_kink_that_no_target_could_make_is_cut_as_a_turn():
    ranges = np.where(DISTANCE < 30, np.hypot(DISTANCE - 70, 30), np.hypot(DISTANCE - 60, 40))
    before, after = cut_at_turns(profiled(DISTANCE, ranges))
    assert before.distance[-1] == pytest.approx(30, abs=0.2)
    assert after.segments[0].aside == pytest.approx(40)


def test_the_kink_at_the_sector_edge_is_no_turn():
    profile = profiled(DISTANCE, corner_then_wall(DISTANCE))
    assert cut_at_turns(profile, or_recesses=True) == [profile]


def test_the_runs_on_both_sides_of_a_crossing_share_a_track():
    ranges = np.select([DISTANCE < 30, DISTANCE < 35], [(30 - DISTANCE) / 2, 0.0], DISTANCE - 35)
    apart = range_profiles([Pass(DISTANCE, ranges, 1.0, SENSOR)])
    (whole,) = rejoined(apart[::-1])
    assert [segment.slope for segment in whole.segments] == pytest.approx([-0.5, 1])
    np.testing.assert_allclose(
        whole.fitted, np.concatenate([each.range for each in apart]), atol=1e-6
    )
