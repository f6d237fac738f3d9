"""The lengths and angles that RViz writes beside an outline.

Unlike a plot's, RViz's text cannot be turned along an edge, and must be ASCII.
"""

from __future__ import annotations

import cmath
import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from shape_estimation.model.arrays import Points
from shape_estimation.model.report import Shape
from shape_estimation.views.label_placement import (
    Font,
    Label,
    middle_of,
    middle_of_edge,
    place,
    tangent_at,
)
from shape_estimation.views.sides import sides
from shape_estimation.views.words import degrees, with_error

_LETTER_WIDTH = 0.5  # of its height, in RViz's font
_APART = 0.25  # kept clear between two labels, in text heights
_GAPS = (0.5, 1.2)  # between a label and what it names, in text heights: the first that is free
_TURNS = {"lengths": (0, 180), "unseen": (0, 180), "angles": (0, 60, -60, 180)}  # from outwards
_FACING = 4  # within 1/4 rad of an axis, a label slides towards being centred on it
_DIGITS = {"m": 5, "deg": 4}
_OUTWARDS = -1j  # from the direction in which the outline runs

# The kind, the text, the point that it names, and the outline's direction there.
_Wish = tuple[str, str, complex, complex]


def font_of(height: float) -> Font:
    """RViz's font, so many metres high."""
    return Font(height, _LETTER_WIDTH, letter_height=1.0, from_labels=_APART, from_outline=0.0)


def labels(shape: Shape, height: float) -> list[Label]:
    """As many as fit: the longest stretches first, then the sharpest corners."""
    points = np.array(shape.vertices, dtype=float) @ (1, 1j)
    wishes = (*_lengths(shape, points), *_angles(shape, points))
    # The side of an open chain that was not seen is drawn too.
    return place((_places(wish, font_of(height)) for wish in wishes), points, closed=True)


def _places(wish: _Wish, font: Font) -> Iterator[Label]:
    """Outside, then inside, with its nearest corner to the point; then without the uncertainty."""
    kind, full, anchor, along = wish
    for text in (full, re.sub(r" \+/-\S+", "", full)):
        for turn, gap in itertools.product(_TURNS[kind], _GAPS):
            way = along * _OUTWARDS * cmath.exp(1j * math.radians(turn))
            shift = font.reach(text) * np.clip([_FACING * way.real, _FACING * way.imag], -1, 1)
            at = anchor + way * gap * font.size + complex(*shift)
            yield Label(kind, text, font, at.real, at.imag)


def _lengths(shape: Shape, points: Points) -> Iterator[_Wish]:
    if not shape.closed and len(points) > 2:
        yield "unseen", "not seen", *middle_of_edge(-1, points)
    for side in sorted(sides(shape), key=lambda side: -side.length):
        if side.curved:
            radius = f", r {with_error(side.radius, most_digits=2)} m" if side.radius else ""
            text = f"{with_error(side.length, most_digits=3)} m{radius}"
        else:
            text = _measure(side.length, shape.edge_length_stddevs[side.edges[0]], "m")
        text += "" if side.observed_share else " (not seen)"
        yield "lengths", text, *middle_of(side, points)


def _angles(shape: Shape, points: Points) -> Iterator[_Wish]:
    angles = {vertex: shape.angles[vertex] or 0.0 for vertex in corners(shape)}
    for vertex in sorted(angles, key=lambda vertex: -abs(angles[vertex] - math.pi)):
        text = _measure(math.degrees(angles[vertex]), degrees(shape.angle_stddevs[vertex]), "deg")
        yield "angles", text, points[vertex], tangent_at(vertex, points)


def corners(shape: Shape) -> list[int]:
    """The vertices that are corners, rather than points on a curve or the ends of a chain."""
    return [side.edges[0] for side in sides(shape) if side.corner]


def _measure(value: float, stddev: float | None, unit: str) -> str:
    return f"{with_error(value, stddev, _DIGITS[unit]).replace('± ', '+/-')} {unit}"
