"""Each thing's box: in the open, against a wall, on thin legs, and after it was moved."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BOX, LIDAR, complete_objects, drives_of, robot, through

from shape_estimation.estimation.assessment.status import assess
from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.simulation.room.scenario import RoomScenario, placed
from shape_estimation.simulation.targets import circle, rounded

HALL = np.array([(-2.5, -2.0), (2.5, -2.0), (2.5, 2.0), (-2.5, 2.0)])
LOOP = [(-1.2, -1.0), (1.2, -1.0), (1.2, 1.0), (-1.2, 1.0)]


def drive_round(objects, laps=1, walls=HALL):
    route = through(*LOOP * laps, LOOP[0], (0, -1), speed=0.5)
    room = RoomScenario(objects, walls, [robot(route, replace(LIDAR, rays=360))])
    return drives_of(room)[0]


def things_of(report):
    return sorted((each for each in report.shapes if each.box), key=lambda each: -each.box.length)


def assert_sized(box, length, width, within):
    errors = np.abs([box.length - length, box.width - width])
    assert errors.max() < within
    assert (errors < 4 * np.array([box.length_stddev, box.width_stddev])).all()


def test_a_rounded_cart_has_its_full_size_and_its_corner_radius():
    (cart,) = things_of(estimate_from_drives([drive_round([rounded(1.5 * BOX, 0.05)])]))
    assert cart.status == "complete"
    assert_sized(cart.box, 0.9, 0.6, 0.005)
    assert cart.box.corner_radius == pytest.approx(0.05, abs=0.015)


def test_things_at_the_walls_are_shapes_of_their_own():
    in_a_corner, at_a_wall = placed(1.2 * BOX, 2.139, 1.759, 0), placed(BOX, 0, -1.799, 0)
    report = estimate_from_drives([drive_round([in_a_corner, at_a_wall])])
    things = things_of(report)
    assert [each.status for each in things] == ["partial"] * 2
    for thing, scale in zip(things, (1.2, 1)):
        assert_sized(thing.box, 0.6 * scale, 0.4 * scale, 0.012)
    (walls,) = (each for each in report.shapes if each.encloses)
    assert walls.status == "partial"
    assert sorted(walls.edge_lengths) == pytest.approx([4, 4, 5, 5], abs=0.02)


def test_a_thing_that_stands_off_a_wall_ends_where_rays_pass_behind_it():
    (thing,) = things_of(estimate_from_drives([drive_round([placed(BOX, 0, -1.7, 0)])]))
    assert_sized(thing.box, 0.6, 0.4, 0.012)


def test_loads_side_by_side_each_have_their_width():
    loads = [placed(4 / 3 * BOX, x, 1.58, 0) for x in (-1.3, -0.35, 1.1)]
    things = things_of(estimate_from_drives([drive_round(loads)]))
    assert [each.box.length for each in things] == pytest.approx([0.8] * 3, abs=0.015)
    assert all(abs(each.box.width - 0.533) < 4 * each.box.width_stddev for each in things)


def test_a_large_notch_is_the_shape_of_the_room():
    ell = np.array([(-2.5, -2), (2.5, -2), (2.5, 0.8), (1.6, 0.8), (1.6, 2), (-2.5, 2)])
    (walls,) = estimate_from_drives([drive_round([], walls=ell)]).shapes
    assert (walls.status, len(walls.vertices), walls.box) == ("complete", 6, None)


def test_thin_legs_have_boxes_and_are_not_called_round():
    square = 0.025 * np.sign(BOX)
    legs = [placed(square, x, x, 0) for x in (-0.4, 0.4)] + [placed(circle(0.013), 0.4, -0.3, 0)]
    things = things_of(estimate_from_drives([drive_round(legs)]))
    assert [(each.status, each.radius) for each in things] == [("ambiguous", None)] * 3
    for thing, size in zip(things, (0.05, 0.05, 0.026)):
        assert_sized(thing.box, size, size, 0.015)


def test_a_thin_wall_is_one_thing_whose_thickness_is_too_small_to_measure():
    (wall,) = things_of(estimate_from_drives([drive_round([np.sign(BOX) * (0.6, 0.003)])]))
    assert "thickness is too small" in wall.reason
    assert_sized(wall.box, 1.2, 0.006, 0.04)


def test_a_thin_wall_takes_in_the_pieces_that_carry_it_on():
    fit = refined(started(drive_round([np.sign(BOX) * (0.6, 0.003)]), lambda *_: None).fit)
    hall = max(fit.scene.outlines, key=lambda each: each.size)
    (box,) = (each.shape.box for each in assess(fit) if each.shape.box)
    line = complex(*box.center) + np.exp(1j * box.yaw) * np.array([[-0.6, 0.4], [0.42, 0.6]])
    faces = (Outline.straight(piece[::way], False) for piece in line for way in (1, -1))
    found = assess(Fit(fit.survey, Scene((hall, *faces))))
    (wall,) = (each.shape for each in found if not each.shape.encloses)
    assert_sized(wall.box, 1.2, 0.006, 0.04)


@pytest.mark.parametrize("shift", [0.08, 0.6j])
def test_a_thing_that_was_moved_is_where_it_is_now_and_its_old_place_is_gone(shift):
    places = (placed(BOX, each.real, each.imag - 0.3, 0) for each in (0j, shift))
    before, after = (drive_round([each], laps=2) for each in places)
    (early,), (late,) = before.measurements, after.measurements
    when = np.median(late.time)
    ranges = np.where(late.time < when, early.range, late.range)
    report = estimate_from_drives([replace(after, measurements=(replace(late, range=ranges),))])
    (now,), (gone,) = complete_objects(report), [s for s in report.shapes if not s.present]
    assert now.present
    assert gone.seen == pytest.approx((late.time[0], when), abs=5)
    for each in (now, gone):
        assert_sized(each.box, 0.6, 0.4, 0.008)
    moved_by = complex(*now.box.center) - complex(*gone.box.center)
    assert abs(moved_by) == pytest.approx(abs(shift), abs=0.01)


def test_no_small_block_is_extracted_inside_out():
    places = [(x, y) for x in (-0.5, 0, 0.5) for y in (-0.35, 0, 0.35)]
    blocks = [placed(BOX / np.ptp(BOX, axis=0) * (0.145, 0.1), *each) for each in places]
    route = through((-1.6, -1.4), (1.6, -1.4), (1.6, 1.4), (-1.6, 1.4), (-1.6, -1.2))
    for seed in range(3):
        room = RoomScenario(blocks, HALL, [robot(route, replace(LIDAR, noise=0.01))], seed=seed)
        outlines = started(drives_of(room)[0], lambda *_: None).fit.scene.outlines
        small = [each for each in outlines if each.closed and each.size < 0.3]
        assert len(small) >= 7 and not any(each.encloses for each in small)
