"""The whole method on simulated fleets that keep to the paper's model."""

import json
from dataclasses import replace

import numpy as np
import pytest
from paper_fleets import ARENA, BOX, BUILDING, passes_by, vote

from shape_estimation import estimate
from shape_estimation.model.passes import Pass
from shape_estimation.model.polygon import edge_lengths, inner_angles
from shape_estimation.simulation.fleet import drives
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.scenario import load_scenario


def on_paper_conditions(name):
    scenario = load_scenario(name, ScenarioOverrides(vehicles=1000))
    return estimate([drive.reports for drive in drives(scenario)], "paper"), scenario.target


def column(report, key, field):
    return [each[field] for each in report.paper[key]]


def assert_complete(report, target, within):
    (shape,) = report.shapes
    assert (shape.status, report.notes) == ("complete", ())
    assert shape.mirror_ambiguous
    assert len(shape.vertices) == len(target)
    assert compare(shape, target).deviation < within
    assert shape.edge_lengths == pytest.approx(edge_lengths(np.array(shape.vertices)))
    assert shape.angles == pytest.approx(inner_angles(np.array(shape.vertices)))


@pytest.fixture(scope="module")
def building():
    return passes_by(BUILDING, vehicles=300)


def test_the_papers_triangle():
    report, target = on_paper_conditions("triangle")
    assert column(report, "lengths", "value") == pytest.approx([25, 25 * 3**0.5, 50], rel=0.007)
    assert column(report, "angles", "value") == pytest.approx(np.radians([30, 60, 90]), rel=0.0015)
    counts = column(report, "lengths", "count") + column(report, "angles", "count")
    assert np.round(counts).tolist() == [1] * 6
    opposite = np.diag(report.paper["pairs"])  # no edge meets the angle across from it
    assert opposite.max() < 0.1
    assert_complete(report, target, within=0.03)


def test_the_papers_building():
    report, target = on_paper_conditions("building")
    assert np.round(column(report, "lengths", "count")).tolist() == [2, 2, 1]
    assert np.round(column(report, "angles", "count")).tolist() == [3, 2]
    assert_complete(report, target, within=0.03)


def test_the_papers_car_whose_angles_are_two_degrees_apart():
    report, target = on_paper_conditions("car")
    assert np.round(column(report, "angles", "count")).tolist() == [2, 4, 2]
    assert_complete(report, target, within=0.03)


def test_the_table_is_observed_over_expected_under_independence(building):
    report = vote(building)
    observed = np.array(report.paper["pair_votes"])
    weights = np.outer(column(report, "lengths", "votes"), column(report, "angles", "votes"))
    expected = observed.sum() * weights / weights.sum()
    assert np.array(report.paper["pairs"]) == pytest.approx(observed / expected)


@pytest.mark.parametrize(
    "conditions",
    [
        {"sensors": [{"fov_deg": 120}]},
        {"sensors": [{"fov_deg": 70}], "vehicles": 600},
        {"sensors": [{"fov_deg": 180}, {"fov_deg": 100}]},
        {"sensors": [{"lost_reports": 0.03}]},
        {"speed_spread": 0.5, "speed_variation": 0.3},
        {"clearance": 1.0},
    ],
    ids=str,
)
def test_other_fleets_within_the_model(conditions):
    report = vote(passes_by(BUILDING, **{"vehicles": 300, **conditions}))
    assert_complete(report, BUILDING, within=0.1)


@pytest.mark.parametrize("scale", [0.01, 30])
def test_any_scale(scale):
    report = vote(passes_by(BOX, scale=scale), arena_radius=scale * ARENA)
    assert_complete(report, scale * BOX, within=0.05 * scale)


def test_the_order_of_the_passes_does_not_matter(building):
    forward, backward = vote(building), vote(building[::-1])
    assert np.array(backward.shapes[0].vertices) == pytest.approx(
        np.array(forward.shapes[0].vertices), abs=1e-6
    )
    assert backward.paper["pair_votes"] == forward.paper["pair_votes"]


def test_silent_vehicles_count_whether_logged_or_declared(building):
    silent = Pass([0, 1], [np.inf, np.inf], 1.0, building[0].sensor)
    logged, declared = vote(building + [silent] * 300), vote(building, fleet_size=600)
    halved = np.array(column(vote(building), "lengths", "count")) / 2
    assert column(logged, "lengths", "count") == pytest.approx(halved)
    assert declared.paper == logged.paper
    assert logged.paper["vehicles"] == 600


def test_a_fleet_size_below_the_number_of_passes_is_named_and_ignored(building):
    report = vote(building, fleet_size=10)
    assert report.paper["vehicles"] == 300
    assert "fleet_size" in report.notes[0]


def test_the_report_is_strict_json_with_the_paper_block(building):
    report = vote(building)
    document = json.loads(report.to_json())
    assert document["method"] == "paper"
    assert document["paper"] == report.paper
    assert np.shape(document["paper"]["pairs"]) == (3, 2)
    assert 0 < report.passes_used <= 300 - report.passes_rejected


def test_sensors_outside_the_model_are_set_aside_and_do_not_dilute_the_counts(building):
    sideways = replace(building[0].sensor, mount_yaw=1.0)
    report = vote(building + [Pass(p.time, p.range, p.speed, sideways) for p in building[:50]])
    assert report.rejections["sensor outside the paper's model"] == 50
    assert report.paper == vote(building).paper


@pytest.mark.parametrize("ranges", [None, [np.inf] * 50, [0.0] * 50, [np.nan] * 50])
def test_nothing_seen_gives_no_shape_and_an_empty_block(ranges):
    report = vote([Pass(np.arange(50), ranges, 1.0)] if ranges else [])
    assert report.shapes == ()
    assert report.notes == ("No pass has enough echoes to show a target.",)
    assert json.loads(report.to_json())["paper"]["lengths"] == []
