"""The checks on how an outline closes, with some of its true evidence taken away."""

from dataclasses import replace

import numpy as np
import pytest
from fit_fleets import BOX, TRIANGLE, WEDGE, passes_by

from shape_estimation.estimation.straight.assessment.closure import (
    closes_unchecked,
    may_be_reversed,
)
from shape_estimation.estimation.straight.solving import solve
from shape_estimation.profiles.extraction import range_profiles


def without(target, *unmeasured):
    """For each list, the outline with those lengths (0 to n−1) and angles (n on) never measured."""
    outline = solve(range_profiles(passes_by(target))).outline
    for each in unmeasured:
        measured = np.full(2 * len(target), 5.0)
        measured[each] = 0
        yield replace(outline, coverage=replace(outline.coverage, measured=measured))


def test_two_lengths_and_an_angle_do_not_test_a_triangle():
    assert [closes_unchecked(each) for each in without(TRIANGLE, [0, 3, 4], [3, 4])] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("target", "expected"), [(WEDGE, [True, False, False]), (BOX, [True, False, False])]
)
def test_two_edges_between_unseen_corners_could_be_swapped(target, expected):
    outlines = without(target, [4, 6], [4, 5], [4])
    assert [may_be_reversed(each) for each in outlines] == expected


def test_a_handful_of_passes_must_measure_everything():
    gap, whole = without(WEDGE, [0], [])
    outlines = [replace(gap, explained=5), replace(gap, explained=6), replace(whole, explained=5)]
    assert [closes_unchecked(each) for each in outlines] == [True, False, False]
