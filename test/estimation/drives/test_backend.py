"""The measurement model, its derivatives and the solver, each against an independent answer."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BEAM, KITE, LAP, LIDAR, WALLS, WHEELS, drives_of, robot

from shape_estimation.estimation.backend.adjustment import converge
from shape_estimation.estimation.backend.measurement.free_space import stopped_and_passed
from shape_estimation.estimation.backend.measurement.jacobians import echo_jacobian
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.backend.odometry import odometry_errors
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.model.polygon import as_points, as_vertices
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Errands

ELL = as_points([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)])
ARCHED = Outline(np.array([0, 2, 2 + 1j, 1j]), np.array([0, 1.5, 0, -0.7]), True)


def rays_at(origin, direction, half_fov, ranges):
    ones = np.ones(len(origin))
    return Rays.plain(
        origin, np.exp(1j * direction), half_fov * ones, ranges, ones / 100, ones / 500
    )


def looks(centre, count=400):
    rng = np.random.default_rng(0)
    around = rng.uniform(0, 2 * np.pi, count)
    return centre + 4 * np.exp(1j * around), around + np.pi + rng.normal(0, 0.3, count)


@pytest.fixture(scope="module")
def fit():
    room = RoomScenario([KITE], WALLS, [robot(LAP, LIDAR, replace(BEAM, fov_deg=30))])
    return started(drives_of(room)[0], lambda *_: None).fit


def nudged(tracks, step):
    poses = 3 * len(tracks.knots)
    return tracks.stepped(*np.split(step, [poses, poses + tracks.calibration.size]))


@pytest.mark.parametrize("half_fov", [0, 0.2, 1.2, 2.5])
def test_exact_ranges_have_no_error_in_any_opening(half_fov):
    origin, direction = looks(1 + 1j)
    ranges = sector_range(as_vertices(ELL), as_vertices(origin), direction, half_fov)
    rays = rays_at(origin, direction, half_fov, ranges)[np.isfinite(ranges)]
    matches = match(rays, Scene((Outline.straight(ELL, True),)).edges)
    assert len(rays) > 100
    assert matches.misfit.max() < 1e-6


@pytest.mark.parametrize(("half_fov", "fits"), [(0.02, True), (0.2, False)])
def test_a_narrow_sector_whose_rim_just_misses_a_corner_reads_the_wall_behind(half_fov, fits):
    wall = Outline.straight(np.array([5 + 5j, 5 - 5j]), False)
    post = Outline.straight(1 + 0.99j * half_fov + 0.1 * ELL, True)
    matches = match(
        rays_at(np.zeros(1, complex), np.zeros(1), half_fov, np.array([5.0])),
        Scene((wall, post)).edges,
    )
    assert (matches.inlier[0], matches.edge[0] == 0) == (fits, fits)


def test_a_cut_next_to_a_corner_leaves_no_side_of_no_length():
    chain = Outline.straight(ELL, False)
    assert chain.between(1 - 1e-6, 3 + 1e-6).corners == pytest.approx(ELL[1:4])


@pytest.mark.parametrize("half_fov", [0, 0.3])
def test_a_circle_is_measured_as_a_circle_and_not_as_its_chords(half_fov):
    origin, direction = looks(0)
    fine = as_vertices(np.exp(2j * np.pi * np.arange(3000) / 3000))
    ranges = sector_range(fine, as_vertices(origin), direction, half_fov)
    rays = rays_at(origin, direction, half_fov, ranges)[ranges < 3.7]
    matches = match(rays, Scene((Circle.about(0, 1.0),)).edges)
    assert np.abs(matches.error).max() < 1e-4  # the chords lie 2e-3 inside
    assert np.abs(matches.normal - matches.point).max() < 0.01  # and their normals 0.065 off


def test_the_two_faces_of_a_thin_panel_are_told_apart():
    panel = Outline.straight(as_points([(0, 0), (1, 0), (1, 0.005), (0, 0.005)]), True)
    rays = rays_at(
        np.array([0.5 - 1j, 0.5 + 1j]), np.array([1, -1]) * np.pi / 2, 0, np.full(2, 1.004)
    )
    assert match(rays, Scene((panel,)).edges).edge.tolist() == [0, 2]


def test_rays_stop_at_an_edge_or_pass_it_and_silence_counts_less():
    rays = rays_at(np.full(4, 0.5 - 1j), np.full(4, np.pi / 2), 0, np.array([0.5, 1.01, 2, np.inf]))
    stopped, passed = stopped_and_passed(rays, np.array([0j, 1]), np.array([1 + 0j, -1]))
    assert (stopped.tolist(), passed.tolist()) == ([1, 0], [1.2, 0])


@pytest.mark.parametrize(
    "outline",
    [ARCHED, replace(ARCHED, sweeps=ARCHED.sweeps[:3], closed=False), Circle.about(1j, 2.0)],
)
def test_an_outlines_jacobian_matches_finite_differences(outline):
    step = 1e-6 * np.random.default_rng(0).normal(size=outline.unknowns)
    moved = outline.stepped(step).vertices - outline.vertices
    assert moved == pytest.approx(outline.jacobian @ step, abs=1e-10)


def test_the_odometrys_jacobian_matches_finite_differences(fit):
    tracks = fit.survey.tracks
    errors, jacobian = odometry_errors(tracks)
    step = 1e-7 * np.random.default_rng(0).normal(size=jacobian.shape[1])
    moved = odometry_errors(nudged(tracks, np.r_[step, np.zeros(tracks.mounting.size)]))[0]
    assert moved - errors == pytest.approx(jacobian @ step, rel=1e-3, abs=1e-8)


def test_the_echoes_jacobian_matches_finite_differences(fit):
    survey, edges, tracks = fit.survey, fit.scene.edges, fit.survey.tracks
    matches = match(survey.rays(survey.echoes), edges)
    close = (matches.misfit < 0.05) & (np.abs(matches.share - 0.5) < 0.45)
    echoes, matches = survey.echoes[close], matches[close]
    count = 3 * len(tracks.knots) + tracks.calibration.size + tracks.mounting.size
    jacobian = echo_jacobian(tracks, echoes, survey.rays(echoes), matches, edges)
    jacobian = jacobian.matrix(count + fit.scene.jacobian.shape[0])
    rng = np.random.default_rng(0)
    step, of_scene = (
        1e-6 * rng.normal(size=count),
        1e-6 * rng.normal(size=fit.scene.jacobian.shape[1]),
    )
    scene = Scene(
        tuple(o.stepped(of_scene[s]) for o, s in zip(fit.scene.outlines, fit.scene.slices))
    )
    moved = match(replace(survey, tracks=nudged(tracks, step)).rays(echoes), scene.edges)
    expected = jacobian @ np.r_[step, fit.scene.jacobian @ of_scene] / matches.weight
    assert set(echoes.beam) == {0, 1}
    assert moved.error - matches.error == pytest.approx(expected, abs=5e-8)


def test_the_fit_finds_the_errors_of_the_wheels_and_the_noise_of_the_ranges():
    room = RoomScenario([KITE], WALLS, [robot(Errands(25, speed=0.4))])
    survey = converge(started(drives_of(room)[0], lambda *_: None).fit).survey
    speed, turn, veer = survey.tracks.calibration[0]
    assert (1 + speed) * WHEELS.speed_scale == pytest.approx(1, abs=0.004)
    assert (1 + turn) * WHEELS.turn_scale == pytest.approx(1, abs=0.01)
    assert np.degrees(veer) == pytest.approx(-WHEELS.veer_deg, abs=0.3)
    assert np.degrees(survey.tracks.drift[0, 2]) == pytest.approx(WHEELS.heading_noise_deg, rel=0.4)
    assert survey.resolution == pytest.approx(LIDAR.noise, rel=0.15)
