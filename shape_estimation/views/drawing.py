"""The SVG elements that draw one shape."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Shape
from shape_estimation.views.label_placement import Label
from shape_estimation.views.labels import labels
from shape_estimation.views.strokes import COLOURS, strokes, vertices_of

_OUTLINE_PIXELS = 600  # the outline's longer extent; the drawing is the same size at any scale
FONT_PIXELS = 13
LEAST_WIDTH = 480  # pixels; holds the headline
BAND = 36  # pixels above the drawing for the headline, and below it for the key


class Drawing(NamedTuple):
    """Elements, and the pixels that they take."""

    width: int
    height: int
    body: list[str]


def plain(number: float) -> str:
    """To a nanometre, with no exponent, which some readers of WKT refuse."""
    return np.format_float_positional(round(number, 9) + 0.0, trim="-")


def points_text(points: Array) -> str:
    """The value of a `points` attribute."""
    return " ".join(f"{plain(x)},{plain(y)}" for x, y in points)


def shape_drawing(shape: Shape, pixels: int = _OUTLINE_PIXELS, alone: bool = True) -> Drawing:
    """The outline with its labels. Drawn `alone`, it has the id `outline` and a key."""
    vertices = vertices_of(shape)
    pixel = float(np.ptp(vertices, axis=0).max() or 1.0) / pixels
    placed = labels(shape, vertices, FONT_PIXELS * pixel)
    covered = [vertices @ (1, 1j), *(label.footprint for label in placed)]
    ink = np.concatenate(covered) / pixel
    width = max(LEAST_WIDTH, math.ceil(np.ptp(ink.real)) + BAND)
    height = math.ceil(np.ptp(ink.imag)) + 3 * BAND
    left, top = (width - ink.real.min() - ink.real.max()) / 2, 1.5 * BAND + ink.imag.max()
    tag, fill = ("polygon", "#f0f0f0") if shape.closed else ("polyline", "none")
    lines, name = strokes(shape), ' id="outline"' if alone else ""
    matrix = f"{1 / pixel:.9g} 0 0 {-1 / pixel:.9g} {left:.3f} {top:.3f}"
    body = [
        f'<g transform="matrix({matrix})" fill="none">',
        f'<{tag}{name} fill="{fill}" points="{points_text(vertices)}"/>',
        *(
            f'<polyline {pen(kind, COLOURS[kind], pixel)} points="{points_text(points)}"/>'
            for kind, points in lines
        ),
        "</g>",
        *(_text(label, left + label.x / pixel, top - label.y / pixel) for label in placed),
    ]
    if alone:
        body += key({kind: COLOURS[kind] for kind in COLOURS if kind in dict(lines)}, height)
    if shape.mirror_ambiguous:
        body.append(
            f'<text x="{width - 12}" y="{height - BAND // 2 + 4}" text-anchor="end" fill="#666">'
            "up to a mirroring</text>"
        )
    return Drawing(width, height, body)


def key(colours: Mapping[str, str], height: int) -> list[str]:
    """A sample and the name of each kind of line, in the band at the foot of a drawing."""
    body = []
    for column, (kind, colour) in enumerate(colours.items()):
        x, y = 12 + 110 * column, height - BAND // 2
        body.append(f'<path {pen(kind, colour, 1.0)} d="M{x} {y}h26"/>')
        body.append(f'<text x="{x + 32}" y="{y + 4}">{kind}</text>')
    return body


def pen(kind: str, colour: str, pixel: float, width: float = 3) -> str:
    """The attributes of a line `width` pixels wide, where a pixel is `pixel` long."""
    dashes = f' stroke-dasharray="{6 * pixel:.4g} {4 * pixel:.4g}"' if kind == "inferred" else ""
    return f'class="{kind}" stroke="{colour}" stroke-width="{width * pixel:.4g}"{dashes}'


def _text(label: Label, x: float, y: float) -> str:
    place = f"translate({x:.1f} {y:.1f}) rotate({-math.degrees(label.rotation):.1f})"
    style = f'text-anchor="middle" fill="{"#666" if label.is_angle else "#222"}"'
    return f'<text transform="{place}" y="4.5" {style}>{label.text}</text>'
