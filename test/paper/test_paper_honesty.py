"""Outside its assumptions the method calls no shape complete, and says why."""

from dataclasses import replace

import numpy as np
import pytest
from paper_fleets import BOX, BUILDING, passes_by, vote

from shape_estimation.model.passes import Pass
from shape_estimation.model.polygon import diameter, edge_lengths
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.targets import circle, rounded

SEEDS = range(6)
ELL = np.array([(0, 0), (20, 0), (20, 7), (8, 7), (8, 16), (0, 16)]) - 8.0
NOTCHED = np.array([(0, 0), (10, 0), (10, 2), (14, 2), (14, 0), (24, 0), (24, 10), (0, 10)]) - 9.0


def assert_doubtful(report, reason):
    assert all(shape.status in ("partial", "ambiguous") for shape in report.shapes)
    assert any(reason in note for note in report.notes), report.notes
    report.to_json()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("target", "conditions", "reason"),
    [
        pytest.param(BOX, {"sensors": [{"noise": 0.03}]}, "of noise", id="noise"),
        pytest.param(BOX, {"turning": 1.0}, "vehicles turn", id="turns"),
        pytest.param(BUILDING, {"vehicles": 12}, "More vehicles", id="few"),
        pytest.param(ELL, {}, "concave", id="ell"),
        pytest.param(NOTCHED, {}, "concave", id="notch"),
        pytest.param(rounded(BOX, 1.0), {"vehicles": 60}, "round corners", id="rounded"),
        pytest.param(
            BOX, {"sensors": [{"fov_deg": 30, "mount_deg": 90}]}, "on the heading", id="side"
        ),
    ],
)
def test_a_broken_assumption_is_named(target, conditions, reason, seed):
    assert_doubtful(vote(passes_by(target, seed, **{"vehicles": 100, **conditions})), reason)


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_a_round_target_or_a_second_one_is_not_complete(seed):
    assert_doubtful(vote(passes_by(circle(8), seed, vehicles=40)), "")
    pair = passes_by(BOX / 2, seed, vehicles=100, others=(BOX / 2 + (0, 12),))
    assert_doubtful(vote(pair), "second object")


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("real", [{"fov_deg": 150}, {"fov_deg": 30, "mount_deg": 90}], ids=str)
def test_a_sensor_that_is_not_as_stated_gives_no_complete_shape(real, seed):
    passes = passes_by(BOX, seed, vehicles=120, sensors=[real])
    stated = replace(passes[0].sensor, field_of_view=np.pi, mount_yaw=0)
    assert_doubtful(vote([Pass(p.time, p.range, p.speed, stated) for p in passes]), "")


@pytest.mark.parametrize("seed", range(20))
def test_whatever_is_called_complete_is_right(seed):
    rng = np.random.default_rng(seed)
    around = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 8)))
    target = np.column_stack([np.cos(around), np.sin(around)]) * rng.uniform(8, 14, 2)
    sensor = {"fov_deg": rng.choice([60, 120, 180, 180])}
    report = vote(passes_by(target, seed, int(rng.integers(20, 300)), sensors=[sensor]))
    if report.shapes and report.shapes[0].status == "complete":
        assert compare(report.shapes[0], target).deviation < 0.005 * diameter(target)
    else:
        assert_doubtful(report, "")


def test_two_lengths_in_one_sub_interval_are_not_a_square():
    passes = passes_by(np.array([(-8, -8), (8, -8), (8, 8.4), (-8, 8.4)]))
    assert_doubtful(vote(passes, k_sub=20), "k_sub")
    (shape,) = vote(passes, k_sub=1).shapes
    assert shape.status == "complete"
    assert sorted(shape.edge_lengths) == pytest.approx([16, 16, 16.4, 16.4], abs=0.02)


def test_a_repeated_length_needs_counts_that_fit_the_arena():
    assert_doubtful(vote(passes_by(BOX), arena_radius=200), "arena_radius")


def test_rival_orders_make_the_result_ambiguous():
    # With few vehicles the table cannot say which angles the hexagon's short edges have.
    steps = np.array([6, 9, 12] * 2) * np.exp(1j * np.radians([0, 40, 100, 180, 220, 280]))
    corners = np.cumsum(steps) - np.cumsum(steps).mean()
    target = np.column_stack([corners.real, corners.imag])
    reports = [vote(passes_by(target, seed, vehicles=30), k_sub=1) for seed in SEEDS[:3]]
    rivals = [report for report in reports if len(report.shapes) > 1]
    assert rivals
    for report in rivals:
        assert {shape.status for shape in report.shapes} == {"ambiguous"}
        assert_doubtful(report, "orders of these edges")
        assert compare(report.shapes[0], target).deviation < 0.2


def test_when_nothing_closes_the_chain_that_was_seen_is_given():
    # A sector of 110° never sees a vertex below 35° (Remark 3).
    target = np.array([(-10.0, -4), (10, -4), (-10, 8)])
    (shape,) = vote(passes_by(target, vehicles=300, sensors=[{"fov_deg": 110}])).shapes
    assert (shape.status, shape.closed) == ("partial", False)
    assert sorted(edge_lengths(np.array(shape.vertices), False)) == pytest.approx([12, 20], abs=0.1)
    assert shape.angles == (None, pytest.approx(np.pi / 2, abs=1e-3), None)
