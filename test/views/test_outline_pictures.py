import itertools
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from drawn_shapes import ELL, WEDGE, disc, ell, report_of, rounded_box, shape_of
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from shape_estimation import InputError
from shape_estimation.io.export.geometry import to_wkt
from shape_estimation.io.files import save_figure
from shape_estimation.model.polygon import edge_lengths
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario
from shape_estimation.views.labels import labels
from shape_estimation.views.plots.estimate import CURVES, estimate_figure, overlay_figure
from shape_estimation.views.strokes import strokes, vertices_of
from shape_estimation.views.svg import to_svg

SVG = "{http://www.w3.org/2000/svg}"


def test_strokes_split_the_outline_where_observation_ends():
    (first, _), (kind, points), (last, _) = lines = strokes(ell())
    assert (first, kind, last) == ("observed", "inferred", "observed")
    np.testing.assert_allclose(points, [(16.5, 10), (12, 10), (12, 15.6)])
    assert sum(edge_lengths(points, closed=False).sum() for _, points in lines) == pytest.approx(
        108
    )


def test_an_unseen_stretch_of_a_curve_is_inferred():
    shape = shape_of(vertices_of(disc(8)), curved=range(8), spans={3: ()})
    assert [kind for kind, _ in strokes(shape)] == ["curved", "inferred", "curved"]


@pytest.mark.parametrize("flip", [1, -1])
def test_lengths_stand_outside_and_angles_inside_a_mirrored_outline_too(flip):
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)], float)
    placed = labels(shape_of(square), square * (1, flip), 0.05)
    assert len(placed) == 8
    assert all((max(abs(label.x), abs(label.y)) < 1) == label.is_angle for label in placed)


def test_corners_close_together_all_keep_their_labels():
    building = load_scenario("building").target
    assert len(labels(shape_of(building), building, 0.75)) == 10


def test_a_curve_gets_one_label_whatever_its_vertices():
    assert [label.text for label in labels(disc(60), vertices_of(disc(60)), 0.4)] == ["r ≈ 8.0 m"]
    assert len(labels(rounded_box(), vertices_of(rounded_box()), 0.8)) == 8


@pytest.mark.parametrize(
    "shape",
    [
        ell(),
        rounded_box(),
        shape_of(WEDGE),
        shape_of(vertices_of(disc(60))),
        shape_of(ELL[:2], closed=False),
    ],
    ids=["ell", "rounded", "small", "sixty straight edges", "one edge"],
)
def test_drawn_labels_stay_inside_the_axes_and_off_each_other(shape):
    figure = estimate_figure(report_of(shape), [])
    renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
    texts = [text for text in axes.texts if text.get_transform() is axes.transData]
    boxes = [text.get_window_extent(renderer) for text in texts]
    assert boxes
    assert all(axes.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_the_plot_draws_inferred_stretches_dashed_and_names_them():
    axes = overlay_figure(report_of(ell()), ELL, [ELL]).axes[0]
    styles = {line.get_label(): line.is_dashed() for line in axes.lines}
    assert (styles["observed"], styles["inferred"]) == (False, True)
    assert {text.get_text() for text in axes.get_legend().texts} == {
        "truth",
        "observed",
        "inferred",
    }
    assert "18.000 ± 0.012 m, 75% seen" in [text.get_text() for text in axes.texts]


def test_the_plot_shows_a_few_passes_with_their_segments_on_their_echoes():
    drives = simulate(load_scenario("noisy_building", ScenarioOverrides(vehicles=10)))
    panels = estimate_figure(report_of(ell()), range_profiles([d.reports for d in drives])).axes[1:]
    assert len(panels) == CURVES
    for echoes, *segments in (panel.lines for panel in panels):
        assert len(segments) >= 2
        longest = max(segments, key=lambda segment: np.ptp(segment.get_xdata()))
        distance, fitted = longest.get_data()
        assert np.median(np.abs(np.interp(distance, *echoes.get_data()) - fitted)) < 0.05


def test_a_plot_of_nothing_says_why_and_takes_dollars_as_text(tmp_path):
    figure = estimate_figure(report_of(notes=(r"no echo from $\nonsense$",)), [])
    save_figure(figure, tmp_path / "none.png")
    assert figure.axes[0].get_title("left") == "no shape found"
    assert Image.open(tmp_path / "none.png").size == (880, 726)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("gone/a.png", "there is no folder"), ("a.txt", "must end in .png"), ("", "is a folder")],
)
def test_a_picture_that_cannot_be_saved_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save_figure(estimate_figure(report_of(), []), tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_wkt_is_a_polygon_only_for_a_complete_shape():
    triangle = shape_of(np.array([(0, -0.0), (4.5, 1e-7), (0, 3)]))
    ring = "0 0, 4.5 0.0000001, 0 3, 0 0"
    assert to_wkt(report_of(triangle)) == f"POLYGON (({ring}))"
    assert to_wkt(report_of(replace(triangle, status="ambiguous"))) == f"LINESTRING ({ring})"
    assert to_wkt(report_of(shape_of(ELL[:3], closed=False))) == "LINESTRING (0 0, 30 0, 30 10)"
    assert to_wkt(report_of()) == "POLYGON EMPTY"


@pytest.mark.parametrize(
    "shape", [ell(), rounded_box(), shape_of(WEDGE), shape_of(ELL[:4], closed=False)]
)
def test_svg_holds_the_vertices_in_metres_unmirrored_and_in_view(shape):
    root = ElementTree.fromstring(to_svg(report_of(shape)))
    outline = root.find(".//*[@id='outline']")
    assert outline.tag == SVG + ("polygon" if shape.closed else "polyline")
    points = np.array([pair.split(",") for pair in outline.get("points").split()], float)
    np.testing.assert_allclose(points, shape.vertices, atol=1e-9)
    a, _, _, d, left, top = map(float, root.find(SVG + "g").get("transform")[7:-1].split())
    assert a == -d > 0
    pixels = points * (a, d) + (left, top)
    assert ((pixels > 0) & (pixels < (int(root.get("width")), int(root.get("height"))))).all()
    drawn = [line.get("class") for line in root.iter(SVG + "polyline") if line.get("class")]
    assert drawn == [kind for kind, _ in strokes(shape)]


def test_notes_stay_text_in_svg():
    root = ElementTree.fromstring(to_svg(report_of(notes=("</desc><script>&\x00",))))
    assert root.find(SVG + "desc").text == "</desc><script>&\\x00"
    assert root.find(SVG + "title").text == "no shape found"
