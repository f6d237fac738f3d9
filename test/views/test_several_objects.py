from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from drawn_rooms import BOX, bin_, box, chains, from_a_drive, hall, two_groups, walls
from drawn_shapes import ell, report_of
from shapely import wkt

from shape_estimation.views.export import to_svg, to_wkt
from shape_estimation.views.plots.estimate import estimate_figure
from shape_estimation.views.plots.figures import save_figure
from shape_estimation.views.room.plot import PANELS, PLANS
from shape_estimation.views.table import report_table

SVG = "{http://www.w3.org/2000/svg}"
PLACED_BOX = [(2, 1), (2, 1.6), (1.6, 1.6), (1.6, 1)]


def texts(axes):
    return [each.get_text() for each in axes.texts]


def test_a_halls_fragments_do_not_bury_its_objects_in_the_table():
    table = report_table(hall())
    lines = table.splitlines()
    assert lines[0] == "2 complete objects, 121 incomplete, and walls"
    assert lines[2] == "Object 0, complete: closed outline of 4 edges, 100% observed"
    assert "Centre at (1.800, 1.300) m; edge 0 heads 90.0° from x." in lines
    assert "Radius 0.20000 ± 0.00040 m. Perimeter 1.257 m, area 0.1257 m²." in lines
    listing = lines[lines.index("Other objects:") + 3 :][:9]
    assert [line.split()[0] for line in listing[:3]] == ["2", "122", "121"]
    assert listing[-1].startswith("and 113 more, up to 0.763 m long")
    assert table.index("Other objects") < table.index("Walls (object 123), complete")
    assert lines[-1] == "Used 1 drive."
    assert len(lines) < 50


def test_with_nothing_complete_the_best_object_is_still_given_in_full():
    best, other = chains(0, 2)
    table = report_table(from_a_drive(best, replace(best, status="ambiguous"), other))
    assert table.startswith("no complete object, 2 incomplete\n\nObject 0, partial: open chain")
    assert "--json has 1 rival outline." in table


def test_the_table_says_which_places_can_be_compared():
    table = report_table(two_groups())
    assert "m in group 1;" in table
    assert "The 2 groups were not seen together" in table
    assert "group" not in report_table(hall())


def test_one_object_with_rivals_stays_in_its_own_frame():
    report = from_a_drive(box(status="ambiguous"), replace(ell(), status="ambiguous"))
    assert report_table(report).startswith("Shape 1 of 2, ambiguous: closed outline of 4 edges")
    assert to_wkt(report) == "LINESTRING (0 0, 0.6 0, 0.6 0.4, 0 0.4, 0 0)"
    assert "from 1 drive, best of 2 shapes" in texts(estimate_figure(report, []).axes[0])


def test_drives_and_passes_are_both_counted():
    assert "Used 2 drives and 23 passes." in report_table(report_of(ell(), drives_used=2))


def test_wkt_places_every_object_once_and_only_complete_ones_are_solid():
    members = list(wkt.loads(to_wkt(hall())).geoms)
    assert [each.geom_type for each in members] == ["Polygon"] * 2 + ["LineString"] * 122
    np.testing.assert_allclose(members[0].exterior.coords[:-1], PLACED_BOX)
    assert members[-1].is_ring
    assert members[-1].length == 30


def test_walls_alone_are_not_a_solid_object():
    report = from_a_drive(walls(0))
    assert to_wkt(report) == "GEOMETRYCOLLECTION (LINESTRING (0 0, 9 0, 9 6, 0 6, 0 0))"
    assert report_table(report).startswith("walls, and no object\n\nWalls (object 0)")
    assert ElementTree.fromstring(to_svg(report)).find(".//*[@id='outline']").get("fill") == "none"
    (plan,) = estimate_figure(report, []).axes
    assert not plan.patches


def test_groups_never_share_a_collection_a_plan_or_axes():
    report = two_groups()
    assert [len(wkt.loads(line).geoms) for line in to_wkt(report).splitlines()] == [3, 1]
    root = ElementTree.fromstring(to_svg(report))
    assert [each.get("id") for each in root.find(".//*[@id='group-1']")] == ["object-2"]
    first, second, *_ = estimate_figure(report, []).axes
    assert (texts(first), texts(second)) == (["0", "1"], ["2"])
    assert second.get_title("left") == "Group 1, in a frame of its own"


def test_svg_holds_every_object_and_one_outline():
    root = ElementTree.fromstring(to_svg(replace(hall(), notes=("</desc>&",))))
    assert root.find(SVG + "desc").text == "</desc>&"
    plan = root.find(".//*[@id='group-0']")
    assert len(plan) == 124
    assert plan.find("*[@id='object-123']").get("class") == "complete enclosing"
    (outline,) = root.findall(".//*[@id='outline']")
    assert outline.get("transform") == "translate(2 1) rotate(90)"
    points = np.array([pair.split(",") for pair in outline.get("points").split()], float)
    np.testing.assert_allclose(points, BOX)
    assert "r = 0.20000 ± 0.00040 m" in [each.text for each in root.iter(SVG + "text")]


def test_the_plot_places_and_numbers_objects_and_labels_the_complete_ones(tmp_path):
    figure = estimate_figure(hall(), [])
    plan, box_panel, bin_panel = figure.axes
    lines = {each.get_label(): each.get_segments() for each in plan.collections}
    np.testing.assert_allclose(lines["observed"][0][:-1], PLACED_BOX)
    assert (len(lines["incomplete"]), len(lines["fragments"])) == (8, 113)
    assert texts(plan)[:3] == ["0", "1", "2"]
    assert plan.texts[0].get_position() == pytest.approx((1.8, 1.3))
    assert {"Object 0, complete", "0.6000 ± 0.0010 m"} <= set(texts(box_panel))
    assert "r = 0.20000 ± 0.00040 m" in texts(bin_panel)
    save_figure(figure, tmp_path / "hall.pdf")
    assert (tmp_path / "hall.pdf").read_bytes().startswith(b"%PDF")


def test_a_number_too_large_for_its_object_stands_beside_it():
    plan = estimate_figure(from_a_drive(box(0), box(1, x=80), bin_(2)), []).axes[0]
    x, y = plan.texts[0].get_position()
    assert 0.5 < abs(complex(x - 1.8, y - 1.3)) < 3


def test_the_plot_says_what_it_has_no_room_for():
    figure = estimate_figure(from_a_drive(*(box(each, group=each) for each in range(9))), [])
    assert len(figure.axes) == PLANS + PANELS
    assert "panels for the first 6 objects, 5 more groups not drawn" in figure.texts[1].get_text()
