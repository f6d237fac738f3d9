"""Place an outline's lengths and angles where they cover neither it nor each other."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import edge_vectors, signed_area
from shape_estimation.model.report import Shape
from shape_estimation.views.sides import Side, sides
from shape_estimation.views.words import decimals, degrees, percent, with_error

_LETTER_WIDTH = 0.6  # of the font's size, for digits in a sans-serif face
_DIGITS = 5
_ANGLE_DECIMALS = 2
_FULLY_SEEN = 0.95  # a smaller observed share is stated in the label
_DISTANCES = (1.0, 1.6, 2.4, 3.4)  # from the outline, in font sizes, in order of preference
_SWINGS = [cmath.exp(1j * math.radians(each)) for each in (0, 45, -45, 80, -80)]  # round a corner
_GAP = 0.55  # kept clear around a label, in font sizes
_OUTLINE_POINTS = 600


@dataclass(frozen=True)
class Label:
    """Text centred on (x, y), turned counterclockwise by `rotation` radians."""

    text: str
    x: float
    y: float
    rotation: float
    is_angle: bool


def labels(
    shape: Shape,
    vertices: Array,
    size: float,
    x_limits: tuple[float, float] = (-math.inf, math.inf),
) -> list[Label]:
    """Labels in a font `size` metres high, longest side first. Those with no room are left out."""
    ring = vertices @ (1, 1j)
    edges = edge_vectors(vertices, shape.closed) @ (1, 1j)
    if not len(edges) or not edges.all():
        return []
    # An estimate laid over the truth may be mirrored, which puts its inside on the right.
    own = np.array(shape.vertices)
    outward = -1j if signed_area(vertices) * signed_area(own) >= 0 else 1j
    taken = _outline_points(ring, edges)
    longest_first = sorted(sides(shape), key=lambda side: -side.length)
    wishes = [_side_places(shape, side, ring, edges, outward, size) for side in longest_first]
    corners = [side.edges[0] for side in longest_first if side.corner]
    wishes += [_angle_places(shape, corner, ring, edges, outward, size) for corner in corners]
    placed = []
    for places in wishes:
        for label in places:
            covered = footprint(label, size)
            in_view = x_limits[0] < covered.real.min() and covered.real.max() < x_limits[1]
            if in_view and np.abs(covered[:, None] - taken).min() > _GAP * size:
                placed.append(label)
                taken = np.r_[taken, covered]
                break
    return placed


def footprint(label: Label, size: float) -> np.ndarray:
    """Complex points that cover the label, no farther apart than its letters are."""
    half = len(label.text) * _LETTER_WIDTH / 2
    grid = np.linspace(-half, half, len(label.text) + 1)[:, None] + np.array([-0.35j, 0.35j])
    return complex(label.x, label.y) + size * grid.ravel() * cmath.exp(1j * label.rotation)


def _outline_points(ring: np.ndarray, edges: np.ndarray) -> np.ndarray:
    arc = np.r_[0, np.cumsum(np.abs(edges))]
    path = np.r_[ring[: len(edges)], ring[len(edges) - 1] + edges[-1]]
    return np.interp(np.linspace(0, arc[-1], _OUTLINE_POINTS), arc, path)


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
    shape: Shape, side: Side, ring: np.ndarray, edges: np.ndarray, outward: complex, size: float
) -> Iterator[Label]:
    edge = side.edges[len(side.edges) // 2]
    middle, along = ring[edge] + edges[edge] / 2, edges[edge] / abs(edges[edge])
    upright = math.remainder(cmath.phase(along) - 1e-6, math.pi)
    for text in _side_texts(shape, side):
        width = len(text) * _LETTER_WIDTH * size
        if shape.radius is not None:
            for y in (ring.mean().imag, ring.imag.min() - _DISTANCES[1] * size):  # inside, or below
                yield Label(text, ring.mean().real, y, 0.0, False)
        for distance in _DISTANCES[:2]:
            if width <= side.length + size and not side.curved:
                at = middle + along * outward * distance * size
                yield Label(text, at.real, at.imag, upright, False)
        for distance in _DISTANCES[:2]:
            yield _beside(text, middle, along * outward, distance, size, False)


def _angle_places(
    shape: Shape, corner: int, ring: np.ndarray, edges: np.ndarray, outward: complex, size: float
) -> Iterator[Label]:
    tangent = edges[corner] / abs(edges[corner]) + edges[corner - 1] / abs(edges[corner - 1])
    inward = -outward * cmath.exp(1j * cmath.phase(tangent))
    angle, stddev = math.degrees(shape.angles[corner] or 0.0), degrees(shape.angle_stddevs[corner])
    for places in (min(decimals(angle, stddev), _ANGLE_DECIMALS), 0):
        text = f"{angle:.{places}f}°"
        for distance in _DISTANCES:
            yield _beside(text, ring[corner], inward, distance, size, True)
        for distance, swing in itertools.product(_DISTANCES[:2], _SWINGS):
            yield _beside(text, ring[corner], -inward * swing, distance, size, True)


def _beside(
    text: str, point: complex, direction: complex, distance: float, size: float, is_angle: bool
) -> Label:
    """Level text whose nearer end or side faces the point."""
    shift = len(text) * _LETTER_WIDTH / 2 * float(np.clip(2 * direction.real, -1, 1))
    at = point + size * (distance * direction + shift)
    return Label(text, at.real, at.imag, 0.0, is_angle)
