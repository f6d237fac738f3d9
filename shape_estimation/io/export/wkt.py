"""Outlines as well-known text, in metres: one in its own frame, several in their group's."""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.objects import objects_of
from shape_estimation.model.report import Report, Shape


def to_wkt(report: Report) -> str:
    """A POLYGON only for a solid object that is complete, as WKT has no place for a status.

    Any other shape is a LINESTRING, which ends where it began if the shape is closed. Several
    objects are a GEOMETRYCOLLECTION, on one line for each group. What is gone is left out.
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
