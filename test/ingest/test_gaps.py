"""How long a gap in the reports ends a pass, for each kind of reader."""

import numpy as np
import pytest

from shape_estimation.ingest.cutting.gaps import IN_ROBOT_READINGS, IN_TABLE, on_topic, runs


def lengths(rule, times):
    return [len(times[run]) for run in runs(rule.gaps(times))]


@pytest.mark.parametrize(
    ("rule", "period", "longest"),
    [
        (IN_ROBOT_READINGS, 0.1, 1.5),
        (IN_TABLE, 0.1, 10.0),
        (on_topic(2.0), 0.1, 2.0),
        (on_topic(2.0), 1.0, 10.0),
    ],
)
def test_only_a_step_beyond_the_longest_cuts(rule, period, longest):
    half = period * np.arange(30)
    assert lengths(rule, np.r_[half, half + half[-1] + 0.99 * longest]) == [60]
    assert lengths(rule, np.r_[half, half + half[-1] + 1.01 * longest]) == [30, 30]


def test_a_table_written_in_bursts_is_one_pass():
    times = (np.arange(20)[:, None] + 1e-4 * np.arange(5)).ravel()
    assert lengths(IN_TABLE, times) == [100]


def test_a_lone_report_is_one_run():
    assert lengths(IN_TABLE, np.zeros(1)) == [1]
