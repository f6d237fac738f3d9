"""Outlines that differ from a given one by a corner, a side or a curve."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.outline import Circle, Outline
from shape_estimation.estimation.backend.prediction import match
from shape_estimation.estimation.backend.scene import Scene
from shape_estimation.estimation.initialization.partition import circle_through
from shape_estimation.estimation.refinement.score import NEAR, Evidence, cells
from shape_estimation.model.arrays import Points
from shape_estimation.model.polygon import intersection, unit

_SIDES = np.arange(3, 9)  # of the regular polygons that rival a circle


def simpler(outline: Outline) -> Iterator[Outline]:
    """With a corner or a side left out, an arc made straight or sharp, or wholly round."""
    if isinstance(outline, Circle):
        return
    count = len(outline.sweeps)
    for side in range(count):
        yield from _at_side(outline, side)
    if not outline.closed and count > 1:
        yield Outline(outline.corners[1:], outline.sweeps[1:], False)
        yield Outline(outline.corners[:-1], outline.sweeps[:-1], False)
    if outline.closed:
        middles = outline.vertices + outline.edges / 2
        points, weight = np.r_[outline.vertices, middles], np.abs(outline.edges)
        yield Circle.about(*circle_through(points, np.r_[weight, 2 * weight]), outline.encloses)


def richer(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With corners where the echoes stand off most: a box, a regular polygon or one corner more."""
    matches = match(evidence.echoes, Scene((outline,)).edges)
    weight = evidence.weight * (matches.misfit < NEAR)
    if not weight.any():
        return
    if outline.closed and (len(outline.corners) != 4 or outline.sweeps.any()):
        yield _rectangle(
            (matches.point + matches.error * matches.normal)[weight > 0], outline.encloses
        )
    if isinstance(outline, Circle):
        spokes = unit(matches.point - outline.corners[0])
        lobes = (weight * matches.error) @ spokes[:, None] ** _SIDES * (-1) ** outline.encloses
        sides, lobe = _SIDES[np.abs(lobes).argmax()], lobes[np.abs(lobes).argmax()]
        turns = np.angle(lobe) + np.sign(outline.sweeps[0]) * 2 * np.pi * np.arange(sides)
        radius = outline.radius * (1 + (np.pi / sides) ** 2 / 3)
        yield Outline.straight(outline.corners[0] + radius * np.exp(1j * turns / sides), True)
        return
    side = outline.side[matches.edge]
    cell = cells(matches.point, evidence.noise)
    total = np.bincount(cell, weight) + 1
    offset = np.bincount(cell, weight * matches.error) / total
    worst = int((offset**2 * total).argmax())
    row = int((cell == worst).argmax())
    yield _split(outline, int(side[row]), matches.point[row] + offset[worst] * matches.normal[row])


def _rectangle(points: Points, encloses: bool) -> Outline:
    """The smallest round nearly all the points."""
    turns = np.exp(1j * np.radians(np.arange(0, 90, 5)))
    turned = points[:, None] / turns
    (left, right), (low, high) = (
        np.quantile(x, [0.05, 0.95], axis=0) for x in (turned.real, turned.imag)
    )
    best = ((right - left) * (high - low)).argmin()
    corners = np.array([left + 1j * low, right + 1j * low, right + 1j * high, left + 1j * high])
    return Outline.straight((corners[:, best] * turns[best])[:: -1 if encloses else 1], True)


def _split(outline: Outline, side: int, corner: complex) -> Outline:
    sweeps = np.insert(outline.sweeps, side, outline.sweeps[side])
    sweeps[side : side + 2] /= 2
    return Outline(np.insert(outline.corners, side + 1, corner), sweeps, outline.closed)


def _at_side(outline: Outline, side: int) -> Iterator[Outline]:
    corners, sweeps, closed = outline.corners, outline.sweeps, outline.closed
    count = len(sweeps)
    if closed:  # so that the side and both its neighbours lie within the arrays
        corners, sweeps, side = np.roll(corners, 1 - side), np.roll(sweeps, 1 - side), 1
    spans = (np.roll(corners, -1) - corners)[:count]
    leaving, arriving = spans * np.exp(-0.5j * sweeps), spans * np.exp(0.5j * sweeps)
    start, end = corners[side], corners[(side + 1) % len(corners)]

    def changed(first: int, stop: int, inner: list[complex], turns: list[float]) -> Outline:
        """Sides `first` to `stop` replaced by others, with these corners between them."""
        points = np.r_[corners[: first + 1], inner, corners[stop:]]
        return Outline(points, np.r_[sweeps[:first], turns, sweeps[stop:]], closed)

    if sweeps[side]:
        yield changed(side, side + 1, [], [0.0])
        middle = start + spans[side] * (1 - 1j * np.tan(sweeps[side] / 4) * 1.5) / 2
        yield changed(side, side + 1, [middle], [0.0, 0.0])
    if side > 0 and count > 1 + closed:
        yield changed(side - 1, side + 1, [], [0.0])
        if sweeps[side - 1 : side + 1].any():
            turn = sweeps[side - 1] + np.angle(leaving[side] / arriving[side - 1]) + sweeps[side]
            yield changed(side - 1, side + 1, [], [float(np.clip(turn, -5.9, 5.9))])
    if 0 < side < count - 1:
        corner = complex(intersection(start, arriving[side - 1], end, leaving[side + 1]))
        yield changed(side - 1, side + 2, [corner], [sweeps[side - 1], sweeps[side + 1]])
    if 0 < side < count - 2:  # a spur or a dent of two sides
        far = corners[(side + 2) % len(corners)]
        corner = complex(intersection(start, arriving[side - 1], far, leaving[side + 2]))
        yield changed(side - 1, side + 3, [corner], [sweeps[side - 1], sweeps[side + 2]])
