"""Outlines as well-known text and as GeoJSON, in metres."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from shape_estimation.io.export.thing_rows import DECIMALS, figures_of
from shape_estimation.io.files import MAKER
from shape_estimation.model.arrays import Array
from shape_estimation.model.objects import Placed, frame_of, objects_of
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report, Shape

# GeoJSON is in degrees unless it names a system, in the manner of its 2008 specification.
_LOCAL_METRES = {"type": "name", "properties": {"name": 'LOCAL_CS["plan",UNIT["metre",1]]'}}


def to_geojson(report: Report, group: int) -> str:
    """A feature for each object of one group that is still there, with its figures."""
    objects = [each for each in objects_of(report) if each.shape.group == group]
    collection = {
        "type": "FeatureCollection",
        "generator": MAKER,
        "frame": frame_of(report, group),
        "crs": _LOCAL_METRES,
        "features": [_feature(report, each) for each in objects if each.shape.present],
    }
    return json.dumps(collection, allow_nan=False) + "\n"


def _feature(report: Report, placed: Placed) -> dict[str, Any]:
    """A Polygon for what covers floor, and a LineString for walls and other open outlines."""
    solid = len(placed.body) > 0
    line = np.round(as_vertices(placed.body if solid else placed.path), DECIMALS).tolist()
    return {
        "type": "Feature",
        "geometry": {
            "type": "Polygon" if solid else "LineString",
            "coordinates": [line] if solid else line,
        },
        "properties": {"kind": placed.kind, **figures_of(report, placed.shape)},
    }


def to_wkt(report: Report) -> str:
    """A POLYGON only for a solid object that is complete, as WKT has no place for a status.

    Any other shape is a LINESTRING, which ends where it began if the shape is closed. One object
    is in its own frame. Several are a GEOMETRYCOLLECTION, on one line for each group. What is gone
    is left out.
    """
    everything = objects_of(report)
    objects = [each for each in everything if each.shape.present]
    if not objects:
        return "POLYGON EMPTY"
    if len(everything) == 1 and not (shape := objects[0].shape).encloses:
        return _geometry(shape, np.array(shape.vertices))
    groups: dict[int, list[str]] = {}
    for each in objects:
        groups.setdefault(each.shape.group, []).append(_geometry(each.shape, each.vertices))
    return "\n".join(f"GEOMETRYCOLLECTION ({', '.join(some)})" for some in groups.values())


def plain(number: float) -> str:
    """To a nanometre, with no exponent, which some readers of WKT refuse."""
    return np.format_float_positional(round(number, 9) + 0.0, trim="-")


def _geometry(shape: Shape, vertices: Array) -> str:
    points = np.vstack([vertices, vertices[:1]]) if shape.closed else vertices
    text = ", ".join(f"{plain(x)} {plain(y)}" for x, y in points.tolist())
    solid = shape.status == "complete" and shape.closed and not shape.encloses
    return f"POLYGON (({text}))" if solid else f"LINESTRING ({text})"
