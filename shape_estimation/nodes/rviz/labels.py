"""Which lengths and angles to write beside an outline, and where, so that none overlap.

Unlike a plot's, RViz's text cannot be turned along an edge, and must be ASCII.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import edge_vectors
from shape_estimation.model.report import Shape
from shape_estimation.views.sides import sides
from shape_estimation.views.words import degrees, with_error

LETTER_WIDTH = 0.5  # of its height, in RViz's font
_GAPS = (0.5, 1.2)  # between a label and what it names, in text heights: the first that is free
_TURNS = {"lengths": (0, 180), "unseen": (0, 180), "angles": (0, 60, -60, 180)}  # from outwards
_FACING = 4  # within 1/4 rad of an axis, a label slides towards being centred on it
_DIGITS = {"m": 5, "deg": 4}

_Wish = tuple[str, str, Array, Array]  # kind, text, the point that it names, and the way outwards


@dataclass(frozen=True, eq=False)
class Label:
    """`kind` is its markers' namespace; `reach` is half the text's width and height."""

    kind: str
    text: str
    centre: Array
    reach: Array


def labels(shape: Shape, height: float) -> list[Label]:
    """As many as fit: the longest stretches first, then the sharpest corners."""
    vertices = np.array(shape.vertices, dtype=float)
    ring = vertices + np.linspace(0, 1, 100)[:, None, None] * edge_vectors(vertices)
    outline = ring.reshape(-1, 2)
    placed: list[Label] = []
    for wish in (*_lengths(shape, vertices), *_angles(shape, vertices)):
        for label in _places(wish, height):
            room = label.reach + height / 4
            on_outline = (np.abs(outline - label.centre) < label.reach).all(axis=1).any()
            if not on_outline and not any(
                (np.abs(other.centre - label.centre) < room + other.reach).all() for other in placed
            ):
                placed.append(label)
                break
    return placed


def _places(wish: _Wish, height: float) -> Iterator[Label]:
    """Outside, then inside, with its nearest corner to the point; then without the uncertainty."""
    kind, full, anchor, outward = wish
    turned = complex(*outward) * np.exp(1j * np.radians(_TURNS[kind]))
    for text in (full, re.sub(r" \+/-\S+", "", full)):
        reach = np.array([LETTER_WIDTH * len(text), 1.0]) * height / 2
        for side, gap in itertools.product(np.column_stack([turned.real, turned.imag]), _GAPS):
            shift = reach * np.clip(_FACING * side, -1, 1)
            yield Label(kind, text, anchor + side * gap * height + shift, reach)


def _lengths(shape: Shape, vertices: Array) -> Iterator[_Wish]:
    edges = edge_vectors(vertices)
    middles = vertices + edges / 2
    if not shape.closed and len(vertices) > 2:
        yield "unseen", "not seen", middles[-1], _right_of(edges[-1])
    for side in sorted(sides(shape), key=lambda side: -side.length):
        edge = side.edges[len(side.edges) // 2]
        if side.curved:
            radius = f", r {with_error(side.radius, most_digits=2)} m" if side.radius else ""
            text = f"{with_error(side.length, most_digits=3)} m{radius}"
        else:
            text = _measure(side.length, shape.edge_length_stddevs[edge], "m")
        text += "" if side.observed_share else " (not seen)"
        yield "lengths", text, middles[edge], _right_of(edges[edge])


def _angles(shape: Shape, vertices: Array) -> Iterator[_Wish]:
    edges = edge_vectors(vertices)
    angles = {vertex: shape.angles[vertex] or 0.0 for vertex in corners(shape)}
    for vertex in sorted(angles, key=lambda vertex: -abs(angles[vertex] - math.pi)):
        text = _measure(math.degrees(angles[vertex]), degrees(shape.angle_stddevs[vertex]), "deg")
        outward = _right_of(edges[vertex - 1]) + _right_of(edges[vertex])
        yield "angles", text, vertices[vertex], outward / (math.hypot(*outward) or 1)


def corners(shape: Shape) -> list[int]:
    """The vertices that are corners, rather than points on a curve or the ends of a chain."""
    return [side.edges[0] for side in sides(shape) if side.corner]


def _measure(value: float, stddev: float | None, unit: str) -> str:
    return f"{with_error(value, stddev, _DIGITS[unit]).replace('± ', '+/-')} {unit}"


def _right_of(edge: Array) -> Array:
    return np.array([edge[1], -edge[0]]) / (math.hypot(*edge) or 1)
