"""Each rival that keeps an outline from being complete, by name."""

import numpy as np
import pytest
from fit_fleets import (
    BOX,
    ELL,
    TRIANGLE,
    WEDGE,
    assert_not_complete,
    assert_right,
    complete_shape,
    fit_of,
    outline,
    passes_by,
    traffic_by,
)

from shape_estimation import estimate
from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.reversals import reversals, slight_moves
from shape_estimation.estimation.initialization.placements.rival_scenes import (
    close_rivals,
    made_rivals,
)
from shape_estimation.estimation.initialization.placements.witnesses import Witnesses
from shape_estimation.estimation.passes import outcome_of
from shape_estimation.estimation.pipeline import assessed, refined
from shape_estimation.model.overlay import difference
from shape_estimation.model.polygon import as_points, edge_lengths
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.trials.fleets import random_scene
from shape_estimation.simulation.trials.scoring import Tally


def witnesses_of(target, passes):
    witnesses = Witnesses(Placements(fit_of(target, passes)), 0, noise=0.03)
    witnesses.are_bent = False  # their drift has not been measured yet
    return witnesses


def test_a_changed_side_loses_by_more_with_each_new_route_and_not_with_each_lap():
    patrol = traffic_by([BOX], routes=10, laps=4)
    routes, laps, more = (
        witnesses_of(BOX, passes).side_margins.mean()
        for passes in (patrol[::4], patrol, traffic_by([BOX], routes=40))
    )
    assert routes < SURE < more
    assert laps < 1.5 * routes < more / 1.5


def test_one_run_that_could_be_nowhere_else_rules_a_changed_side_out():
    witnesses = witnesses_of(WEDGE, traffic_by([WEDGE], routes=1))
    assert witnesses.side_margins.max() > SURE
    assert witnesses.side_margins.min() == 0


def test_runs_that_fit_nowhere_speak_for_a_changed_side():
    own = traffic_by([BOX], routes=30)
    alone, among = (witnesses_of(BOX, own + more) for more in ([], traffic_by([WEDGE], routes=8)))
    assert among.excess_outliers > 5
    assert among.side_margins.max() < SURE < alone.side_margins.min()


def test_a_copy_of_a_log_is_no_new_evidence():
    passes = traffic_by([WEDGE], routes=20)
    once, twice = estimate(passes), estimate(passes + passes)
    assert twice.shapes == once.shapes
    assert twice.rejections["a copy of another pass"] == once.passes_used


@pytest.mark.parametrize(("doubtful", "rivals"), [([0, 2], 1), ([0, 1], 0), ([0], 0)])
def test_two_sides_between_unseen_corners_could_be_swapped(doubtful, rivals):
    target = outline((0, 0), (22, 0), (20, 8), (3, 16))  # no reversal nearly keeps its angles
    witnesses = witnesses_of(target, passes_by(target, vehicles=20))
    assert witnesses.joint_margins.min() > SURE
    witnesses.joint_margins[doubtful] = 0
    found = list(reversals(witnesses))
    assert len(found) == rivals
    for each in found:
        assert np.abs(each.edges[[1, 0, 2, 3]]) == pytest.approx(np.abs(witnesses.outline.edges))


def test_seen_corners_do_not_rule_out_a_reversal_that_keeps_their_angles():
    # The first three sides leave their chord at 60° and meet it again at 60°.
    target = outline((0, 0), (3, -5.196), (22, -13.856), (30, 0), (11, 12))
    witnesses = witnesses_of(target, passes_by(target, vehicles=20))
    witnesses.joint_margins[:] = SURE
    (found,) = reversals(witnesses)
    assert np.abs(found.edges[[2, 1, 0, 3, 4]]) == pytest.approx(np.abs(witnesses.outline.edges))


@pytest.mark.parametrize("hinge", ["bent runs", "an unseen corner"])
def test_a_hinge_allows_a_reversal_that_changes_the_angles_a_little(hinge):
    target = outline((0, 0), (14.5, -9), (30, 0), (9, 12))
    witnesses = witnesses_of(target, passes_by(target, vehicles=20))
    witnesses.joint_margins[:] = SURE
    assert not list(reversals(witnesses))
    if hinge == "bent runs":
        witnesses.are_bent = True
    else:
        witnesses.joint_margins[3] = 0
    (found,) = reversals(witnesses)
    assert np.abs(found.edges[[1, 0, 2, 3]]) == pytest.approx(np.abs(witnesses.outline.edges))


def test_a_swap_that_is_too_slight_to_be_a_rival_is_measured_instead():
    kite = outline((0, 0), (15.2, -7), (30, 0), (9, 12))
    witnesses = witnesses_of(kite, passes_by(kite, vehicles=20))
    witnesses.joint_margins[:] = SURE
    assert not slight_moves(witnesses).any()
    witnesses.joint_margins[[0, 2]] = 0
    assert not list(reversals(witnesses))
    first, second = np.abs(witnesses.outline.edges[:2])
    moves = [0, abs(first**2 - second**2) / 30, 0, 0]
    assert slight_moves(witnesses) == pytest.approx(moves, rel=0.01)


@pytest.mark.parametrize(("longer", "widest"), [(0, 0.01), (0.1, 0.15)])
def test_a_squares_deviations_cover_a_slight_difference_and_only_a_real_one(longer, widest):
    square = outline((0, 0), (20, 0), (20, 20 + longer), (0, 20 + longer))
    shape = complete_shape(estimate(traffic_by([square], (30, 90), routes=120)))
    errors = np.sort(shape.edge_lengths) - [20, 20, 20 + longer, 20 + longer]
    assert np.abs(errors).max() < 2 * min(shape.edge_length_stddevs) < 2 * widest


def test_the_mirror_image_is_made_a_rival_and_loses_to_a_side_sensor():
    best = refined(fit_of(WEDGE, traffic_by([WEDGE], (30, 90), routes=20)))
    (mirror,) = made_rivals(best, assessed(best).objects)
    assert difference(mirror.scene.outlines[0].mirrored().vertices, as_points(WEDGE)) < 1
    assert not list(close_rivals(best, [mirror]))


def test_two_lengths_and_an_angle_do_not_test_a_triangle():
    (one,), many = traffic_by([TRIANGLE], routes=1, seed=2), traffic_by([TRIANGLE], routes=40)
    assert witnesses_of(TRIANGLE, [one]).unmeasured > 2
    assert witnesses_of(TRIANGLE, many).unmeasured <= 2


def test_a_recess_that_runs_only_leap_over_is_not_seen_flat():
    notched = outline(
        (0, 0), (22, 0), (17, 11), (11.4, 13), (10.7, 11), (8, 12), (8.6, 14), (3, 16)
    )
    far = [each for each in traffic_by([notched], (360, 0), routes=60) if each.range.min() > 25]
    assert_not_complete(estimate(far), "Add passes")


def test_an_inner_corner_that_no_sensor_reached_is_not_called_observed():
    shape = complete_shape(estimate(passes_by(ELL, vehicles=60, clearance=1.0)))
    inner = int(np.argmax(shape.angles))
    assert shape.edge_observed_spans[inner][0][0] > 0
    assert shape.edge_observed_spans[inner - 1][-1][1] < 1
    assert compare(shape, ELL).deviation < 0.1


HARD_SCENES = {
    "a wall seen only at its corners": ("symmetric", 545, "partial"),
    "a wall that outliers speak against": ("faults", 154, "ambiguous"),
    "a notch that passes for a turn": ("faults", 223, "ambiguous"),
    "runs on the mirror image": ("turns", 111, "ambiguous"),
    "bent runs on sides out of order": ("convex", 375, "complete"),
    "a wall that one run gave a direction": ("narrow", 158, "partial"),
    "runs settled on the wrong sides": ("turns", 185, "complete"),
    "rounded corners that pass for a fan's gaps": ("curved", 124, "complete"),
    "a side whose runs pass for turns": ("faults", 1054, "complete"),
    "an open chain that closes by chance": ("faults", 33, "ambiguous"),
    "bent runs that even out two sides": ("faults", 86, "ambiguous"),
    "seven runs that also fit a triangle": ("convex", 61, "ambiguous"),
    "two sides that are nearly alike, swapped": ("convex", 20145, "ambiguous"),
    "one side that closes an outline by counting twice": ("narrow", 20085, "ambiguous"),
    "a part that keeps its angles when reversed": ("convex", 50079, "complete"),
    "a part reversed, which an unseen corner allows": ("turns", 2600037, "ambiguous"),
    "two sides swapped, which bent runs allow": ("convex", 900074, "complete"),
    "a near-regular polygon's sides out of order": ("uneven", 900146, "complete"),
    "a near-square's sides out of order": ("uneven", 1700029, "complete"),
    "three sides reversed, which bent runs allow": ("turns", 900277, "ambiguous"),
    "a side borrowed from its twin, between unseen corners": ("symmetric", 900229, "ambiguous"),
    "a borrowed corner, an unseen side and bent runs": ("convex", 900499, "ambiguous"),
    "a concave outline that closes by chance": ("faults", 900159, "ambiguous"),
}


@pytest.mark.parametrize(("kind", "seed", "least"), HARD_SCENES.values(), ids=list(HARD_SCENES))
@pytest.mark.slow
def test_scenes_that_mislead_give_most_of_the_outline_and_no_wrong_shape(kind, seed, least):
    scene, tally = random_scene(seed, kind), Tally()
    tally.add_outlines(scene.objects, 1, scene.noise, report := estimate(scene.passes))
    best, ranks = report.shapes[0], ["partial", "ambiguous", "complete"]
    assert tally.wrong == 0
    assert ranks.index(best.status) >= ranks.index(least)
    assert sum(best.edge_lengths) > edge_lengths(scene.objects[0]).sum() / 2


def test_a_recess_is_copied_to_the_middle_of_a_side_that_few_runs_saw():
    scene = random_scene(900228, "narrow")
    (found,) = outcome_of(range_profiles(scene.passes)).solution.fit.scene.outlines
    assert np.sort(np.abs(found.edges)) == pytest.approx(
        np.sort(edge_lengths(scene.objects[0])), abs=0.1
    )


def test_a_near_regular_polygon_does_not_shape_itself_to_a_handful_of_runs():
    target = outline((0, 0), (24.2, 0), (24.9, 16.3), (10.2, 22.4), (-1.6, 15.1))
    report = estimate(traffic_by([target], routes=5))
    if report.shapes[0].status == "complete":
        assert_right(report, target, 0.005, 0.3)
    else:
        assert_not_complete(report, "Add passes")
