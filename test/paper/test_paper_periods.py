"""Whole edges and slope pairs follow the paper's start and end events."""

import numpy as np
import pytest

from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor, sector_range
from shape_estimation.paper.samples.periods import find_periods
from shape_estimation.paper.samples.sightings import locate
from shape_estimation.profiles.extraction import range_profiles

# From the track y = 0, a vehicle sees the edges of 10 m and 13 m, which meet at (8, 20).
TARGET = np.array([(0.0, 26), (8, 20), (20, 25), (-1, 45)])
CORNER = np.pi - np.arctan2(6, 8) - np.arctan2(5, 12)


def periods_of(target, max_range=100, start=-110, stop=40, step=0.1):
    x = np.arange(start, stop, step) + 0.03
    ranges = sector_range(target, np.column_stack([x, 0 * x]), 0 * x, np.pi / 2)
    ranges[ranges > max_range] = np.inf
    return find_periods(range_profiles([Pass(x, ranges, 1.0, Sensor(max_range=max_range))]))


def test_a_change_of_slope_or_the_end_of_the_echo_bounds_a_whole_edge():
    periods = periods_of(TARGET)
    sightings = locate(periods)
    assert periods.whole.tolist() == [True, True]
    assert periods.joined.tolist() == [False, True]
    assert sightings.length == pytest.approx([10, 13], abs=0.06)
    assert np.pi - sightings.turn[1] == pytest.approx(CORNER, abs=1e-4)


@pytest.mark.parametrize("step", [0.02, 0.1, 0.5])
def test_an_edge_between_two_curves_is_measured_far_finer_than_the_sampling(step):
    sightings = locate(periods_of(TARGET, step=step))
    assert sightings.length[0] == pytest.approx(10, abs=0.005)
    assert sightings.tail[0] - sightings.head[0] == pytest.approx([-8, 6], abs=0.005)


def test_a_period_that_starts_at_the_sensors_reach_has_a_slope_but_no_length():
    periods = periods_of(TARGET, max_range=29)
    assert periods.whole.tolist() == [False, True]
    assert periods.slope_pairs.tolist() == [1]


def test_a_period_cut_short_by_the_end_of_the_log_is_not_whole():
    assert periods_of(TARGET, stop=15).whole.tolist() == [True, False]


def test_range_zero_ends_no_whole_edge_and_parts_a_pair():
    periods = periods_of(np.array([(0.0, 6), (8, -4), (14, -4), (20, 6)]))
    assert periods.slope == pytest.approx([-10 / np.hypot(8, 10), 10 / 6], abs=1e-3)
    assert not periods.whole.any()
    assert not periods.joined.any()
