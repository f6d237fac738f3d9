"""The search over orders, on estimates and tables written by hand."""

import numpy as np
import pytest

from shape_estimation.model.polygon import edge_lengths, inner_angles, signed_area
from shape_estimation.paper.shapes.assembly import assemble
from shape_estimation.paper.votes.counts import Estimate
from shape_estimation.paper.votes.pair_table import PairTable

RIGHT = np.pi / 2


def estimates(*values_and_counts, stddev=1e-3):
    return [
        Estimate(value, stddev, np.arange(round(200 * count)), 200, count)
        for value, count in values_and_counts
    ]


def table(observed):
    observed = np.array(observed)
    return PairTable(observed, np.full(observed.shape, observed.mean()))


def no_table(lengths, angles):
    return table(np.zeros((len(lengths), len(angles)), int))


@pytest.mark.parametrize("scale", [0.3, 1, 4])
def test_of_the_orders_in_remark_5_only_the_rectangle_closes(scale):
    lengths, angles = estimates((3, 2 * scale), (8, 2 * scale)), estimates((RIGHT, 4 * scale))
    assembly = assemble(lengths, angles, no_table(lengths, angles))
    (outline,) = assembly.outlines
    assert assembly.exhaustive
    assert edge_lengths(outline.vertices) == pytest.approx([8, 3, 8, 3])


def test_several_orders_that_close_are_all_given_and_the_table_can_choose():
    # Opposite edges are equal, and 3, 4, 5 can meet the three angles in several ways.
    lengths = estimates((3, 2), (4, 2), (5, 2))
    angles = estimates(*((np.radians(degrees), 2) for degrees in (100, 120, 140)))
    assert len(assemble(lengths, angles, no_table(lengths, angles)).outlines) >= 6

    (outline,) = assemble(lengths, angles, table([[50, 50, 0], [0, 50, 50], [50, 0, 50]])).outlines
    shortest = int(edge_lengths(outline.vertices).argmin())
    ends = np.roll(inner_angles(outline.vertices), -shortest)[:2]
    assert sorted(np.degrees(ends)) == pytest.approx([100, 120])


def test_lengths_that_cannot_close_give_no_outline():
    lengths = estimates((3, 1), (4, 1), (5.2, 1))
    angles = estimates((np.arctan2(3, 4), 1), (np.arctan2(4, 3), 1), (RIGHT, 1))
    assert assemble(lengths, angles, no_table(lengths, angles)).outlines == ()


def test_the_least_certain_estimate_takes_up_the_misclosure():
    lengths = estimates((3, 1), (4, 1), stddev=1e-5) + estimates((5.05, 1), stddev=0.05)
    angles = estimates((np.arctan2(3, 4), 1), (np.arctan2(4, 3), 1), (RIGHT, 1), stddev=1e-6)
    (outline,) = assemble(lengths, angles, no_table(lengths, angles)).outlines
    assert sorted(edge_lengths(outline.vertices)) == pytest.approx([3, 4, 5], abs=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_a_random_convex_polygon_is_put_back_together(seed):
    rng = np.random.default_rng(seed)
    around = np.sort(rng.choice(24, rng.integers(3, 9), replace=False)) * np.pi / 12
    around += rng.uniform(0, 0.1, len(around))
    polygon = np.column_stack([2 * np.cos(around), np.sin(around)]) * 10 ** rng.uniform(-1, 2)
    lengths = estimates(*((each, 1) for each in edge_lengths(polygon)), stddev=0)
    angles = estimates(*((each, 1) for each in inner_angles(polygon)), stddev=0)
    ends = np.eye(len(polygon), dtype=int)
    (outline,) = assemble(lengths, angles, table(50 * (ends + np.roll(ends, 1, 1)))).outlines
    assert signed_area(outline.vertices) == pytest.approx(signed_area(polygon))
    assert sorted(inner_angles(outline.vertices)) == pytest.approx(sorted(inner_angles(polygon)))


def test_a_search_too_large_to_finish_says_so():
    rng = np.random.default_rng(0)
    lengths = estimates(*((each, 1) for each in rng.uniform(1, 2, 20)))
    angles = estimates(*((np.pi - each, 1) for each in rng.dirichlet([20] * 20) * 2 * np.pi))
    assert not assemble(lengths, angles, no_table(lengths, angles)).exhaustive
