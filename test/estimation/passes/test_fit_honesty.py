"""A wrong shape must never be called complete, and the notes must say what would help."""

import json

import numpy as np
import pytest
from fit_fleets import (
    BOX,
    ELL,
    HOUSE,
    TRIANGLE,
    WEDGE,
    assert_all_found,
    assert_not_complete,
    assert_right,
    assert_true_part,
    drives_by,
    outline,
    passes_by,
)

from shape_estimation import Pass, Sensor, estimate
from shape_estimation.simulation.overlay import compare


def facing(drives, direction, within):
    """The passes that had the target abeam in about this direction."""
    chosen = []
    for drive in drives:
        forward = np.exp(1j * drive.track.yaw[0])
        abeam = -1j * forward * (drive.track.position[0] / forward).imag
        if abs(np.angle(abeam * np.exp(-1j * direction))) < within:
            chosen.append(drive.reports)
    return chosen


@pytest.mark.parametrize("vehicles", [2, 5, 9])
@pytest.mark.parametrize("seed", range(3))
def test_few_passes_give_a_true_part_or_the_true_whole(vehicles, seed):
    report = estimate(passes_by(HOUSE, seed=seed, vehicles=vehicles))
    if any(shape.status == "complete" for shape in report.shapes):
        assert_right(report, HOUSE, 0.02, 1)
    else:
        assert_not_complete(report, "Add", "Drive")
        assert report.shapes
        for part in report.shapes:
            assert_true_part(part, HOUSE)
    json.loads(report.to_json())


def test_half_a_box_is_not_closed_by_symmetry():
    """Seen from behind its right angle, a triangle looks just like the box that it is half of."""
    half = outline((0, 0), (24, 0), (0, 10))
    drives = drives_by(half, vehicles=300, clearance=1.0)
    report = estimate(facing(drives, np.radians(67), np.radians(8)))
    assert_not_complete(report, "other directions", "other angles", "all sides")


def test_an_unseen_side_leaves_an_open_chain_of_true_edges():
    report = estimate(facing(drives_by(WEDGE, vehicles=200, clearance=1.0), 0.8, 0.3))
    assert_not_complete(report, "not seen")
    (shape,) = report.shapes
    assert (shape.status, shape.closed) == ("partial", False)
    assert len(shape.edge_lengths) == len(shape.vertices) - 1 >= 2
    assert (shape.angles[0], shape.angles[-1]) == (None, None)
    assert compare(shape, WEDGE).deviation < 0.3


def test_a_box_needs_enough_passes_to_trust_its_symmetry():
    passes = [each for each in passes_by(BOX, clearance=1.0) if each.echoes.sum() > 100]
    assert_not_complete(estimate(passes[:6]), "look alike", "not seen")
    report = estimate(passes)
    assert_right(report, BOX, 0.005, 0.2)
    assert any("all around" in note for note in report.notes)


def test_passes_of_two_objects_are_not_mixed_into_one():
    report = estimate(passes_by(WEDGE, vehicles=40) + passes_by(TRIANGLE, seed=1, vehicles=25))
    assert_all_found(report, TRIANGLE, WEDGE)
    assert [shape.group for shape in sorted(report.shapes, key=lambda s: s.group)] == [0, 1]


def test_a_second_object_that_shows_too_little_makes_no_complete_shape():
    report = estimate(passes_by(WEDGE, vehicles=14) + passes_by(ELL, seed=1, vehicles=7))
    assert_not_complete(report, "second object", "not seen")


def test_a_wrong_opening_is_named_with_the_right_one():
    passes = passes_by(WEDGE, vehicles=40, sensors=({"fov_deg": 120.0},))
    misread = [Pass(p.time, p.range, p.speed, Sensor(max_range=60)) for p in passes]
    assert_not_complete(estimate(misread), "--fov-deg 120", "--fov-deg 119", "--fov-deg 121")


def test_a_slot_too_narrow_to_look_into_makes_the_shape_partial():
    slotted = outline((0, 0), (22, 0), (17, 11), (3, 16), (2, 10.67), (9, 9), (8.6, 7), (1.6, 8.53))
    report = estimate(passes_by(slotted, vehicles=90, clearance=6.0))
    assert_not_complete(report, "recess")
    assert report.shapes[0].status == "partial"


def test_pure_noise_gives_no_shape():
    rng = np.random.default_rng(0)
    report = estimate([Pass(np.arange(400) / 10, rng.uniform(1, 90, 400), 1.0) for _ in range(30)])
    assert report.shapes == ()
    assert_not_complete(report, "mostly noise")
    assert (report.passes_used, report.passes_rejected) == (0, 30)


@pytest.mark.parametrize(
    ("passes", "word", "rejections"),
    [
        ([], "no passes", {}),
        ([Pass([], [], [])], "No pass had an echo", {}),
        ([Pass([0, 1, 2], [np.inf, np.nan, -np.inf], 1.0)], "No pass had an echo", {}),
        (
            [Pass(np.arange(50), np.full(50, 3.0), 0.0)],
            "moves",
            {"too few echoes, or no motion": 1},
        ),
        ([Pass(np.zeros(50), np.full(50, 3.0), 1.0)], "moves", {"too few echoes, or no motion": 1}),
    ],
)
def test_nothing_seen_is_said_and_is_no_error(passes, word, rejections):
    report = estimate(passes)
    assert (report.shapes, report.rejections) == ((), rejections)
    assert_not_complete(report, word)


def test_one_wall_is_reported_as_one_edge():
    time = np.arange(100) / 10
    beam = Sensor(field_of_view=0.1, mount_yaw=np.pi / 2)
    (shape,) = estimate([Pass(time, np.full(100, 3.0), 1.0, beam)]).shapes
    assert (shape.status, shape.edge_lengths) == ("partial", pytest.approx((10,), abs=0.35))


@pytest.mark.parametrize("direction", [0.3, 2.4, 4.5])
def test_one_side_is_not_closed_with_its_own_half_turn(direction):
    target = outline((0, 0), (24, 0), (28, 9), (13, 21), (-2, 12))
    report = estimate(facing(drives_by(target, vehicles=220, clearance=1.0), direction, 0.4))
    assert_not_complete(report, "Add passes")


def test_a_recess_is_not_passed_off_as_turns():
    """Few passes see the floor, and their ranges kink as if they had turned."""
    yard = outline((0, 0), (30, 0), (30, 16), (22, 16), (22, 9), (9, 9), (9, 19), (0, 19))
    assert_right(estimate(passes_by(yard, vehicles=200)), yard, 0.01, 0.5)
