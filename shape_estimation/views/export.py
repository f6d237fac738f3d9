"""A report as SVG and as WKT, in metres.

One object is in its own frame. Several are in their group's, each with its best outline.
"""

from __future__ import annotations

from html import escape

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Report, Shape
from shape_estimation.views.drawing import (
    BAND,
    FONT_PIXELS,
    LEAST_WIDTH,
    Drawing,
    plain,
    shape_drawing,
)
from shape_estimation.views.room.objects import room_of
from shape_estimation.views.room.svg import room_drawing
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.words import headline, printable


def to_wkt(report: Report) -> str:
    """A POLYGON only for a solid object that is complete, as WKT has no place for a status.

    Any other shape is a LINESTRING, which ends where it began if the shape is closed. Several
    objects are a GEOMETRYCOLLECTION, on one line for each group.
    """
    if not report.shapes:
        return "POLYGON EMPTY"
    if (room := room_of(report)) is None:
        return _geometry(report.shapes[0], vertices_of(report.shapes[0]))
    groups = (room.group(number).everything for number in room.groups)
    members = (", ".join(_geometry(each.shape, each.vertices) for each in some) for some in groups)
    return "\n".join(f"GEOMETRYCOLLECTION ({each})" for each in members)


def to_svg(report: Report) -> str:
    """A labelled drawing. The element `outline` holds the best shape's vertices, y upwards."""
    title, drawing = headline(report), Drawing(LEAST_WIDTH, BAND, [])
    if room := room_of(report):
        title, drawing = room.headline, room_drawing(room)
    elif report.shapes:
        drawing = shape_drawing(report.shapes[0])
    width, height, body = drawing
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{FONT_PIXELS}">',
            f"<title>{title}</title>",
            f"<desc>{escape(printable(' '.join(report.notes)))}</desc>",
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="12" y="24" font-size="15">{title}</text>',
            *body,
            "</svg>\n",
        ]
    )


def _geometry(shape: Shape, vertices: Array) -> str:
    points = np.vstack([vertices, vertices[:1]]) if shape.closed else vertices
    text = ", ".join(f"{plain(x)} {plain(y)}" for x, y in points.tolist())
    solid = shape.status == "complete" and shape.closed and not shape.encloses
    return f"POLYGON (({text}))" if solid else f"LINESTRING ({text})"
