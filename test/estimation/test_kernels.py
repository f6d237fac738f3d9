"""Each compiled kernel against a plain numpy or shapely twin, and against bad arguments."""

from dataclasses import replace
from itertools import pairwise

import _shape_estimation_kernels as kernels
import numpy as np
import pytest
from shapely.geometry import LinearRing, LineString

from shape_estimation.estimation.backend.measurement.free_space import crossings
from shape_estimation.estimation.backend.measurement.jacobians import BlockRows
from shape_estimation.estimation.backend.measurement.prediction import compare
from shape_estimation.estimation.extraction.partition import Stations
from shape_estimation.estimation.initialization.scan_matching.icp import SurfelMap
from shape_estimation.estimation.initialization.scan_matching.surfels import Surfels
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.model.frames import between
from shape_estimation.model.overlay import distances_to_edges, points_along, separation
from shape_estimation.model.polygon import as_vertices, dot, is_simple, unit, wedge

SEEDS = pytest.mark.parametrize("seed", range(4))
LINES = pytest.mark.parametrize("lines", [5, 400])


def scattered(rng, count, size=1.0):
    return size * (rng.normal(size=count) + 1j * rng.normal(size=count))


def random_scene(seed, lines):
    rng, ones = np.random.default_rng(seed), np.ones(500)
    tails = scattered(rng, lines, 5)
    edges = Scene.of_lines(tails, tails + scattered(rng, lines)).edges
    origin, axis = scattered(rng, 500, 6), unit(scattered(rng, 500))
    axis[:20] = np.tile([1, 1j, -1, -1j], 5)
    noise = rng.uniform(0.01, 0.05, 500)
    return Rays.plain(origin, axis, 0 * ones, rng.uniform(0.1, 9, 500), noise, ones / 100), edges


@SEEDS
@LINES
def test_the_nearest_edge_is_found_wherever_it_is_in_reach(seed, lines):
    rays, edges = random_scene(seed, lines)
    step = np.hypot(rays.noise, rays.blur)[:, None]
    points = rays.origin[:, None] + (rays.range[:, None] - step) * rays.axis[:, None]
    offsets = points - edges.tail - step * edges.normal
    apart = np.abs(offsets - edges.span * np.clip((offsets / edges.span).real, 0, 1)) / step
    edge, distance = kernels.edges_struck(rays, edges, 30)
    near = apart.min(axis=1) < 30
    assert near.sum() > 5
    assert edge[near].tolist() == apart.argmin(axis=1)[near].tolist()
    assert np.minimum(distance, 30) == pytest.approx(np.minimum(apart.min(axis=1), 30))


@SEEDS
@LINES
def test_every_edge_that_a_ray_enters_is_found_once(seed, lines):
    rays, edges = random_scene(seed, lines)
    offsets, slant = edges.tail - rays.origin[:, None], wedge(edges.span, rays.axis[:, None])
    distance, share = wedge(edges.span, offsets) / slant, wedge(rays.axis[:, None], offsets) / slant
    enters = (slant > 0) & (np.abs(share - 0.5) < 0.5) & (distance > 0)
    found = crossings(rays, edges.tail, edges.span)
    found = found[found.depth > 0]
    expected = np.argwhere(enters & (distance < rays.range[:, None])).tolist()
    assert expected
    assert sorted(map(list, zip(found.ray, found.edge))) == expected
    assert found.distance == pytest.approx(distance[found.ray, found.edge])


@SEEDS
def test_an_echos_error_is_its_distance_from_the_line(seed):
    rays, edges = random_scene(seed, 5)
    edge = np.arange(len(rays)) % 5
    found, normal = compare(rays, edges, edge, rays.axis, rays.grazing), edges.normal[edge]
    error = dot(rays.origin + rays.range * rays.axis - edges.tail[edge], normal)
    assert found.error == pytest.approx(error)
    assert found.stddev == pytest.approx(np.hypot(rays.noise * dot(rays.axis, normal), rays.blur))
    assert found.point == pytest.approx(edges.tail[edge] + found.share * edges.span[edge])


@SEEDS
def test_the_normal_equations_are_those_of_the_matrix(seed):
    rng = np.random.default_rng(seed)
    row = np.sort(np.r_[np.arange(300), rng.integers(0, 300, 200)])
    firsts = np.array([3 * rng.integers(0, 19, 500), *(60 + 2 * rng.integers(0, 30, (2, 500)))])
    rows = BlockRows(row, firsts, np.array([6, 2, 2]), rng.normal(size=(10, 500)))
    dense, errors = rows.matrix(120).toarray(), rng.normal(size=300)
    matrix, gradient = rows.normal_equations(errors, 120)
    assert matrix.toarray() == pytest.approx(dense.T @ dense)
    assert rows.dense_equations(errors, 120)[0] == pytest.approx(dense.T @ dense)
    assert gradient == pytest.approx(dense.T @ errors)


def test_polygons_are_judged_as_shapely_judges_them():
    rng = np.random.default_rng(0)
    for count in np.repeat([3, 4, 5, 7], 30):
        one, other = scattered(rng, count), scattered(rng, 6)
        assert is_simple(as_vertices(one)) == LinearRing(as_vertices(one)).is_simple
        assert is_simple(as_vertices(one), False) == LineString(as_vertices(one)).is_simple
        apart = (
            distances_to_edges(*each).min(axis=1).max() for each in ((one, other), (other, one))
        )
        assert separation(one, other) == pytest.approx(max(apart))


@SEEDS
def test_a_surface_is_divided_at_its_corners_and_costs_what_its_lines_leave(seed):
    points = points_along(np.array([0, 1, 1 + 1j, 3 + 1.5j]), False, 200)
    points, ones = points + scattered(np.random.default_rng(seed), 200, 0.003), np.ones(200)
    cost, parts = kernels.division(Stations(points, ones, ones / 100), ones, [9, 16, 4], 3, 0.06)
    starts, _, kinds = parts.reshape(-1, 3)[::-1].T
    assert (kinds.tolist(), starts) == ([0, 0, 0], pytest.approx([0, 49, 98], abs=2))
    sides = (as_vertices(points[a:b] - points[a:b].mean()) for a, b in pairwise([*starts, 200]))
    left = sum(np.linalg.svd(each, compute_uv=False)[1] ** 2 for each in sides)
    assert cost[0] == pytest.approx(left / 2 / 0.01**2 + 3 * 9)


def test_each_copy_of_a_scan_is_laid_back_on_its_map():
    corners, ones = np.array([-2 - 1j, 3 - 2j, 2 + 2j, -2 + 3j]), np.ones(200)
    points = points_along(corners, True, 200)
    normals = (
        1j * unit(np.roll(corners, -1) - corners)[distances_to_edges(points, corners).argmin(1)]
    )
    known = Surfels(points, normals, ones / 10, ones / 100, ones / 50, ones, np.zeros(200, np.intp))
    pose = np.array([0.3, -0.2, 0.4])
    scans = known.placed(between(pose, np.zeros(3))).copies(2, 200)
    guesses = pose + np.array([(0.1, 0.1, 0.05), (-0.15, 0, -0.04)])
    found = SurfelMap(known, 0.1, 2.5).aligned(scans, guesses, [1.5, 0.8, 0.4, 0, 0, 0])
    assert found.pose == pytest.approx(np.array([pose, pose]), abs=1e-3)
    assert found.overlap == pytest.approx([1, 1])


def test_places_that_are_not_finite_match_nothing_and_do_no_harm():
    rays, edges = random_scene(0, 400)
    rays.origin[:3], edges.tail[:2] = (np.nan, np.inf, 1e200), (np.nan, np.inf)
    assert not (kernels.edges_struck(rays, edges, 30)[1][:3] < 30).any()
    found = crossings(rays, edges.tail, edges.span)
    assert (found.ray.min() > 2, found.edge.min() > 1) == (True, True)


def test_bad_arguments_are_refused():
    rays, edges = random_scene(0, 5)
    with pytest.raises(ValueError, match="lengths differ"):
        kernels.edges_struck(replace(rays, noise=rays.noise[1:]), edges, 30)
    with pytest.raises(IndexError, match="out of bounds"):
        compare(rays, edges, np.full(len(rays), 5), rays.axis, rays.grazing)
    with pytest.raises(TypeError, match="wrong kind"):
        kernels.add_block(np.zeros((2, 2), np.float32), 2, [0], [1.0])
    with pytest.raises(AttributeError, match="origin"):
        kernels.nearest(edges, edges)
