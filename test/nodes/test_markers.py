"""What RViz is given to draw."""

import itertools
import math

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="needs rclpy")

from visualization_msgs.msg import Marker

from shape_estimation.model.polygon import diameter, edge_lengths, inner_angles
from shape_estimation.model.report import Report, Shape
from shape_estimation.nodes.launching.runs import fusion_run
from shape_estimation.nodes.rviz.labels import labels
from shape_estimation.nodes.rviz.markers import report_markers
from shape_estimation.nodes.rviz.viewer import VIEW_PIXELS

ELL = np.array([(0, 0), (10, 0), (10, 4), (4, 4), (4, 8), (0, 8)], dtype=float)
TURNS = np.exp(2j * np.pi * np.arange(60) / 60)
ROUND = (TURNS - 1) / (TURNS[1] - 1)
CIRCLE = np.column_stack([ROUND.real, ROUND.imag])


def shape_of(vertices, closed=True, curved=False, spans=None, **fields):
    lengths, angles = edge_lengths(vertices, closed).tolist(), inner_angles(vertices).tolist()
    if not closed:
        angles[0] = angles[-1] = None
    spans = [(spans or {}).get(edge, ((0.0, 1.0),)) for edge in range(len(lengths))]
    return Shape(
        status="complete" if closed else "partial",
        mirror_ambiguous=True,
        vertices=tuple(map(tuple, vertices.tolist())),
        edge_lengths=tuple(lengths),
        edge_length_stddevs=tuple(each / 500 for each in lengths),
        angles=tuple(angles),
        angle_stddevs=tuple(each and math.radians(0.2) for each in angles),
        closed=closed,
        edge_observed_shares=tuple(sum(b - a for a, b in each) for each in spans),
        edge_observed_spans=tuple(spans),
        edge_curved=(curved,) * len(lengths),
        **fields,
    )


def markers_of(shape, notes=("Drive past the far side — ±1.",)):
    report = Report("fit", 12, notes=notes, shapes=(shape,) if shape else ())
    return report_markers(report, 5.0).markers


def texts(markers, name):
    return [each.text for each in markers if each.ns == name]


def drawn_length(markers, name):
    points = [(p.x, p.y) for each in markers if each.ns == name for p in each.points]
    return sum(map(math.dist, points[::2], points[1::2]))


def test_every_length_and_angle_is_labelled_with_its_uncertainty():
    markers = markers_of(shape_of(ELL))
    assert len(texts(markers, "lengths")) == len(texts(markers, "angles")) == 6
    assert "10.000 +/-0.020 m" in texts(markers, "lengths")
    assert "90.00 +/-0.20 deg" in texts(markers, "angles")
    assert sum(text.startswith("270.0") for text in texts(markers, "angles")) == 1
    assert texts(markers, "status") == ["complete, or its mirror image: 12 passes used"]


def test_inferred_stretches_are_dashed_in_a_colour_of_their_own():
    markers = markers_of(shape_of(ELL, spans={2: ((0.0, 0.5),), 5: ()}))
    assert drawn_length(markers, "observed") == pytest.approx(36 - 3 - 8)
    assert drawn_length(markers, "inferred") == pytest.approx(11 / 2, rel=0.1)
    observed, inferred = (each for each in markers if each.ns in ("observed", "inferred"))
    assert observed.color != inferred.color
    assert sum("not seen" in text for text in texts(markers, "lengths")) == 1


def test_an_open_chain_shows_its_gap_and_says_why():
    markers = markers_of(shape_of(ELL[:4], closed=False))
    assert drawn_length(markers, "observed") == pytest.approx(20)
    assert "not seen" in texts(markers, "unseen")
    assert len(texts(markers, "angles")) == 2
    assert "Drive past the far side" in texts(markers, "status")[0]


def test_a_curve_gets_one_label():
    markers = markers_of(shape_of(CIRCLE, curved=True))
    assert drawn_length(markers, "curved") == pytest.approx(60)
    assert texts(markers, "lengths") == ["60.0 m, r 9.6 m"]
    assert not texts(markers, "angles")


def test_labels_of_sixty_straight_edges_do_not_overlap():
    placed = labels(shape_of(CIRCLE), 1.0)
    assert len(placed) >= 10
    for first, second in itertools.combinations(placed, 2):
        assert (np.abs(first.centre - second.centre) >= first.reach + second.reach).any()


@pytest.mark.parametrize("shape", [None, shape_of(ELL), shape_of(ELL[:2], closed=False)])
def test_rviz_has_nothing_to_complain_of(shape):
    clear, *markers = markers_of(shape)
    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")  # Any other spares the rest.
    assert len({(each.ns, each.id) for each in (clear, *markers)}) == len(markers) + 1
    for each in markers:
        assert each.header.frame_id == "shape_estimate"
        assert each.text.isascii() and (each.text or each.points or each.type == Marker.CUBE)
        assert each.scale.x > 0 and each.color.a > 0 and each.pose.orientation.w == 1
        assert each.type != Marker.LINE_LIST or len(each.points) % 2 == 0


@pytest.mark.parametrize(
    "vertices", [ELL / 20, ELL * 5, CIRCLE, np.array([(0, 0), (9, 0), (4, 1)])]
)
def test_rviz_opens_with_everything_in_view(tmp_path, vertices):
    plans = fusion_run({"rviz": True, "view_size": diameter(vertices)}, tmp_path)
    with open(plans[-1].arguments[1]) as file:
        view = yaml.safe_load(file)["Visualization Manager"]["Views"]["Current"]
    half_view = np.array(VIEW_PIXELS) / 2 / view["Scale"]
    for each in markers_of(shape_of(vertices.astype(float)))[1:]:
        reach = np.array([len(each.text) / 4, 1 / 2]) * each.scale.z
        for point in each.points or [each.pose.position]:
            assert (np.abs([point.x - view["X"], point.y - view["Y"]]) + reach < half_view).all()
