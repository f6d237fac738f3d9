"""A report as an SVG drawing, in metres.

One object is in its own frame. Several are in a plan of each group, above the first few in full.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from shape_estimation.io.export.geometry import plain
from shape_estimation.model.arrays import Array
from shape_estimation.model.objects import Placed
from shape_estimation.model.report import Report, Shape
from shape_estimation.views import things
from shape_estimation.views.label_placement import Label
from shape_estimation.views.labels import labels
from shape_estimation.views.plan import (
    FILL,
    PENS,
    is_solid,
    plan_labels,
    plan_strokes,
    scale_length,
)
from shape_estimation.views.room import Room, room_of
from shape_estimation.views.strokes import strokes, vertices_of
from shape_estimation.views.words import headline, printable

_PANELS = 6
# The longer extent, in pixels. A drawing is the same size at any scale.
_OUTLINE_PIXELS, _PLAN_PIXELS, _PANEL_PIXELS = 600, 900, 260
_FONT_PIXELS, _PIXELS_PER_POINT = 13, 1.6
_LEAST_WIDTH, _KEY_WIDTH = 480, 120  # pixels: of the headline, and of one kind in the key
_BAND = 36  # pixels above the drawing for the headline, and below it for the key


class _Drawing(NamedTuple):
    """Elements, and the pixels that they take."""

    width: int
    height: int
    body: list[str]


def to_svg(report: Report) -> str:
    """A labelled drawing. The element `outline` holds the best shape's vertices, y upwards."""
    title, drawing = headline(report), _Drawing(_LEAST_WIDTH, _BAND, [])
    if room := room_of(report):
        title, drawing = room.headline, _room_drawing(report, room)
    elif report.shapes:
        drawing = _shape_drawing(report.shapes[0], _OUTLINE_PIXELS, alone=True)
    width, height, body = drawing
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{_FONT_PIXELS}">',
            f"<title>{title}</title>",
            f"<desc>{escape(printable(' '.join(report.notes)))}</desc>",
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="12" y="24" font-size="15">{title}</text>',
            *body,
            "</svg>\n",
        ]
    )


def _room_drawing(report: Report, room: Room) -> _Drawing:
    rows: list[list[tuple[str, _Drawing]]] = []
    captioned = len(room.groups) > 1 or report.frame
    for number in room.groups:
        title = f"Group {number}, in {things.frame_words(report, number)}" if captioned else ""
        rows.append([(escape(title), _plan(room.group(number), number, room.everything[0]))])
    panels = [
        (things.title(each.shape), _shape_drawing(each.shape, _PANEL_PIXELS, alone=False))
        for each in room.featured[:_PANELS]
    ]
    rows += [panels[at : at + 2] for at in range(0, len(panels), 2)]
    body, width, top = [], 0, _BAND if captioned else 0
    for row in rows:
        left = 0
        for title, part in row:
            heading = [f'<text x="12" y="24">{title}</text>'] if title else []
            body += [f'<g transform="translate({left} {top})">', *heading, *part.body, "</g>"]
            left += part.width
        width, top = max(width, left), top + max(part.height for _, part in row)
    return _Drawing(width, top, body)


def _shape_drawing(shape: Shape, pixels: int, alone: bool) -> _Drawing:
    """The outline with its labels. Drawn `alone`, it has the id `outline` and a key."""
    vertices, lines = vertices_of(shape), strokes(shape)
    pixel = float(np.ptp(vertices, axis=0).max() or 1.0) / pixels
    elements = [_outline(shape, alone, "#f0f0f0" if shape.closed else "none")]
    elements += [_line(kind, points, pixel) for kind, points in lines]
    placed = labels(shape, vertices, _FONT_PIXELS * pixel)
    width, height, body = _framed(elements, vertices, placed, pixel, dict(lines) if alone else ())
    if shape.mirror_ambiguous:
        body.append(
            f'<text x="{width - 12}" y="{height - _BAND // 2 + 4}" text-anchor="end" fill="#666">'
            "up to a mirroring</text>"
        )
    return _Drawing(width, height, body)


def _plan(room: Room, number: int, best: Placed) -> _Drawing:
    corners = np.vstack([points for each in room.everything for _, points in plan_strokes(each)])
    pixels = _PLAN_PIXELS if len(room.everything) > 1 else _PANEL_PIXELS
    pixel = float(np.ptp(corners, axis=0).max() or 1.0) / pixels
    elements = [line for each in room.everything[::-1] for line in _object(each, pixel, best)]
    placed = plan_labels(room, _FONT_PIXELS * pixel, (-math.inf, math.inf))
    kinds = {kind for each in room.everything for kind, _ in plan_strokes(each)}
    width, height, body = _framed(elements, corners, placed, pixel, kinds, f' id="group-{number}"')
    metres = scale_length(pixel * pixels / 5)
    left = width - 12 - metres / pixel
    body.append(f'<path stroke="#222" fill="none" d="M{left:.1f} {_BAND}v4H{width - 12}v-4"/>')
    body.append(f'<text x="{left - 6:.1f}" y="{_BAND + 6}" text-anchor="end">{metres:g} m</text>')
    return _Drawing(width, height, body)


def _framed(
    elements: list[str],
    corners: Array,
    placed: list[Label],
    pixel: float,
    kinds: Collection[str],
    name: str = "",
) -> _Drawing:
    """Elements in metres, where a pixel is `pixel` long, with labels and a key of `kinds`."""
    ink = np.concatenate([corners @ (1, 1j), *(label.footprint for label in placed)]) / pixel
    width = max(_LEAST_WIDTH, math.ceil(np.ptp(ink.real)) + _BAND, _KEY_WIDTH * len(kinds) + _BAND)
    height = math.ceil(np.ptp(ink.imag)) + 3 * _BAND
    left, top = (width - ink.real.min() - ink.real.max()) / 2, 1.5 * _BAND + ink.imag.max()
    matrix = f"{1 / pixel:.9g} 0 0 {-1 / pixel:.9g} {left:.3f} {top:.3f}"
    body = [f'<g{name} transform="matrix({matrix})" fill="none">', *elements, "</g>"]
    body += [_text(label, left + label.x / pixel, top - label.y / pixel) for label in placed]
    for column, kind in enumerate(kind for kind in PENS if kind in kinds):
        x, y = 12 + _KEY_WIDTH * column, height - _BAND // 2
        body.append(f'<path {_pen(kind, 1.0)} d="M{x} {y}h26"/>')
        body.append(f'<text x="{x + 32}" y="{y + 4}">{kind}</text>')
    return _Drawing(width, height, body)


def _object(placed: Placed, pixel: float, best: Placed) -> Iterator[str]:
    shape = placed.shape
    x, y, yaw = shape.pose
    name = f"object-{shape.object}" if shape.present else f"gone-{shape.object}"
    classes = f"{things.status(shape)} {'enclosing' if shape.encloses else 'solid'}"
    pose = f' transform="translate({plain(x)} {plain(y)}) rotate({plain(math.degrees(yaw))})"'
    yield f'<g id="{name}" class="{classes}"><title>{things.title(shape)}</title>'
    yield _outline(shape, placed is best, FILL if is_solid(placed) else "none", pose)
    yield from (_line(kind, points, pixel) for kind, points in plan_strokes(placed))
    yield "</g>"


def _outline(shape: Shape, is_best: bool, fill: str, pose: str = "") -> str:
    tag, name = "polygon" if shape.closed else "polyline", ' id="outline"' if is_best else ""
    return f'<{tag}{name} fill="{fill}"{pose} points="{_points(vertices_of(shape))}"/>'


def _line(kind: str, points: Array, pixel: float) -> str:
    return f'<polyline {_pen(kind, pixel)} points="{_points(points)}"/>'


def _points(points: Array) -> str:
    return " ".join(f"{plain(x)},{plain(y)}" for x, y in points)


def _pen(kind: str, pixel: float) -> str:
    colour, points, dashed = PENS[kind]
    dashes = f' stroke-dasharray="{6 * pixel:.4g} {4 * pixel:.4g}"' if dashed else ""
    width = _PIXELS_PER_POINT * points * pixel
    return f'class="{kind.replace(" ", "-")}" stroke="{colour}" stroke-width="{width:.4g}"{dashes}'


def _text(label: Label, x: float, y: float) -> str:
    place = f"translate({x:.1f} {y:.1f}) rotate({-math.degrees(label.rotation):.1f})"
    style = f'text-anchor="middle" fill="{"#666" if label.is_angle else "#222"}"'
    return f'<text transform="{place}" y="4.5" {style}>{label.text}</text>'
