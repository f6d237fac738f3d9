"""The best shape of a report as SVG and as WKT, in metres and in the shape's own frame."""

from __future__ import annotations

import math
from html import escape

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Report, Shape
from shape_estimation.views.labels import Label, footprint, labels
from shape_estimation.views.strokes import COLOURS, Kind, strokes, vertices_of
from shape_estimation.views.words import headline, printable

_OUTLINE_PIXELS = 600  # the outline's longer extent; the drawing is the same size at any scale
_FONT_PIXELS = 13
_LEAST_WIDTH = 480  # pixels; holds the headline
_BAND = 36  # pixels above the drawing for the headline, and below it for the key


def to_wkt(report: Report) -> str:
    """A POLYGON only when the shape is complete, as WKT has no place for a status.

    Any other shape is a LINESTRING, which ends where it began if the shape is closed.
    """
    if not report.shapes:
        return "POLYGON EMPTY"
    shape = report.shapes[0]
    points = (*shape.vertices, shape.vertices[0]) if shape.closed else shape.vertices
    text = ", ".join(f"{_plain(x)} {_plain(y)}" for x, y in points)
    return f"POLYGON (({text}))" if shape.status == "complete" else f"LINESTRING ({text})"


def to_svg(report: Report) -> str:
    """A labelled drawing. The element `outline` holds the vertices in metres, y upwards."""
    width, height, body = _drawing(report.shapes[0]) if report.shapes else (_LEAST_WIDTH, _BAND, [])
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{_FONT_PIXELS}">',
            f"<title>{headline(report)}</title>",
            f"<desc>{escape(printable(' '.join(report.notes)))}</desc>",
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="12" y="24" font-size="15">{headline(report)}</text>',
            *body,
            "</svg>\n",
        ]
    )


def _plain(number: float) -> str:
    """To a nanometre, with no exponent, which some readers of WKT refuse."""
    return np.format_float_positional(round(number, 9) + 0.0, trim="-")


def _points(points: Array) -> str:
    return " ".join(f"{_plain(x)},{_plain(y)}" for x, y in points)


def _drawing(shape: Shape) -> tuple[int, int, list[str]]:
    vertices = vertices_of(shape)
    pixel = float(np.ptp(vertices, axis=0).max() or 1.0) / _OUTLINE_PIXELS
    placed = labels(shape, vertices, _FONT_PIXELS * pixel)
    covered = [vertices @ (1, 1j), *(footprint(label, _FONT_PIXELS * pixel) for label in placed)]
    ink = np.concatenate(covered) / pixel
    width = max(_LEAST_WIDTH, math.ceil(np.ptp(ink.real)) + _BAND)
    height = math.ceil(np.ptp(ink.imag)) + 3 * _BAND
    left, top = (width - ink.real.min() - ink.real.max()) / 2, 1.5 * _BAND + ink.imag.max()
    tag, fill = ("polygon", "#f0f0f0") if shape.closed else ("polyline", "none")
    lines = strokes(shape)
    matrix = f"{1 / pixel:.9g} 0 0 {-1 / pixel:.9g} {left:.3f} {top:.3f}"
    body = [
        f'<g transform="matrix({matrix})" fill="none">',
        f'<{tag} id="outline" fill="{fill}" points="{_points(vertices)}"/>',
        *(f'<polyline {_pen(kind, pixel)} points="{_points(points)}"/>' for kind, points in lines),
        "</g>",
        *(_text(label, left + label.x / pixel, top - label.y / pixel) for label in placed),
    ]
    for column, kind in enumerate(kind for kind in COLOURS if kind in dict(lines)):
        x, y = 12 + 110 * column, height - _BAND // 2
        body.append(f'<path {_pen(kind, 1.0)} d="M{x} {y}h26"/>')
        body.append(f'<text x="{x + 32}" y="{y + 4}">{kind}</text>')
    if shape.mirror_ambiguous:
        body.append(
            f'<text x="{width - 12}" y="{height - _BAND // 2 + 4}" text-anchor="end" fill="#666">'
            "up to a mirroring</text>"
        )
    return width, height, body


def _pen(kind: Kind, pixel: float) -> str:
    dashes = f' stroke-dasharray="{6 * pixel:.4g} {4 * pixel:.4g}"' if kind == "inferred" else ""
    return f'class="{kind}" stroke="{COLOURS[kind]}" stroke-width="{3 * pixel:.4g}"{dashes}'


def _text(label: Label, x: float, y: float) -> str:
    place = f"translate({x:.1f} {y:.1f}) rotate({-math.degrees(label.rotation):.1f})"
    style = f'text-anchor="middle" fill="{"#666" if label.is_angle else "#222"}"'
    return f'<text transform="{place}" y="4.5" {style}>{label.text}</text>'
