"""The start, the edits and the assessment, one by one."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BEAM, BOX, KITE, LAP, WALLS, drives_of, robot

from shape_estimation.estimation.assessment import doubts
from shape_estimation.estimation.assessment.consistency import (
    ghosts,
    overlap_doubts,
    track_doubts,
)
from shape_estimation.estimation.assessment.coverage import Coverage, unseen_part
from shape_estimation.estimation.assessment.doubts import UNSEEN
from shape_estimation.estimation.backend.adjustment import converge
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.extraction.bridging import bridged
from shape_estimation.estimation.extraction.partition import Stations, outline_of
from shape_estimation.estimation.initialization.joining import placements
from shape_estimation.estimation.initialization.kalman.compatibility import compatible
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.chains import measured_parts
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.proposals import circled, sharpest
from shape_estimation.estimation.refinement.rounding import filleted
from shape_estimation.estimation.refinement.search import shrunk
from shape_estimation.estimation.refinement.trials import with_tracks_free
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.overlay import difference, distances_to_edges, points_along, separation
from shape_estimation.model.polygon import as_points, as_vertices
from shape_estimation.simulation.room.options import OdometryModel, Person
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.targets import circle, with_round_corners


def start(room):
    return started(drives_of(room)[0], lambda *_: None).fit


@pytest.fixture(scope="module")
def box():
    return edit(converge(start(RoomScenario([BOX], None, [robot()]))))


def bridge(fit):
    return bridged(fit)[0]


def with_outlines(fit, *outlines):
    return Fit(fit.survey, Scene(outlines))


def stations_on(vertices, noise=0.01):
    points = points_along(as_points(vertices), True, 200)
    points = points + noise / 4 * np.random.default_rng(0).normal(size=400).view(complex)
    return Stations(np.roll(points, 17), np.full(200, 16.0), np.full(200, noise))


def test_a_wide_beams_echoes_are_placed_on_the_surface():
    cone = replace(BEAM, fov_deg=40, noise=0.002)
    (driven,) = simulate_room(
        RoomScenario([KITE], None, [robot(LAP, cone, wheels=OdometryModel())])
    )
    survey, true, own = survey_of(driven.drive)[0], driven.track, driven.drive.odometry
    points = survey.sighted(survey.echoes)[1]
    points = (points - own.position[0]) * np.exp(1j * (true.yaw[0] - own.yaw[0])) + true.position[0]
    off = distances_to_edges(points[np.isfinite(points)], as_points(KITE)).min(axis=1)
    assert np.isfinite(points).mean() > 0.4
    assert np.median(off) < 0.005


def test_pairings_that_agree_beat_a_likelier_one_that_does_not():
    shared = np.ones((8, 8)) + 1e-4 * np.eye(8)
    errors = np.repeat([0.0, 1.0, 1.0, 1.0], 2)
    accepted, evidence = compatible(errors, shared, np.full(4, 2.0), np.arange(4))
    assert sorted(accepted) == [1, 2, 3]
    assert evidence > 0


def test_a_surface_is_divided_at_its_corners_or_found_round():
    kite, ring = (outline_of(stations_on(each), True, 0.3) for each in (KITE, circle(0.3)))
    assert (len(kite.corners), kite.sweeps.any()) == (4, False)
    assert separation(kite.corners, as_points(KITE)) < 0.005
    assert isinstance(ring, Circle)
    assert ring.radius == pytest.approx(0.3, abs=0.002)


def test_a_drive_is_placed_on_its_own_turned_copy():
    fit, turn, shift = start(RoomScenario([KITE], WALLS, [robot()])), np.exp(2j), 3 - 4j
    survey = replace(fit.survey, tracks=fit.survey.tracks.placed(turn, shift))
    outlines = [replace(each, corners=each.corners * turn + shift) for each in fit.scene.outlines]
    (place,) = placements(Fit(survey, Scene(tuple(outlines))), fit)
    assert (place.rotation, place.translation) == pytest.approx((turn, shift), abs=0.01)


def test_a_box_alone_fits_itself_in_two_ways(box):
    rotations = sorted(each.rotation.real for each in placements(box, box))
    assert rotations == pytest.approx([-1, 1], abs=0.01)


def beside(fit, other):
    return Fit(fit.survey, Scene((*fit.scene.outlines, other)))


def test_two_solids_cannot_overlap(box):
    (outline,), evidence = box.scene.outlines, Attribution(box).evidence(0)
    for shift, expected in ((0.2, [doubts.CONTRADICTED]), (0.8, [])):
        both = beside(box, outline.placed(1, shift))
        assert list(overlap_doubts(both, 0, evidence)) == expected


def test_what_is_seen_through_a_solid_is_a_ghost(box):
    (outline,) = box.scene.outlines
    centre = outline.corners.mean()
    both = beside(box, outline.placed(1.5, -0.5 * centre))
    assert not ghosts(both, Attribution(both)).any()  # the outer one gave no echo
    echoes = box.survey.readings
    near = replace(echoes, range=echoes.range - 0.12 * (np.arange(len(echoes)) % 2))
    both = Fit(replace(box.survey, readings=near), both.scene)
    assert ghosts(both, Attribution(both))[0]
    both = beside(box, outline.placed(1, 5))
    assert not ghosts(both, Attribution(both)).any()


def test_of_two_outlines_of_one_solid_only_one_is_kept(box):
    (outline,) = box.scene.outlines
    twins = (outline.placed(1, each * box.survey.resolution) for each in (0.7 + 0.7j, -0.7 - 0.7j))
    both = with_outlines(box, *twins)
    assert len(edit(both, settled=both.scene.outlines).scene.outlines) == 1


def test_a_speck_that_most_rays_went_through_is_not_claimed():
    room = RoomScenario([BOX], WALLS, [robot()], [Person([(1.5, -0.02), (1.5, 0.02)], 0.06, 0.01)])
    fit = edit(converge(start(room)))
    solids = [each for each in fit.scene.outlines if each.closed]
    attribution = Attribution(with_outlines(fit, *solids))
    legs = attribution.echoes[attribution.owner < 0]
    points = legs.origin + legs.range * legs.axis
    middle = (np.abs(points[:, None] - points) < 0.02).sum(axis=1).argmax()
    ends = points[middle] + 0.005j * legs.axis[middle] * np.array([1, -1])
    both = with_outlines(fit, *solids, Outline.straight(ends, False))
    assert Attribution(both).matches.inlier.sum() > attribution.matches.inlier.sum() + 6
    assert all(each.closed for each in measured_parts(both, Attribution(both)).scene.outlines)


def test_a_beams_outline_is_doubted_if_it_was_seen_through_another():
    fit = edit(converge(start(RoomScenario([BOX], None, [robot(Laps(laps=2, speed=0.4), BEAM)]))))
    (number, outline), *_ = fit.scene.editable
    evidence = Attribution(fit).evidence(number)
    screen = outline.placed(1.5, -0.5 * outline.corners.mean()).between(0, 2)
    assert not list(track_doubts(fit, outline, evidence))
    assert list(track_doubts(beside(fit, screen), outline, evidence)) == [doubts.DRIFTING]


def test_a_gap_is_bridged_unless_rays_went_through_it(box):
    corners = box.scene.outlines[0].corners
    ends = corners[0] + 0.2 * (corners[[1, 3]] - corners[0])
    chain = Outline.straight(np.r_[ends[0], corners[1:], ends[1]], False)
    assert bridge(with_outlines(box, chain)).scene.outlines[0].closed
    aside = replace(chain, corners=chain.corners + 0.8)
    assert not bridge(with_outlines(box, aside)).scene.outlines[0].closed


@pytest.mark.parametrize("rival", ["bent side", "cut corner", "spur", "bulge", "circle"])
def test_each_rival_of_a_box_is_edited_back_to_it(box, rival):
    true = box.scene.outlines[0]
    a, b, c, d = true.corners
    out = -0.03j * (b - a) / abs(b - a)
    wrong = {
        "bent side": Outline.straight(np.array([a, (a + b) / 2 + out, b, c, d]), True),
        "cut corner": Outline.straight(np.array([a, b + (a - b) / 8, b + (c - b) / 8, c, d]), True),
        "spur": Outline.straight(
            np.array([a, b + (a - b) / 9, b + 2 * out, b + (c - b) / 9, c, d]), True
        ),
        "bulge": replace(true, sweeps=np.array([0.5, 0, 0, 0])),
        "circle": next(circled(true)),
    }[rival]
    (edited,) = edit(edit(with_outlines(box, wrong))).scene.outlines
    assert (len(edited.corners), edited.sweeps.any()) == (4, False)
    assert separation(edited.vertices, true.vertices) < 0.004


def test_echoes_are_not_said_to_read_short_because_an_outline_fits_them_badly(box):
    true = box.scene.outlines[0]
    misplaced = replace(true, corners=true.corners + 0.02 + 0.02j)
    assert shrunk(misplaced, Attribution(box).evidence(0))[1].shortfall == 0


def test_an_outline_that_rays_go_through_is_dropped(box):
    true = box.scene.outlines[0]
    ghost = replace(true, corners=true.corners / 2 + true.corners.mean() / 2 + 0.55)
    assert len(edit(with_outlines(box, true, ghost)).scene.outlines) == 1


def test_a_track_that_was_fitted_to_facets_does_not_defend_them():
    fit = start(RoomScenario([circle(0.3)], WALLS, [robot(Laps(laps=1.5, speed=0.3), BEAM)]))
    ring = min((each for each in fit.scene.outlines if each.closed), key=lambda each: each.size)
    facets = Outline.straight(points_along(ring.vertices, True, 12), True)
    assert isinstance(
        with_tracks_free(converge(with_outlines(fit, facets))).scene.outlines[0], Circle
    )


@pytest.mark.parametrize("leg", [0, 0.12])
def test_a_chamfer_that_a_cone_blurs_is_cut_only_where_there_is_one(leg):
    target = np.array(
        [(-0.35, -0.3), (0.35, -0.3), (0.35, 0.3 - leg), (0.35 - leg, 0.3), (-0.35, 0.3)]
    )
    cone = replace(BEAM, response="tof", fov_deg=27, rate=15)
    target = target if leg else np.delete(target, 2, axis=0)
    room = RoomScenario([target], None, [robot(Laps(laps=1.5, speed=0.3), cone)], seed=2)
    fit = refined(start(room))
    sharp = sharpest(fit.scene.outlines[0], 0.1)
    assert len(sharp.corners) == 4
    (found,) = with_tracks_free(with_outlines(fit, sharp)).scene.outlines
    assert len(found.corners) == len(target)
    assert difference(found.vertices, as_points(target)) < 0.03


def test_coverage_wraps_round_and_opens_an_outline_at_its_unseen_side():
    square = Outline.straight(np.array([0, 1, 1 + 1j, 1j]), True)
    edge, share = np.repeat([0, 2, 3], 51), np.tile(np.linspace(0, 1, 51), 3)
    coverage = Coverage.of(square, edge, share, noise=0.01, extent=square.size)
    assert coverage.shares == pytest.approx([1, 0.03, 1, 1])
    assert coverage.longest_chain.tolist() == [2, 3, 0]


def test_a_corner_that_could_be_cut_off_unnoticed_is_unseen(box):
    outline, evidence = box.scene.outlines[0], Attribution(box).evidence(0)
    matches = match(evidence.echoes, box.scene.edges)

    def doubt(kept):
        places = matches.edge[kept], matches.share[kept]
        coverage = Coverage.of(outline, *places, evidence.noise, outline.size)
        return unseen_part(coverage, evidence)

    assert doubt(matches.inlier) is None
    assert doubt(matches.inlier & (np.abs(matches.point - outline.corners[0]) > 0.04)) == UNSEEN


def test_a_chain_that_overshoots_its_own_corner_is_closed(box):
    corners, noise = box.scene.outlines[0].corners, box.survey.resolution
    along, back = (each / abs(each) for each in (corners[1] - corners[0], corners[-1] - corners[0]))
    chain = np.r_[corners[0] - 7 * noise * along, corners[1:], corners[0] + 7 * noise * back]
    assert bridge(with_outlines(box, Outline.straight(chain, False))).scene.outlines[0].closed


def test_a_chain_is_cut_where_rays_went_through_it(box):
    a, b, _, _ = box.scene.outlines[0].corners
    overlong = Outline.straight(np.array([2 * a - b, b]), False)
    (chain,) = edit(with_outlines(box, overlong)).scene.outlines
    assert abs(chain.corners[0] - a) < 0.1
    assert np.abs(chain.corners - b).min() < 0.02


def test_a_fillet_takes_its_radius_from_an_outline_and_grows_with_it():
    corners = np.array([0, 2, 2 + 1j, 1j])
    like = Outline.straight(as_points(with_round_corners(as_vertices(corners), 0.2)), True)
    grown, radius = filleted(corners, like, growth=0.1)
    assert radius == pytest.approx(0.3, abs=0.002)
    assert grown.sweeps == pytest.approx([np.pi / 2, 0] * 4)
    away = distances_to_edges(grown.vertices, like.vertices).min(axis=1)
    assert away == pytest.approx(0.1, abs=0.002)


def test_a_chain_loses_the_kinks_that_its_echoes_do_not_show(box):
    a, b, c, _ = box.scene.outlines[0].corners
    kinks = a + (b - a) * np.array([0.3, 0.5, 0.7]) + (0.001, -0.001, 0.001)
    kinked = Outline.straight(np.array([a, *kinks, b, c]), False)
    (chain,) = edit(with_outlines(box, kinked)).scene.outlines
    assert np.abs(chain.corners[:, None] - kinks).min() > 0.1


def test_a_circle_is_tried_for_an_arc_that_is_far_from_it():
    fit = start(RoomScenario([circle(0.3)], WALLS, [robot(Laps(laps=1.5, speed=0.3), BEAM)]))
    ring = min((each for each in fit.scene.outlines if each.closed), key=lambda each: each.size)
    ends = ring.vertices.mean() + 0.3 * np.exp(1j * np.array([1.1, -1.1]))
    cut = Outline(ends, np.array([2 * np.pi - 2.2, 0]), True)
    (found,) = with_tracks_free(with_outlines(fit, cut)).scene.outlines
    assert isinstance(found, Circle)
