"""Both detection probabilities, against the printed integrals and against the simulator."""

import math
from itertools import pairwise

import numpy as np
import pytest

from shape_estimation.model.polygon import as_vertices, edge_lengths, inner_angles
from shape_estimation.model.sensor import Sensor, sector_range
from shape_estimation.paper.votes.counts import (
    vertex_measure,
    vertex_probability,
    whole_edge_measure,
    whole_edge_probability,
)
from shape_estimation.simulation.fleet import drives
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.scenario import Scenario

HALF_FOVS = np.radians([5, 20, 44, 46, 70, 90])
KITE = np.array([(-14.0, -7), (16, -7), (6, 7), (-6, 9)])
ARENA, VEHICLES = 20.0, 2500


def integral(function, low, high):
    """The midpoint rule."""
    edges = np.linspace(low, high, 100_001)
    return function((edges[1:] + edges[:-1]) / 2).mean() * max(high - low, 0)


def printed_edge_measure(length, reach, theta):
    """Eq. (19), case by case."""
    sin, cos, rest, root = math.sin, math.cos, math.pi / 2 - theta, math.hypot(length, reach)
    strip = reach * sin(theta)
    eta = math.pi / 2 if strip >= length else math.asin(strip / length)
    first = 2 * (reach * (reach / root - cos(theta)) + length * (length / root - sin(theta)))
    cases = [
        (rest < math.atan(reach / length), first),
        (eta >= max(rest, theta), math.pi * strip - 2 * length * (2 - cos(theta) - sin(theta))),
        (rest <= eta < theta, 2 * ((rest + eta) * strip - length * (2 - cos(eta) - sin(theta)))),
        (theta <= eta < rest, 2 * ((eta + theta) * strip - length * (2 - cos(theta) - cos(eta)))),
        (eta < min(rest, theta), 4 * (eta * strip - length * (1 - cos(eta)))),
    ]
    return sum(value for holds, value in cases if holds)


@pytest.mark.parametrize("half_fov", HALF_FOVS)
@pytest.mark.parametrize("length", [0.5, 25, 60, 100, 130, 400])
def test_edge_measure_is_the_printed_formula_and_the_strip_integral(length, half_fov):
    def strip(zeta):
        width = 100 * np.sin(np.minimum(zeta, half_fov)) - length * np.abs(np.cos(zeta))
        return np.maximum(width, 0)

    measure = whole_edge_measure(length, Sensor(2 * half_fov))
    assert measure == pytest.approx(printed_edge_measure(length, 100, half_fov))
    assert measure == pytest.approx(2 * integral(strip, 0, half_fov + math.pi / 2), rel=1e-4)


@pytest.mark.parametrize("half_fov", HALF_FOVS)
@pytest.mark.parametrize("angle", np.radians([10, 30, 60, 90, 135, 178]))
def test_vertex_measure_is_the_printed_integral(angle, half_fov):
    first, second = 0.0, math.pi - angle

    def width(xi, phi):
        zeta = xi + math.pi / 2 - phi
        return 100 * np.sin(np.where(np.abs(zeta) <= half_fov, zeta, half_fov))

    def least(phi):
        h_max = np.where(first - phi >= half_fov - math.pi / 2, np.inf, 100 * np.cos(first - phi))
        return np.minimum.reduce([width(first, phi), width(second, phi), h_max])

    printed = 2 * integral(least, second - half_fov, first + math.pi / 2)
    assert vertex_measure(angle, Sensor(2 * half_fov)) == pytest.approx(printed, 1e-4, 1e-9)


def test_a_vertex_sharper_than_the_sector_allows_is_never_seen():
    sensor = Sensor(math.radians(60))
    assert vertex_probability(math.radians(59), sensor, 100) == 0
    assert vertex_probability(math.radians(61), sensor, 100) > 0


def detections(drive, sensor):
    """The edges seen whole and the vertices seen, from the true poses and with no segmentation."""
    ranges, echoes = drive.reports.range, drive.reports.echoes
    sides = np.stack([KITE, np.roll(KITE, -1, axis=0)], axis=1)
    pose = as_vertices(drive.track.position[echoes]), drive.track.yaw[echoes]
    nearest = [sector_range(s, *pose, sensor.half_fov) < ranges[echoes] + 1e-9 for s in sides]
    edge = np.full(len(ranges), -1)
    edge[echoes] = np.where(np.sum(nearest, axis=0) == 1, np.argmax(nearest, axis=0), -1)

    runs = sorted((at[0], at[-1], j) for j in range(4) if len(at := np.flatnonzero(edge == j)))
    whole = []
    for first, last, j in runs:
        left_sector = np.isinf(ranges[last + 1]) and (
            2 * ranges[last] - ranges[last - 1] < sensor.max_range
        )
        if echoes[first - 1] and (echoes[last + 1] or left_sector):
            whole.append(j)
    vertices = [
        after if (after - before) % 4 == 1 else before
        for (_, end, before), (start, _, after) in pairwise(runs)
        if echoes[end:start].all()
    ]
    return whole, vertices


@pytest.mark.parametrize(("fov_deg", "max_range"), [(180, 40), (110, 25), (60, 40)])
def test_both_probabilities_match_monte_carlo(fov_deg, max_range):
    model = SensorModel(fov_deg=fov_deg, max_range=max_range, rate=5)
    scenario = Scenario(KITE, Fleet(vehicles=VEHICLES, arena_radius=ARENA), (model,), seed=4)
    seen = [detections(drive, model.geometry) for drive in drives(scenario)]

    for column, probability, values in (
        (0, whole_edge_probability, edge_lengths(KITE)),
        (1, vertex_probability, inner_angles(KITE)),
    ):
        counts = np.bincount([j for each in seen for j in each[column]], minlength=4)
        expected = VEHICLES * np.array([probability(v, model.geometry, ARENA) for v in values])
        assert (np.abs(counts - expected) <= 3.5 * np.sqrt(expected)).all(), (counts, expected)
        assert abs(counts.sum() - expected.sum()) <= 3 * np.sqrt(expected.sum())

        # With π for 2π in the measure of all lines, as the text has it once, too many are expected.
        strip = max_range * math.sin(model.geometry.half_fov)
        misprinted = expected.sum() * (ARENA + strip) / (ARENA + strip / 2)
        assert misprinted - counts.sum() > 3 * np.sqrt(misprinted)
