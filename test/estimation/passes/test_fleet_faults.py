"""What real fleets get wrong is fitted, or named; and neighbours are told apart."""

import re

import numpy as np
import pytest
from fit_fleets import (
    TRIANGLE,
    WEDGE,
    assert_all_found,
    assert_not_complete,
    assert_right,
    traffic_by,
)

from shape_estimation import Pass, estimate
from shape_estimation.estimation.passes import outcome_of
from shape_estimation.model.polygon import as_points
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.overlay import compare

SIDE = (30, 90)


def assert_honest(report):
    shape = assert_right(report, WEDGE, 0.005, 0.3)
    errors = np.subtract(shape.edge_lengths, compare(shape, WEDGE).edge_lengths)
    assert np.abs(errors / shape.edge_length_stddevs).max() < 3.5


def centre_of(shape):
    x, y, yaw = shape.pose
    return complex(x, y) + np.exp(1j * yaw) * as_points(shape.vertices).mean()


@pytest.mark.parametrize("sector", [(180, 0), SIDE])
def test_routes_that_veer_leave_the_deviations_honest(sector):
    assert_honest(estimate(traffic_by([WEDGE], sector, routes=30, veer=np.radians(2))))


def test_a_sensor_that_is_askew_is_allowed_for_and_named():
    report = estimate(traffic_by([WEDGE], SIDE, routes=30, mount_error=np.radians(-2)))
    assert_honest(report)
    (named,) = re.findall(r"--mount-deg ([\d.]+)\.", " ".join(report.notes))
    assert float(named) == pytest.approx(88, abs=0.2)


def test_worn_tyres_are_allowed_for_and_named():
    report = estimate(traffic_by([WEDGE], SIDE, routes=30, speed_error=0.03))
    assert_honest(report)
    (named,) = re.findall(r"([\d.]+)% too high", " ".join(report.notes))
    assert float(named) == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize(("factor", "words"), [(3.6, "km/h"), (0.01, "--range-unit cm")])
def test_a_wrong_unit_is_named(factor, words):
    passes = traffic_by([WEDGE], routes=10)
    misread = [Pass(each.time, each.range, factor * each.speed, each.sensor) for each in passes]
    assert_not_complete(estimate(misread), words)


@pytest.mark.parametrize("speed_error", [0.0, 0.01])
def test_only_the_errors_that_a_fleet_has_are_fitted(speed_error):
    passes = traffic_by([WEDGE], routes=30, speed_error=speed_error)
    tracks = outcome_of(range_profiles(passes)).solution.fit.survey.tracks
    scale = 1 / (1 + speed_error) - 1
    assert tracks.calibration[0] == pytest.approx([scale, 0, 0], rel=0.05, abs=1e-9)
    assert np.abs(tracks.mounting).max() < 1e-9


def test_neighbours_are_told_apart_and_placed():
    shed = TRIANGLE / 2 + (38, 10)
    report = estimate(traffic_by([WEDGE, shed], SIDE, routes=70))
    triangle, wedge = assert_all_found(report, TRIANGLE / 2, WEDGE)
    assert triangle.group == wedge.group
    assert abs(centre_of(triangle) - centre_of(wedge)) == pytest.approx(np.hypot(38, 10), abs=0.05)
