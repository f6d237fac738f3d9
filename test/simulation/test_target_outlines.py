import json

import numpy as np
import pytest

from shape_estimation import InputError
from shape_estimation.model.polygon import edge_lengths, inner_angles, is_simple, signed_area
from shape_estimation.simulation import geojson, targets

ELL = np.array([(0, 0), (6, 0), (6, 2), (2, 2), (2, 5), (0, 5)], float)


def test_any_way_of_listing_a_polygon_gives_the_same_target():
    expected = ELL - (3, 2.5)
    closed, far = np.vstack([ELL, ELL[:1]]), ELL + np.array([691_000, 5_334_000])
    clockwise = np.roll(ELL[::-1], 1, axis=0)
    padded = np.insert(ELL, [1, 2], [(3, 0), (6, 0)], axis=0)
    for points in (ELL, closed, far, clockwise, padded):
        np.testing.assert_allclose(targets.polygon(points), expected)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 3)], "crosses or touches itself"),
        ([(0, 0), (1, 1), (2, 2)], "crosses or touches itself"),
        ([(0, 0), (1, 0), (1, 0)], "at least 3 different vertices, not 2"),
        ([(1, 1), (1, 1), (1, 1)], "at least 3 different vertices"),
        ([(0, 0), (1e-99, 0), (0, 1e-99)], "at least 1e-06 m across"),
        ([(k, k * k) for k in range(1001)], "at most 1000 vertices"),
    ],
)
def test_what_is_no_polygon_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        targets.polygon(np.array(points, float))


def test_rounding_cuts_convex_corners_and_fills_reflex_ones():
    outline = targets.rounded(ELL, 0.5)
    corner = 0.25 * (1 - np.pi / 4)
    assert signed_area(outline) == pytest.approx(18 - 5 * corner + corner, abs=1e-3)
    assert np.sort(edge_lengths(outline))[-6:] == pytest.approx([1, 1, 2, 3, 4, 5])
    assert np.abs(inner_angles(outline) - np.pi).max() < np.radians(3)
    assert is_simple(outline)


def test_a_square_rounded_to_the_full_is_a_circle():
    outline = targets.rounded(np.array([(0, 0), (4, 0), (4, 4), (0, 4)], float), 2)
    np.testing.assert_allclose(np.hypot(*outline.T), 2)
    assert signed_area(outline) == pytest.approx(signed_area(targets.circle(2)))


def test_too_large_a_corner_radius_is_told_the_largest():
    with pytest.raises(InputError, match=r"at most 1 m here, not 1\.5"):
        targets.rounded(ELL, 1.5)


def box(longitude, latitude, size=0.001):
    corners = [(0, 0), (size, 0), (size, size), (0, size), (0, 0)]
    return [[longitude + east, latitude + north] for east, north in corners]


def footprint(tmp_path, document):
    path = tmp_path / "site.geojson"
    path.write_text(document if isinstance(document, str) else json.dumps(document))
    return targets.polygon(geojson.read_footprint(path))


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


# Metres in a degree of longitude and of latitude on WGS 84.
@pytest.mark.parametrize(
    ("latitude", "east", "north"),
    [(0, 111_319, 110_574), (45, 78_847, 111_132), (-60, 55_800, 111_412)],
)
@pytest.mark.parametrize("winding", [1, -1])
def test_degrees_become_metres_on_the_ellipsoid(tmp_path, latitude, east, north, winding):
    outline = footprint(tmp_path, polygon(box(11, latitude)[::winding]))
    assert np.ptp(outline, axis=0) == pytest.approx((east / 1000, north / 1000), rel=5e-5)
    assert signed_area(outline) > 0


def test_east_is_x_and_north_is_y_so_that_nothing_is_mirrored(tmp_path):
    outline = footprint(tmp_path, polygon((ELL * 1e-5).tolist()))
    np.testing.assert_allclose(outline, (ELL - (3, 2.5)) * (1.11319, 1.10574), atol=1e-4)


def test_a_footprint_may_straddle_the_date_line(tmp_path):
    ring = [[(x + 180) % 360 - 180, y] for x, y in box(179.9995, 0)]
    assert np.ptp(footprint(tmp_path, polygon(ring))[:, 0]) == pytest.approx(111.319, rel=1e-5)


RING = box(11, 48)
FEATURE = {"type": "Feature", "properties": {"name": "[" * 99}, "geometry": polygon(RING)}
ENTRANCE = {"type": "Feature", "geometry": {"type": "Point", "coordinates": RING[0]}}


@pytest.mark.parametrize(
    "document",
    [
        FEATURE,
        {"type": "FeatureCollection", "features": [ENTRANCE, FEATURE, {"geometry": None}]},
        {"type": "MultiPolygon", "coordinates": [[RING]]},
        {"type": "GeometryCollection", "geometries": [polygon(RING)]},
        {"type": "LineString", "coordinates": RING},
        {**FEATURE, "crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}},
        polygon(RING, box(11.0004, 48.0004, 0.0001)),
        polygon([[*position, 520] for position in RING]),
    ],
)
def test_every_wrapping_of_one_polygon_reads_alike(tmp_path, document):
    np.testing.assert_array_equal(footprint(tmp_path, document), footprint(tmp_path, polygon(RING)))


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"type": "FeatureCollection", "features": [FEATURE, FEATURE]}, "holds 2 polygons"),
        (ENTRANCE, "holds 0 polygons"),
        ([1, 2], "holds 0 polygons"),
        (polygon(box(691_000, 5_334_000, 20)), "not a .longitude, latitude. in degrees"),
        (polygon(box(0, 0, 20)), "km across"),
        (polygon([[0, 0], [1e-4, "x"], [0, 1e-4]]), "list of .longitude, latitude. numbers"),
        (polygon([[0, 0], [1e-4, float("nan")], [0, 1e-4]]), "in degrees"),
        (polygon([]), "list of .longitude, latitude. numbers"),
        ({**FEATURE, "crs": {"properties": {"name": "EPSG:25832"}}}, "export it in WGS 84"),
        ('{\n"type": Polygon}', "line 2: not JSON"),
        pytest.param("[" * 100_000, "nested deeper than 32", id="deep"),
        pytest.param(" " * (geojson.MAX_BYTES + 1), "larger than the limit of 4,096 KiB", id="big"),
    ],
)
def test_what_is_no_footprint_is_refused_with_its_cause(tmp_path, document, cause):
    with pytest.raises(InputError, match=rf"site\.geojson: .*{cause}"):
        footprint(tmp_path, document)
