from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from drawn_rooms import BOX, bin_, box, chains, from_a_drive, hall, store, thing, two_groups, walls
from drawn_shapes import ell, report_of
from matplotlib.backends.backend_agg import FigureCanvasAgg
from shapely import wkt

from shape_estimation.io.export.geometry import to_wkt
from shape_estimation.io.files import save_figure
from shape_estimation.views.plan import thinned
from shape_estimation.views.plots.estimate import estimate_figure
from shape_estimation.views.plots.plan_figure import PANELS, PLANS
from shape_estimation.views.svg import to_svg
from shape_estimation.views.table import report_table

SVG = "{http://www.w3.org/2000/svg}"
PLACED_BOX = [(2, 1), (2, 1.6), (1.6, 1.6), (1.6, 1)]


def texts(axes):
    return [each.get_text() for each in axes.texts]


def test_the_table_leads_with_each_things_size_and_place():
    lines = [" ".join(line.split()) for line in report_table(store()).splitlines()]
    assert lines[:13] == [
        "3 complete objects, 2 incomplete, 1 gone, and walls",
        "",
        "object size and place in map ± size (mm) ± place (mm, °) corner radius (m) status",
        "0 0.800 × 0.600 m at (2.40, 2.30), 10° 0.7 × 1.2 0.3, 0.1° complete",
        "1 Ø 0.400 m at (6.00, 2.00) 0.8 0.3 complete",
        "2 0.900 × 0.600 m at (4.00, 4.00), -30° 0.7 × 1.2 0.3, 0.1° 0.050 ± 0.004 complete",
        "3 0.800 × 0.600 m at (8.60, 0.30), 0° 0.7 × 1.2 0.3, 0.1° partial",
        "4 0.800 × 0.600 m at (6.50, 4.50), 0° 0.7 × 1.2 0.3, 0.1° gone",
        "",
        "Object 3: It stands against a wall.",
        "Object 4 is gone. It was seen from 12.0 to 48.5 s.",
        "",
        "Object 0, complete: closed outline of 4 edges, 100% observed",
    ]
    assert "± is one standard deviation. Places are in frame map." in lines


def test_a_circle_that_is_not_complete_is_not_called_round():
    leg = replace(store().shapes[1], status="ambiguous")
    table = report_table(from_a_drive(leg, frame="odom"))
    assert "0.400 × 0.400 m at (6.00, 2.00)" in table
    assert "corner radius" not in table


def test_a_thing_and_the_places_that_it_left_may_share_a_number():
    stays = [{"present": False, "seen": (1.7e9 + at, 1.7e9 + at + 5)} for at in (0, 6396)]
    shapes = [thing(0, x, 1, 0.8, 0.6, **each) for x, each in enumerate([*stays, {}])]
    table = report_table(from_a_drive(*shapes))
    assert table.startswith("1 complete object, 2 gone")
    assert "seen from 2023-11-14 22:13:20 to 22:13:25 UTC." in table
    assert "seen from 2023-11-14 23:59:56 to 2023-11-15 00:00:01 UTC." in table
    assert wkt.loads(to_wkt(from_a_drive(*shapes))).centroid.x == pytest.approx(2)


def test_a_warehouses_table_stays_short_and_still_names_what_is_gone():
    loads = [thing(each, 2.0 * each, 0, 0.8, 0.6) for each in range(300)]
    gone = thing(300, 0, 5, 0.8, 0.6, present=False, seen=(0, 1))
    lines = report_table(from_a_drive(*loads, gone, *chains(301, 200), walls(501))).splitlines()
    assert "and 280 more; --csv has all." in lines
    assert "Object 300 is gone. It was seen from 0.0 to 1.0 s." in lines
    assert len(lines) < 100


def test_a_fleets_lone_object_leads_with_its_edges_and_a_drives_with_its_place():
    load = thing(0, 2.4, 2.3, 0.8, 0.6, 10)
    table = report_table(report_of(load))
    assert table.startswith("complete: closed outline of 4 edges")
    assert "Its box is 0.80000 ± 0.00070 by 0.6000 ± 0.0012 m." in table
    assert "at (2.40, 2.30), 10°" in report_table(from_a_drive(load, frame="odom")).split("\n")[3]


def test_the_plan_shows_the_evidence_the_dimensions_and_a_scale():
    report = store(frame="$\\odd$")
    figure = estimate_figure(report, [])
    plan, trace = figure.axes[0], report.traces[0]
    dots = {each.get_label(): each.get_xydata() @ (1, 1j) for each in plan.lines}
    lines = {each.get_label(): each.get_segments() for each in plan.collections}
    np.testing.assert_allclose(dots["echoes"], trace.echoes)
    np.testing.assert_allclose(dots["outliers"], trace.outliers)
    np.testing.assert_allclose(lines["track"][0] @ (1, 1j), trace.tracks[0])
    np.testing.assert_allclose(lines["gone"][0][0], (6.1, 4.2))
    sizes = {"0: 0.800 × 0.600 m", "1: Ø 0.400 m", "4: gone", "9.00 m", "6.00 m", "≥ 2.00 m"}
    assert sizes <= set(texts(plan))
    assert texts(plan)[-1] == f"{abs(np.diff(dots['scale']))[0]:g} m"
    FigureCanvasAgg(figure).draw()
    assert figure.texts[1].get_text() == r"from 1 drive, in frame \$\odd\$"


def test_thinned_echoes_keep_a_place_that_was_seen_once():
    wall = np.random.default_rng(0).uniform(0, 10, 50_000) + 0j
    kept = thinned(np.r_[wall, 3 + 4j], 1000)
    assert 400 < len(kept) <= 1000
    assert 3 + 4j in kept


def test_a_halls_fragments_do_not_bury_its_objects_in_the_table():
    table = report_table(hall())
    lines = table.splitlines()
    assert lines[0] == "2 complete objects, 121 incomplete, and walls"
    assert lines[2] == "Object 0, complete: closed outline of 4 edges, 100% observed"
    assert "Centre at (1.800, 1.300) m. Edge 0 heads 90.0° from x." in " ".join(lines)
    assert "Radius 0.20000 ± 0.00040 m. Perimeter 1.257 m, area 0.1257 m²." in table
    listing = lines[lines.index("Other outlines:") + 3 :][:9]
    assert [line.split()[0] for line in listing[:3]] == ["2", "122", "121"]
    assert listing[-1].startswith("and 113 more, up to 0.763 m long")
    assert table.index("Walls (object 123), complete") < table.index("Other outlines")
    assert lines[-1] == "Used 1 drive."
    assert len(lines) < 50


def test_with_nothing_complete_the_best_object_is_still_given_in_full():
    best, other = chains(0, 2)
    table = report_table(from_a_drive(best, replace(best, status="ambiguous"), other))
    assert table.startswith("no complete object, 2 incomplete\n\nObject 0, partial: open chain")
    assert "--json has 1 rival outline." in table


def test_the_table_says_which_places_can_be_compared():
    table = report_table(two_groups())
    assert "m in group 1." in table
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
    assert (texts(first)[:2], texts(second)[:-1]) == (["0", "1"], ["2"])
    assert second.get_title("left") == "Group 1, in a frame of its own"


def test_svg_holds_every_object_and_one_outline():
    root = ElementTree.fromstring(to_svg(replace(hall(), notes=("</desc>&",), frame="<a>")))
    assert "Group 0, in frame <a>" in [each.text for each in root.iter(SVG + "text")]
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
    assert len(lines["other outlines"]) == 121
    assert texts(plan)[:2] == ["0", "1"]
    assert plan.texts[0].get_position() == pytest.approx((1.8, 1.3))
    assert {"0, complete", "0.6000 ± 0.0010 m"} <= set(texts(box_panel))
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
    assert (
        "close views of the first 6 objects, 5 more groups not drawn" in figure.texts[1].get_text()
    )
