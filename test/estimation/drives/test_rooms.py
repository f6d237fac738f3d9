"""Whole drives give outlines: any route, any rig, any room."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import (
    BEAM,
    BOX,
    KITE,
    LAP,
    LIDAR,
    WALLS,
    WHEELS,
    complete_objects,
    drives_of,
    estimated,
    robot,
    through,
)

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.model.polygon import as_points, diameter, edge_lengths, signed_area
from shape_estimation.simulation.room.options import OdometryModel, Person
from shape_estimation.simulation.room.scenario import RoomScenario, placed
from shape_estimation.simulation.routes.options import Errands, Laps
from shape_estimation.simulation.scenario import load_any_scenario
from shape_estimation.simulation.targets import circle, rounded
from shape_estimation.simulation.trials.rooms import random_room
from shape_estimation.simulation.trials.scoring import Tally

LAPS = Laps(laps=2.5, speed=0.3)


def assert_solved(tally, within):
    assert (tally.wrong, len(tally.errors)) == (0, tally.objects)
    assert max(tally.errors) < within
    assert np.abs(tally.misses).max(initial=0) < 4


def in_group_frame(shape):
    x, y, yaw = shape.pose
    return as_points(shape.vertices) * np.exp(1j * yaw) + complex(x, y)


def test_the_shipped_room_gives_its_objects_in_their_places_and_then_its_walls():
    room, tally = load_any_scenario("room"), Tally()
    report = estimate_from_drives(drives_of(room))
    tally.add(room, report)
    assert_solved(tally, 0.002)
    assert [(each.status, each.encloses, each.object) for each in report.shapes] == [
        ("complete", number == 3, number) for number in range(4)
    ]
    assert all(signed_area(np.array(each.vertices)) > 0 for each in report.shapes)
    wedge, box, bin_, _ = report.shapes
    assert bin_.radius == pytest.approx(0.2, abs=0.001)
    assert (wedge.radius, report.drives_used, box.mirror_ambiguous) == (None, 1, False)
    centres = [in_group_frame(each).mean() for each in (box, wedge, bin_)]
    true = [as_points(each).mean() for each in room.objects]
    turn = np.diff(centres) / np.diff(true)
    assert turn == pytest.approx(np.full(2, turn[0] / abs(turn[0])), abs=0.002)


# Each with the objects that must be solved.
ROOMS = {
    "a lidar": (101, "lidar", 3),
    "a beam": (102, "beam", 1),
    "four beams": (102, "beams", 2),
    "a cone": (102, "cone", 2),
    "sonars": (101, "sonars", 1),
    "a rounded box that a shorter lap makes smaller and sharp": (1012, "sonars", 1),
    "a chamfer that a cone's mean reads as an arc": (6, "tofs", 1),
    "a wall seen only by a sensor whose misfit was taken for noise": (20006, "tofs", 0),
    "a box that a bent track makes wider": (30003, "sonars", 0),
    "a chamfer that the tracks have bent to hide": (51004, "tofs", 0),
    "an uneven hexagon that a cone's mean reads as a circle": (70022, "tofs", 2),
}


@pytest.mark.parametrize(("seed", "rig", "solved"), ROOMS.values(), ids=list(ROOMS))
@pytest.mark.slow
def test_random_rooms_give_what_was_seen_and_no_wrong_shape(seed, rig, solved):
    room, tally = random_room(seed, rig), Tally()
    tally.add(room, report := estimate_from_drives(drives_of(room)))
    outlined = sum(sum(each.edge_lengths) for each in report.shapes if not each.encloses)
    assert tally.wrong == 0 and len(tally.errors) >= solved
    assert outlined > sum(edge_lengths(each).sum() for each in room.objects) / 2
    assert np.abs(tally.misses).max(initial=0) < 4


@pytest.mark.parametrize(("seed", "rig"), [(75, "beam"), (92, "cone"), (192, "sonars")])
@pytest.mark.slow
def test_laps_without_a_scanner_keep_a_rounded_box_round(seed, rig):
    room, tally = random_room(seed, rig), Tally()
    report = estimate_from_drives(drives_of(room))
    tally.add(room, report)
    assert_solved(tally, 0.025 * diameter(room.objects[0]))
    assert np.count_nonzero(~np.array(report.shapes[0].edge_curved)) == 4


@pytest.mark.slow
def test_one_beam_round_a_drum_knows_how_unsure_its_radius_is():
    for room in (random_room(seed, "beam") for seed in (58, 149, 224)):
        drum = estimate_from_drives(drives_of(room)).shapes[0]
        radius = diameter(room.objects[0]) / 2
        assert drum.radius == pytest.approx(radius, abs=1.5 * drum.radius_stddev)


@pytest.mark.parametrize(
    ("route", "sensors", "within"),
    [
        (LAP, [LIDAR], 0.012),
        (LAP, [replace(LIDAR, upside_down=True, fov_deg=200, mount_deg=60)], 0.005),
        (LAPS, [BEAM], 0.04),
        (LAPS, [replace(BEAM, fov_deg=30, noise=0.004)], 0.04),
        (LAPS, [replace(BEAM, fov_deg=120, noise=0.004)], 0.04),
        (LAPS, [replace(BEAM, mount_deg=each, rate=20) for each in (60, 90, 120)], 0.01),
    ],
    ids=["lidar", "upside down", "beam", "cone", "wide cone", "three beams"],
)
def test_laps_in_the_open_are_enough_for_any_rig(route, sensors, within):
    assert_solved(estimated([KITE], None, robot(route, *sensors))[1], within)


def test_turns_on_the_spot_reversing_and_sliding_all_count():
    route = through((-1, -1), (1, -1), (1, 1, "slide"), (-1, 1, "reverse"), (-1, -1), (0, -1))
    assert_solved(estimated([KITE], WALLS, robot(route))[1], 0.003)


def test_one_beam_on_errands_needs_no_lap():
    assert_solved(estimated([KITE], WALLS, robot(Errands(70, speed=0.4), BEAM))[1], 0.01)


@pytest.mark.parametrize("scale", [0.2, 60])
def test_the_same_code_serves_a_cup_and_a_building(scale):
    lidar = replace(LIDAR, x=-0.05 * scale, max_range=5 * scale, noise=0.008 * scale)
    route = Laps(laps=1.15, stand_off=0.6 * scale, speed=0.4 * scale)
    wheels = replace(WHEELS, veer_deg=0.8 / max(scale, 1), heading_noise_deg=0.2)
    tally = estimated([scale * KITE], scale * WALLS, robot(route, lidar, wheels=wheels))[1]
    assert_solved(tally, 0.003 * scale)


def test_exact_ranges_and_odometry_give_the_exact_shape():
    exact = robot(LAP, replace(LIDAR, noise=0, wild_echoes=0), wheels=OdometryModel())
    assert_solved(estimated([KITE], WALLS, exact)[1], 0.0005)


def test_a_small_square_post_is_not_taken_for_a_round_one():
    square = placed(0.11 / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]), -0.3, 0, 0.4)
    lidar = replace(LIDAR, rays=660)
    route = Laps(together=True, laps=1.15, speed=0.4)
    report, tally = estimated([square, placed(circle(0.055), 0.3)], WALLS, robot(route, lidar))
    assert_solved(tally, 0.004)
    assert sorted(len(each.vertices) for each in complete_objects(report)) == [4, 48]


def test_rounded_corners_are_arcs_between_straight_sides():
    report, tally = estimated(
        [rounded(1.5 * BOX, 0.15)], WALLS, robot(LAP, replace(LIDAR, noise=0.004))
    )
    assert_solved(tally, 0.004)
    shape = report.shapes[0]
    straight = [size for size, curved in zip(shape.edge_lengths, shape.edge_curved) if not curved]
    stddevs = [s for s, curved in zip(shape.edge_length_stddevs, shape.edge_curved) if not curved]
    assert len(straight) == 4
    for found, stddev in zip(straight, stddevs):  # a tangent point is hard to place
        assert min(abs(found - 0.3), abs(found - 0.6)) < min(3 * stddev, 0.06)


def test_a_person_who_walks_through_leaves_no_outline():
    walker = Person([(-1.8, -1.5), (2, -1.5), (2, 1.5)], speed=0.8, start_time=1)
    report, tally = estimated([KITE], WALLS, people=[walker])
    assert_solved(tally, 0.003)
    assert [(each.status, len(each.vertices)) for each in report.shapes] == [
        ("complete", 4),
        ("complete", 5),
    ]


def test_two_robots_that_each_saw_half_complete_an_object_together():
    south, north = through((-1.2, 0), (-1, -1), (1.2, -1)), through((1.3, 0), (1, 1), (-1, 1.1))
    assert not complete_objects(estimated([KITE], WALLS, robot(south))[0])
    report, tally = estimated([KITE], WALLS, robot(south), robot(north))
    assert_solved(tally, 0.004)
    assert (report.drives_used, {each.group for each in report.shapes}) == (2, {0})


def test_drives_that_fit_together_in_two_ways_are_joined_with_a_note():
    report, tally = estimated([BOX], None, robot(), robot())
    assert_solved(tally, 0.006)
    assert [(each.status, each.group) for each in report.shapes] == [("complete", 0)]
    assert "fit together in 2 ways" in report.notes[0]


def test_drives_in_different_rooms_are_not_joined():
    rooms = [RoomScenario([each], None, [robot()]) for each in (KITE, circle(0.3))]
    report = estimate_from_drives([drives_of(each)[0] for each in rooms])
    assert sorted(each.group for each in complete_objects(report)) == [0, 1]
