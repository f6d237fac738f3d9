"""Small fleets in a tight arena, and what a right answer looks like."""

import numpy as np
import pytest

from shape_estimation import Sensor
from shape_estimation.estimation.initialization.passes.runs import Hypothesis, survey_of
from shape_estimation.estimation.initialization.passes.screening import rough_fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.model.polygon import as_points
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.scenario import Scenario
from shape_estimation.simulation.trials import fleets


def outline(*vertices):
    points = np.array(vertices, float)
    return points - points.mean(axis=0)


TRIANGLE = outline((0, 0), (30, 0), (6, 17))
WEDGE = outline((0, 0), (22, 0), (17, 11), (3, 16))
BOX = outline((0, 0), (24, 0), (24, 10), (0, 10))
HOUSE = outline((0, 0), (14, 0), (14, 12), (7, 18), (0, 12))
ELL = outline((0, 0), (26, 0), (26, 9), (11, 9), (11, 20), (0, 20))


def drives_by(target, seed=0, vehicles=50, scale=1.0, sensors=({},), others=(), **fleet):
    """`sensors` holds the `SensorModel` settings of each kind; `fleet` are `Fleet` settings."""
    usual = {"max_range": 60 * scale, "rate": 5.0, "noise": 0.02 * scale}
    scenario = Scenario(
        scale * target,
        Fleet(**{"vehicles": vehicles, "arena_radius": 15 * scale, "speed": scale, **fleet}),
        tuple(SensorModel(**{**usual, **each}) for each in sensors),
        others=others,
        seed=seed,
    )
    return simulate(scenario)


def passes_by(target, **settings):
    return [drive.reports for drive in drives_by(target, **settings)]


def traffic_by(objects, sector=(180, 0), seed=0, reach=60.0, **traffic):
    """Passes that each have an echo. `traffic` are `Traffic` settings, with unreported faults."""
    traffic = fleets.Traffic(
        sensor=Sensor(*np.radians(sector).tolist(), max_range=reach), **traffic
    )
    return fleets.passes_by(list(map(as_points, objects)), traffic, np.random.default_rng(seed))


def runs_of(passes):
    return Hypothesis(calibrate=False, presume_ends=True).runs(range_profiles(passes))


def fit_of(target, passes):
    """The passes placed against a given outline, as if a start had found it."""
    scene = Scene((Outline.straight(as_points(target), True),))
    return rough_fit(survey_of(runs_of(passes)), scene, scene.size)


def complete_shape(report):
    assert [shape.status for shape in report.shapes] == ["complete"], report.notes
    return report.shapes[0]


def assert_right(report, target, lengths, angles_deg):
    """Complete, with every length within a share of the truth and every angle within degrees."""
    shape = complete_shape(report)
    truth = compare(shape, target)
    assert len(shape.vertices) == len(target)
    np.testing.assert_allclose(
        shape.edge_lengths, np.array(truth.edge_lengths, float), rtol=lengths
    )
    np.testing.assert_allclose(
        shape.angles, np.array(truth.angles, float), rtol=0, atol=np.radians(angles_deg)
    )
    return shape


def assert_true_part(shape, target, within=0.15):
    """It lies on the true outline, and each whole edge is true within three of its deviations."""
    truth = compare(shape, target)
    assert truth.deviation < within
    for found, stddev, true in zip(
        shape.edge_lengths, shape.edge_length_stddevs, truth.edge_lengths
    ):
        assert None in (true, stddev) or found == pytest.approx(true, abs=3 * stddev)
    for found, true in zip(shape.angles, truth.angles):
        assert true is None or found == pytest.approx(true, abs=np.radians(0.5))


def assert_not_complete(report, *words):
    """No shape is called complete, and a note holds one of these words."""
    assert all(shape.status != "complete" for shape in report.shapes)
    assert any(word in note for note in report.notes for word in words), report.notes


def assert_all_found(report, *targets, within=0.05):
    """One complete shape for each, and nothing else. They are listed by their number of corners."""
    shapes = sorted(report.shapes, key=lambda shape: len(shape.vertices))
    assert [shape.status for shape in shapes] == ["complete"] * len(targets), report.notes
    assert sorted(shape.object for shape in shapes) == list(range(len(targets)))
    for shape, target in zip(shapes, targets):
        assert compare(shape, target).deviation < within
    return shapes
