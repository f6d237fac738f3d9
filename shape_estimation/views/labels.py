"""The lengths and angles that plots and drawings write beside an outline."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.polygon import edge_vectors, signed_area
from shape_estimation.model.report import Shape
from shape_estimation.views.label_placement import Font, Label, middle_of, place, tangent_at
from shape_estimation.views.sides import Side, sides
from shape_estimation.views.words import decimals, degrees, percent, with_error

_LETTER_WIDTH, _LETTER_HEIGHT = 0.6, 0.7  # of the font's size, for digits in a sans-serif face
_DIGITS = 5
_ANGLE_DECIMALS = 2
_FULLY_SEEN = 0.95  # a smaller observed share is stated in the label
_DISTANCES = (1.0, 1.6, 2.4, 3.4)  # from the outline, in font sizes, in order of preference
_TURNS = [cmath.exp(1j * math.radians(each)) for each in (0, 45, -45, 80, -80)]  # round a corner
_GAP = 0.55  # kept clear around a label, in font sizes


def font_of(size: float) -> Font:
    """That of plots and drawings, so many metres high."""
    return Font(size, _LETTER_WIDTH, _LETTER_HEIGHT, _GAP, _GAP)


def labels(
    shape: Shape,
    vertices: Array,
    size: float,
    x_limits: tuple[float, float] = (-math.inf, math.inf),
) -> list[Label]:
    """Labels in a font `size` metres high, longest side first. Those with no room are left out."""
    edges = edge_vectors(vertices, shape.closed)
    if not len(edges) or not edges.any(axis=1).all():
        return []
    points: Points = vertices[:, 0] + 1j * vertices[:, 1]
    font = font_of(size)
    # An estimate laid over the truth may be mirrored, which puts its inside on the right.
    own = np.array(shape.vertices)
    outward = -1j if signed_area(vertices) * signed_area(own) >= 0 else 1j
    longest_first = sorted(sides(shape), key=lambda side: -side.length)
    wishes = [_side_places(shape, side, points, outward, font) for side in longest_first]
    corners = [side.edges[0] for side in longest_first if side.corner]
    wishes += [_angle_places(shape, corner, points, outward, font) for corner in corners]
    return place(wishes, points, shape.closed, x_limits)


def _side_texts(shape: Shape, side: Side) -> list[str]:
    """The full label, then a shorter one for tight places."""
    seen = "" if side.observed_share >= _FULLY_SEEN else f", {percent(side.observed_share)} seen"
    brief = f"{with_error(side.length)} m"
    if shape.radius is not None:
        exact = with_error(shape.radius, shape.radius_stddev, _DIGITS)
        return [f"r = {exact} m{seen}", f"r = {with_error(shape.radius, most_digits=3)} m"]
    if side.curved:
        radius = side.radius and f"r ≈ {with_error(side.radius, most_digits=2)} m"
        return [(radius or f"curve of {brief}") + seen, radius or brief]
    stddev = shape.edge_length_stddevs[side.edges[0]]
    return [f"{with_error(side.length, stddev, _DIGITS)} m{seen}", brief]


def _side_places(
    shape: Shape, side: Side, points: Points, outward: complex, font: Font
) -> Iterator[Label]:
    (middle, along), size = middle_of(side, points), font.size
    upright = math.remainder(cmath.phase(along) - 1e-6, math.pi)
    for text in _side_texts(shape, side):
        if shape.radius is not None:
            centre, below = points.mean(), points.imag.min() - _DISTANCES[1] * size
            for y in (centre.imag, below):
                yield Label("lengths", text, font, centre.real, y)
        for distance in _DISTANCES[:2]:
            if 2 * font.reach(text)[0] <= side.length + size and not side.curved:
                at = middle + along * outward * distance * size
                yield Label("lengths", text, font, at.real, at.imag, upright)
        for distance in _DISTANCES[:2]:
            yield _beside("lengths", text, font, middle, along * outward, distance)


def _angle_places(
    shape: Shape, corner: int, points: Points, outward: complex, font: Font
) -> Iterator[Label]:
    inward = -outward * tangent_at(corner, points)
    angle, stddev = math.degrees(shape.angles[corner] or 0.0), degrees(shape.angle_stddevs[corner])
    for places in (min(decimals(angle, stddev), _ANGLE_DECIMALS), 0):
        text = f"{angle:.{places}f}°"
        for distance in _DISTANCES:
            yield _beside("angles", text, font, points[corner], inward, distance)
        for distance, turn in itertools.product(_DISTANCES[:2], _TURNS):
            yield _beside("angles", text, font, points[corner], -inward * turn, distance)


def _beside(
    kind: str, text: str, font: Font, point: complex, direction: complex, distance: float
) -> Label:
    """Level text whose nearer end or side faces the point."""
    shift = font.reach(text)[0] * np.clip(2 * direction.real, -1, 1)
    at = point + font.size * distance * direction + shift
    return Label(kind, text, font, at.real, at.imag)
