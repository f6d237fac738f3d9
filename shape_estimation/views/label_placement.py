"""Place labels where they cover neither an outline nor each other. Points are complex.

Plots, drawings and RViz each say what to write and which places they prefer.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.overlay import points_along
from shape_estimation.model.polygon import as_vertices, unit
from shape_estimation.views.sides import Side

_OUTLINE_POINTS = 600


class Font(NamedTuple):
    """`size` is in metres. The rest are in sizes: a letter's box, and the room around a label."""

    size: float
    letter_width: float
    letter_height: float
    from_labels: float
    from_outline: float

    def reach(self, text: str) -> Array:
        """Half the text's width and height."""
        lines = text.split("\n")
        width, height = self.letter_width * max(map(len, lines)), self.letter_height * len(lines)
        return np.array([width, height]) * self.size / 2


@dataclass(frozen=True)
class Label:
    """Text centred on (x, y), turned counterclockwise by `rotation` radians.

    `kind` says what it states, such as "lengths" or "angles", and is its namespace in RViz.
    One that may be far from what it names has an `anchor` there, for a leader line.
    """

    kind: str
    text: str
    font: Font
    x: float
    y: float
    rotation: float = 0.0
    anchor: complex | None = None

    @property
    def is_angle(self) -> bool:
        """Whether it states an angle."""
        return self.kind == "angles"

    @property
    def centre(self) -> Array:
        """x and y."""
        return np.array([self.x, self.y])

    @property
    def reach(self) -> Array:
        """Half its width and height, before it is turned."""
        return self.font.reach(self.text)

    @property
    def footprint(self) -> Points:
        """Points that cover one line of text, no farther apart than its letters are."""
        half_width, half_height = self.reach
        along = np.linspace(-half_width, half_width, len(self.text) + 1)
        grid = along[:, None] + half_height * np.array([-1j, 1j])
        return complex(self.x, self.y) + grid.ravel() * cmath.exp(1j * self.rotation)

    def clears(self, points: Points, gap: float) -> bool:
        """Whether its box is farther than `gap` font sizes from each of the points."""
        own = (points - complex(self.x, self.y)) * cmath.exp(-1j * self.rotation)
        beyond = np.maximum(np.abs(as_vertices(own)) - self.reach, 0)
        return bool((np.hypot(*beyond.T) > gap * self.font.size).all())


def place(
    wishes: Iterable[Iterable[Label]],
    outline: Points,
    closed: bool,
    x_limits: tuple[float, float] = (-math.inf, math.inf),
) -> list[Label]:
    """Round one outline."""
    return place_among(wishes, points_along(outline, closed, _OUTLINE_POINTS), x_limits)


def place_among(
    wishes: Iterable[Iterable[Label]], line: Points, x_limits: tuple[float, float]
) -> list[Label]:
    """For each wish in turn, the first of its labels that has room. A wish may go without."""
    placed, taken = [], np.empty(0, complex)
    for choices in wishes:
        for label in choices:
            covered, font = label.footprint, label.font
            in_view = x_limits[0] < covered.real.min() and covered.real.max() < x_limits[1]
            if (
                in_view
                and label.clears(line, font.from_outline)
                and label.clears(taken, font.from_labels)
            ):
                placed.append(label)
                taken = np.r_[taken, covered]
                break
    return placed


def middle_of(side: Side, vertices: Points) -> tuple[complex, complex]:
    """The middle of a side's middle edge, and the direction in which the outline runs there."""
    return middle_of_edge(side.edges[len(side.edges) // 2], vertices)


def middle_of_edge(edge: int, vertices: Points) -> tuple[complex, complex]:
    """The middle of an edge, and its direction. Edge −1 leads from the last vertex to the first."""
    span = vertices[(edge + 1) % len(vertices)] - vertices[edge]
    return complex(vertices[edge] + span / 2), complex(unit(span))


def tangent_at(corner: int, vertices: Points) -> complex:
    """The direction halfway between those of a corner's two edges."""
    before, after = (middle_of_edge(edge, vertices)[1] for edge in (corner - 1, corner))
    return cmath.exp(1j * cmath.phase(before + after))
