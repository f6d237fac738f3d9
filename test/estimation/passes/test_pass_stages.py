"""The start and the adjustment of straight passes, a stage at a time, against the true tracks."""

from dataclasses import replace

import _shape_estimation_kernels as kernels
import numpy as np
import pytest
from fit_fleets import BOX, ELL, WEDGE, drives_by, fit_of, passes_by, runs_of

from shape_estimation.estimation.backend.adjustment import converge
from shape_estimation.estimation.backend.measurement.jacobians import echo_jacobian
from shape_estimation.estimation.backend.score import score_of
from shape_estimation.estimation.initialization.passes.fleet import fleet_of, with_placements
from shape_estimation.estimation.initialization.passes.runs import survey_of
from shape_estimation.estimation.initialization.passes.screening import rough_fit
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.recesses import splice
from shape_estimation.estimation.initialization.stitching.hulls import (
    closures,
    hulls_of,
    polygon_of,
)
from shape_estimation.estimation.initialization.stitching.support import CELL, support_of
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.refinement.rounding import filleted
from shape_estimation.estimation.refinement.trials import with_tracks_free
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.state.tracks import MOUNTING, RAY_GAP
from shape_estimation.model.overlay import difference
from shape_estimation.model.polygon import as_points, as_vertices
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.targets import with_round_corners

SECTORS = [(180, 0), (60, 0), (30, 90), (0, -90), (270, 45), (360, 0), (90, 180)]


def truly_placed(fov_deg, mount_deg):
    """Exact runs past the wedge at their true poses, and those poses."""
    sensor = {"fov_deg": fov_deg, "mount_deg": mount_deg, "noise": 0.0}
    drives = drives_by(WEDGE, vehicles=25, sensors=(sensor,), clearance=1.0)
    runs = runs_of([drive.reports for drive in drives])
    own = [drives[run.profile.source] for run in runs]
    yaw = np.array([drive.track.yaw[0] for drive in own])
    position = np.array([drive.track.position[0] for drive in own])
    position += np.exp(1j * yaw) * [run.profile.origin for run in runs]
    survey = survey_of(runs)
    survey = with_placements(survey, fleet_of(survey).knots(np.arange(len(runs)), position, yaw, 0))
    return Fit(survey, Scene((Outline.straight(as_points(WEDGE), True),))), position, yaw


@pytest.mark.parametrize("far", [0, 1e6 + 1e6j], ids=["near the origin", "far from it"])
@pytest.mark.parametrize("fov_deg", [1, 60, 180, 270, 360])
def test_the_search_for_the_nearest_point_agrees_with_the_plain_model(fov_deg, far):
    rng, half_fov = np.random.default_rng(fov_deg), np.radians(fov_deg) / 2
    origin = rng.uniform(20, 60, 2000) * np.exp(2j * np.pi * rng.random(2000))
    yaw, ones = rng.uniform(0, 2 * np.pi, 2000), np.ones(2000)
    expected = sector_range(ELL, as_vertices(origin), yaw, half_fov)
    edges = Scene((Outline.straight(as_points(ELL) + far, True),)).edges
    rays = Rays.plain(origin + far, np.exp(1j * yaw), half_fov * ones, *[ones] * 3)
    edge, sight, _, missed = kernels.nearest(rays, edges)
    assert missed.tolist() == np.isinf(expected).tolist()
    points = (origin + far)[~missed] + expected[~missed] * sight[~missed]
    along = (points - edges.tail[edge[~missed]]) / edges.span[edge[~missed]]
    assert np.abs(along.imag).max() < 1e-4
    assert np.abs(along.real - 0.5).max() < 0.5001


@pytest.mark.parametrize(("fov_deg", "mount_deg"), SECTORS)
def test_a_view_is_the_true_support_function(fov_deg, mount_deg):
    fit, positions, yaws = truly_placed(fov_deg, mount_deg)
    errors = []
    for run, position, yaw in zip(fleet_of(fit.survey).runs, positions, yaws):
        corners, gaps = (as_points(WEDGE) - position) * np.exp(-1j * yaw), []
        for view in run.views:
            directions = np.exp(-1j * CELL * (view.first + np.arange(len(view.support))))
            gaps.append(np.abs((corners[:, None] * directions).real.min(0) - view.support).max())
        errors += [min(gaps)] if gaps else []
    assert len(errors) >= 4
    assert np.median(errors) < 0.2  # one step


@pytest.mark.parametrize(("fov_deg", "mount_deg"), SECTORS)
def test_true_tracks_explain_every_bin_and_every_graze(fov_deg, mount_deg):
    fit = truly_placed(fov_deg, mount_deg)[0]
    placements = Placements(fit, 1e-3)
    # Where an echo ends at the sensor's reach of 60 m, that can pass for a graze.
    doubtful = placements.rays.grazing & (placements.rays.range > 57)
    assert placements.matches.inlier[~doubtful].all()
    aside = fit.survey.tracks.placed(1, 2 + 2j)
    assert not Placements(Fit(replace(fit.survey, tracks=aside), fit.scene), 1e-3).fits.any()


def test_the_derivatives_of_bins_and_grazes_match_finite_differences():
    fit = truly_placed(120, 20)[0]
    survey, tracks, before = fit.survey, fit.survey.tracks, Placements(fit, 1.0)
    rows = echo_jacobian(tracks, survey.echoes, before.rays, before.matches, fit.scene.edges)
    rows = rows.matrix(3 * len(tracks.knots) + 3 + MOUNTING + fit.scene.jacobian.shape[0])
    step = 1e-7 * np.random.default_rng(0).normal(size=rows.shape[1])
    cuts = np.cumsum([3 * len(tracks.knots), 3, MOUNTING])
    *of_tracks, of_scene = np.split(step, cuts)
    scene = Scene((fit.scene.outlines[0].stepped(of_scene),))
    after = Placements(Fit(replace(survey, tracks=tracks.stepped(*of_tracks)), scene), 1.0)
    assert before.rays.grazing.any()
    assert rows[:, cuts[1] + RAY_GAP].count_nonzero()
    moved = (after.matches.error - before.matches.error) * before.matches.weight
    assert moved == pytest.approx(rows @ step, abs=3e-8)


def test_an_outline_comes_back_from_its_support_function():
    corners = as_points(WEDGE)
    assert difference(polygon_of(support_of(corners), 0.2), corners) < 0.25


def test_difference_ignores_the_frame_but_not_the_handedness():
    ell = Outline.straight(as_points(ELL), True)
    assert difference(ell.vertices, np.roll(ell.vertices, 2) * np.exp(1j) + 7) < 0.1
    assert difference(ell.vertices, ell.mirrored().vertices) > 1


def test_stitching_gives_the_hull_of_a_concave_target():
    side = {"fov_deg": 90.0, "mount_deg": 90.0}
    hull = hulls_of(runs_of(passes_by(ELL, vehicles=60, sensors=(side,), clearance=1.0)))[0]
    assert difference(hull.vertices, np.delete(as_points(ELL), 3)) < 0.5


@pytest.mark.parametrize("target", [WEDGE, np.delete(WEDGE, 2, axis=0)], ids=["wedge", "triangle"])
def test_a_hull_with_one_wrong_join_is_closed_without_its_invented_side(target):
    corners = as_points(target)
    opened = corners[2] + (np.r_[corners[2:], corners[0]] - corners[2]) * np.exp(-0.3j)
    hull = Outline.straight(np.r_[corners[:2], opened], True)
    assert min(difference(each.vertices, corners) for each in closures(hull)) < 0.1


def test_a_run_is_placed_once_for_each_symmetry():
    counts = [
        np.median(np.bincount(Placements(fit_of(each, passes_by(each, vehicles=20))).run))
        for each in (WEDGE, BOX)
    ]
    assert counts == [1, 4]


def test_splicing_digs_the_recess_out_of_a_hull():
    hull = fit_of(np.delete(ELL, 3, axis=0), passes_by(ELL, vehicles=60, clearance=1.0))
    dug = splice(hull)
    assert difference(dug.scene.outlines[0].vertices, as_points(ELL)) < 0.3
    assert score_of(dug) < score_of(hull) - 100


@pytest.mark.parametrize(("cut", "corners"), [(0.03, 4), (1.5, 5)])
def test_only_a_chamfer_that_the_ranges_can_show_is_kept(cut, corners):
    target = as_vertices(np.array([0, 20 - cut, 20 + cut * 1j, 17 + 10j, 14j]) - (11 + 5j))
    (outline,) = refined(fit_of(target, passes_by(target, vehicles=30))).scene.outlines
    assert len(outline.corners) == corners


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_adjusting_a_settled_fit_again_and_again_leaves_it_in_place(scale):
    fit = fit_of(scale * WEDGE, passes_by(WEDGE, vehicles=15, scale=scale))
    again = fit
    for _ in range(15):
        again = converge(again, learn=False)
    moved = again.scene.outlines[0].vertices - fit.scene.outlines[0].vertices
    assert np.abs(moved).max() < 0.01 * scale


def test_a_faceted_corner_becomes_round_like_the_others():
    target = with_round_corners(BOX, 3.0)
    true, _ = filleted(as_points(BOX), Outline.straight(as_points(target), True))
    faceted = Scene((Outline(true.corners, np.r_[0, true.sweeps[1:]], True),))
    fit = rough_fit(survey_of(runs_of(passes_by(target))), faceted, faceted.size)
    (found,) = with_tracks_free(fit).scene.outlines
    assert np.count_nonzero(found.sweeps) == 4
    assert difference(found.vertices, as_points(target)) < 0.2
