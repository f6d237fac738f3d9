"""What RViz is given to draw of a report with several objects."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs rclpy")

from std_msgs.msg import String
from test_markers import ELL, drawn_length, shape_of, texts
from visualization_msgs.msg import MarkerArray

from shape_estimation.model.objects import Placed
from shape_estimation.model.report import Report
from shape_estimation.nodes.estimating.health import summary
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.nodes.rviz.markers import report_markers, side_by_side
from shape_estimation.simulation.scenario import load_scenario

BOX = np.array([(0, 0), (3, 0), (3, 2), (0, 2)], dtype=float)


def report_of(*shapes):
    return Report("fit", 40, shapes=shapes)


def places(*shapes):
    return [Placed(each, 0).vertices for each in side_by_side(report_of(*shapes)).shapes]


def test_a_group_lies_round_the_best_shape_in_that_shapes_own_frame():
    shapes = shape_of(ELL, pose=(5, 5, np.pi / 2)), shape_of(BOX, object=1, pose=(5, 20, np.pi))
    best, neighbour = places(*shapes)
    np.testing.assert_allclose(best, ELL, atol=1e-9)
    np.testing.assert_allclose(neighbour, [(15, 0), (15, 3), (13, 3), (13, 0)], atol=1e-9)
    markers = report_markers(report_of(*shapes), 5.0).markers
    corners = [(p.x, p.y) for each in markers if each.ns == "corners" for p in each.points]
    np.testing.assert_allclose(corners, np.vstack([best, neighbour]), atol=1e-9)
    assert {"8.000 +/-0.016 m", "3.0000 +/-0.0060 m"} <= set(texts(markers, "lengths"))
    words = [each for each in markers if each.text and each.ns != "status"]
    for first, second in itertools.combinations(words, 2):
        a, b = first.pose.position, second.pose.position
        half_widths = sum(len(each.text) * each.scale.z / 4 for each in (first, second))
        half_heights = (first.scale.z + second.scale.z) / 2
        assert abs(a.x - b.x) >= half_widths or abs(a.y - b.y) >= half_heights


def test_groups_stand_apart_in_a_row_and_keep_their_own_arrangement():
    shapes = (
        shape_of(ELL, group=7),
        shape_of(BOX, object=1, group=0, pose=(-40, 9, 0)),
        shape_of(BOX, object=2, group=0, pose=(-30, 12, 0)),
        shape_of(ELL, object=3, group=2),
    )
    best, first, second, last = places(*shapes)
    np.testing.assert_allclose(best, ELL)
    np.testing.assert_allclose(second - first, [(10, 3)] * 4)
    for left, right in itertools.pairwise([best, np.vstack([first, second]), last]):
        assert left[:, 0].max() + 2 < right[:, 0].min()
    markers = report_markers(report_of(*shapes), 5.0).markers
    assert texts(markers, "groups") == ["group 7", "group 0", "group 2"]
    assert texts(markers, "complete_objects") == ["0", "1", "2", "3"]
    assert "is not known" in texts(markers, "status")[0]


def test_each_object_is_drawn_once_whatever_its_kind():
    doubtful = replace(shape_of(BOX, object=1, pose=(14, 0, 0)), status="ambiguous")
    rival = replace(shape_of(BOX * 2, object=1, pose=(14, 0, 0)), status="ambiguous")
    chains = [shape_of(BOX[:2], False, object=2 + n, pose=(0, 10 + n, 0)) for n in range(20)]
    walls = shape_of(BOX * 20, object=30, encloses=True, pose=(-5, -5, 0))
    report = report_of(shape_of(ELL), doubtful, rival, *chains, walls)
    markers = report_markers(report, 5.0, "site").markers
    drawn = drawn_length(markers, "observed") + drawn_length(markers, "fragments")
    assert drawn == pytest.approx(36 + 10 + 20 * 3 + 200)
    assert "1" in texts(markers, "other_objects")
    assert len({each.id for each in markers}) == len(markers)
    assert {each.header.frame_id for each in markers} == {"site"}
    for text in (texts(markers, "status")[0], summary(report)):
        assert "1 complete object, 21 incomplete, and walls" in text


def test_the_ground_truth_lays_each_object_over_the_one_that_it_is(ros):
    truths = load_scenario("two_objects").objects[::-1]
    shapes = [shape_of(each - each[0], object=number) for number, each in enumerate(truths)]
    reports = ros.node.create_publisher(String, "/shape_estimation/report", LATCHED)
    reports.publish(String(data=report_of(*shapes).to_json()))
    drawn = ros.listen(MarkerArray, "/fleet/ground_truth")
    ros.start("fleet_node", scenario="two_objects", vehicles=1)
    overlays = ros.wait_until(
        lambda: drawn and [each for each in drawn[-1].markers if each.ns == "corners"]
    )
    assert len(overlays) == len(truths)
    for overlay, truth in zip(overlays, truths):
        centre = np.mean([(point.x, point.y) for point in overlay.points], axis=0)
        np.testing.assert_allclose(centre, truth.mean(axis=0), atol=0.01)
