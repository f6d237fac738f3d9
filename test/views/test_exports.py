"""Each export is written by the command's own code, and read back by a reader that is not ours."""

import csv
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from drawn_rooms import from_a_drive, hall, store, thing, walls
from drawn_shapes import ELL, ell, report_of
from PIL import Image
from shapely import affinity, geometry
from shapely.ops import unary_union

from shape_estimation import InputError
from shape_estimation.cli.main import build_parser
from shape_estimation.cli.outputs import check_outputs, write_outputs

LOAD = affinity.rotate(geometry.box(2.0, 2.0, 2.8, 2.6), 10)
CART = affinity.rotate(geometry.box(3.55, 3.7, 4.45, 4.3), -30)
BIN, CRATE = geometry.Point(6, 2).buffer(0.2, 64), geometry.box(8.2, 0, 9, 0.6)
ODD_NAME = '=1+1,"%%c^J\\U+0041\n0\nEOF é'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def export(report, *flags):
    """Returns the warnings."""
    words, warnings = ["estimate", "drive", *flags], []
    args = build_parser(words).parse_args(words)
    check_outputs(args)
    write_outputs(report, [], args, warnings.append)
    return warnings


def rows_of(report):
    export(report, "--csv", "things.csv")
    with open("things.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def features_of(report, *flags):
    export(report, "--geojson", "plan.geojson", *flags)
    return json.loads(Path("plan.geojson").read_text())["features"]


def drawing_of(report):
    ezdxf = pytest.importorskip("ezdxf", reason="needs the `dxf` extra")
    export(report, "--dxf", "plan.dxf")
    drawing = ezdxf.readfile("plan.dxf")
    audit = drawing.audit()
    assert not audit.errors and not audit.fixes
    return drawing


def mask_of(report, *flags, name="mask.yaml"):
    """The cells to keep out of, as one geometry, by the rules of Nav2's map_server."""
    export(report, "--keepout", name, *flags)
    about = yaml.safe_load(Path(name).read_text(encoding="utf-8"))
    (left, bottom, yaw), side = about["origin"], about["resolution"]
    assert (about["mode"], about["negate"], yaw) == ("trinary", 0, 0)
    darkness = 1 - np.asarray(Image.open(Path(name).parent / about["image"]))[::-1] / 255
    # The filter would write a free cell over a costmap's unknown one.
    assert (darkness > about["free_thresh"]).all()
    rows, columns = np.nonzero(darkness > about["occupied_thresh"])
    corners = zip(np.round(left + side * columns, 6), np.round(bottom + side * rows, 6))
    return unary_union([geometry.box(x, y, x + side + 1e-6, y + side + 1e-6) for x, y in corners])


def test_the_csv_has_a_row_for_each_thing_in_metres_and_degrees():
    load, round_, cart, crate, gone = rows_of(store())
    sizes = [float(load[name]) for name in ("x", "y", "yaw_deg", "length", "width", "width_stddev")]
    assert sizes == [2.4, 2.3, 10, 0.8, 0.6, 0.0012]
    assert (load["frame"], load["present"], load["corner_radius"]) == ("map", "true", "")
    assert (load["round"], round_["round"], float(cart["corner_radius"])) == ("false", "true", 0.05)
    assert (crate["status"], crate["reason"]) == ("partial", "It stands against a wall.")
    assert (gone["present"], float(gone["seen_from"]), float(gone["seen_until"])) == (
        "false",
        12,
        48.5,
    )


def test_a_name_stays_one_cell_of_text_and_a_negative_number_a_number():
    (row,) = rows_of(from_a_drive(thing(0, -2.0, 1.0, 0.8, 0.6), frame=ODD_NAME))
    assert (row["frame"], row["x"]) == ("'" + ODD_NAME.replace("\n", " "), "-2.000000")


def test_geojson_has_polygons_for_things_and_lines_for_walls_and_nothing_that_is_gone():
    features = features_of(store(frame=ODD_NAME))
    found = [geometry.shape(each["geometry"]) for each in features]
    assert [each.geom_type for each in found] == ["Polygon"] * 4 + ["LineString"] * 2
    for polygon, true in zip(found, (LOAD, BIN, CART, CRATE)):
        assert polygon.hausdorff_distance(true) < 0.001
        assert polygon.is_valid and polygon.exterior.is_ccw
    figures = [each["properties"] for each in features]
    assert [each["kind"] for each in figures] == ["thing"] * 4 + ["outline", "walls"]
    assert (figures[0]["length"], figures[0]["frame"], found[-1].length) == (0.8, ODD_NAME, 30)


def test_the_dxf_has_each_kind_on_its_layer_in_metres():
    drawing = drawing_of(store())
    space = drawing.modelspace()
    layers = [
        each.dxf.layer for each in space.query("LWPOLYLINE CIRCLE") if each.dxf.layer != "BOXES"
    ]
    assert layers == ["TRACK", *["THINGS"] * 3, "THINGS_INCOMPLETE", "GONE", "OUTLINES", "WALLS"]
    assert all(each in drawing.layers for each in layers)
    load, (circle,) = space.query("LWPOLYLINE[layer=='THINGS']")[0], space.query("CIRCLE")
    assert load.closed and geometry.Polygon(load.get_points("xy")).hausdorff_distance(LOAD) < 1e-9
    assert (*circle.dxf.center, circle.dxf.radius) == pytest.approx((6, 2, 0, 0.2))
    assert drawing.header["$INSUNITS"] == 6


def test_the_dxfs_dimensions_measure_what_they_say():
    dimensions = drawing_of(store()).modelspace().query("DIMENSION")
    said = [each.get_geometry_block().query("MTEXT")[0].text for each in dimensions]
    sides = ["0.800", "0.600", "%%c0.400", "0.900", "0.600", "0.800", "0.600", "min. 2.000"]
    assert said == [*sides, *["9.000", "6.000"] * 2]
    measured = [each.get_measurement() for each in dimensions]
    assert measured == pytest.approx([float(each[-5:]) for each in said])


def test_a_name_in_the_dxf_holds_no_code_and_a_mirroring_is_owned_up_to():
    drawing = drawing_of(report_of(ell(), frame=ODD_NAME))
    (caption,) = drawing.modelspace().query("TEXT")
    assert caption.plain_text() == 'Metres, in frame =1+1,"??c?J?U+0041?0?EOF é, up to a mirroring'
    (outline,) = drawing.modelspace().query("LWPOLYLINE[layer=='THINGS']")
    np.testing.assert_allclose(outline.get_points("xy"), ELL)


def test_without_ezdxf_the_command_says_so_before_it_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    with pytest.raises(InputError, match="extra `dxf`"):
        export(None, "--dxf", "plan.dxf")


@pytest.mark.parametrize(("margin", "side"), [(0, 0.05), (0.3, 0.05), (0.02, 0.25)])
def test_the_mask_covers_each_present_thing_and_its_margin_and_little_more(margin, side):
    mask = mask_of(store(), "--keepout-margin", str(margin), "--keepout-resolution", str(side))
    things = unary_union([LOAD, BIN, CART, CRATE])
    assert mask.contains(things.buffer(margin))
    assert things.buffer(margin + 1.5 * side).contains(mask)


def test_the_mask_has_a_leg_that_is_thinner_than_a_cell_and_leaves_a_recess_open():
    leg = from_a_drive(thing(0, -3.01, -7.04, 0.01, 0.01))
    assert mask_of(leg, "--keepout-margin", "0").contains(geometry.Point(-3.01, -7.04))
    mask = mask_of(report_of(ell()), "--keepout-resolution", "1")
    assert mask.contains(geometry.Polygon(ELL)) and not mask.contains(geometry.Point(16, 14))


def test_walls_are_in_the_mask_only_on_request_and_their_room_never():
    report = from_a_drive(walls(0))
    assert mask_of(report).is_empty
    mask = mask_of(report, "--keepout-all", "--keepout-resolution", "0.25")
    assert mask.contains(geometry.box(0, 0, 9, 6).exterior)
    assert not mask.intersects(geometry.box(0.5, 0.5, 8.5, 5.5))


def test_a_masks_names_stay_text_and_another_frame_than_map_is_warned_of():
    assert not mask_of(store(frame=ODD_NAME), name='a: "b" #é.yaml').is_empty
    assert export(store(frame="robot/map"), "--keepout", "mask.yaml") == []
    (warning,) = export(store(frame="odom"), "--keepout", "mask.yaml")
    assert "mask.yaml is not in the frame map" in warning


def test_a_mask_that_is_too_large_is_refused_and_costs_no_other_file():
    far = from_a_drive(thing(0, 0, 0, 1, 1), thing(1, 900, 900, 1, 1))
    with pytest.raises(InputError, match="larger --keepout-resolution"):
        export(far, "--keepout", "mask.yaml", "--html", "plan.html")
    assert [each.name for each in Path().iterdir()] == ["plan.html"]


def test_groups_share_a_csv_but_never_a_frame():
    report = store()
    report = replace(report, shapes=(*report.shapes, thing(7, 0.0, 0.0, 1.0, 1.0, group=1)))
    assert [(row["group"], row["frame"]) for row in rows_of(report)[-2:]] == [
        ("0", "map"),
        ("1", ""),
    ]
    assert {each["properties"]["group"] for each in features_of(report)} == {0}
    assert [each["properties"]["object"] for each in features_of(report, "--group", "1")] == [7]
    assert not mask_of(report).intersects(geometry.Point(0, 0))
    assert "holds group 0 of 2 groups" in export(report, "--geojson", "plan.geojson")[0]
    with pytest.raises(InputError, match="--group must be one of 0, 1"):
        features_of(report, "--group", "2")


def test_a_report_with_no_boxes_or_no_shapes_still_exports():
    assert rows_of(hall()) == rows_of(report_of()) == features_of(report_of()) == []
    assert len(features_of(hall())) == 124
    assert mask_of(hall()).contains(geometry.box(1.6, 1, 2, 1.6))
    assert mask_of(report_of()).is_empty
    assert [each.dxftype() for each in drawing_of(report_of()).modelspace()] == ["TEXT"]
