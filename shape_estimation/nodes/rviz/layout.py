"""Where each of a report's shapes is drawn, when all of them share one frame."""

from __future__ import annotations

import cmath
from dataclasses import replace

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Report, Shape
from shape_estimation.views.room.objects import Placed

_GAP = 1.0  # between two groups, as a share of the largest one's extent: room for their labels


def side_by_side(report: Report) -> Report:
    """The report with every pose in the best shape's own frame, which is that of `~/polygon`.

    The best shape's group lies round it. Nothing relates the other groups to it, so they stand in
    a row to its right. Shapes with no edge are left out.
    """
    shapes = [shape for shape in report.shapes if len(shape.vertices) > 1]
    if not shapes:
        return replace(report, shapes=())
    (x, y, yaw), home = shapes[0].pose, shapes[0].group
    back = -complex(x, y) * cmath.exp(-1j * yaw)
    shapes = [_moved(each, back, -yaw) if each.group == home else each for each in shapes]
    boxes = {
        group: _bounds([each for each in shapes if each.group == group])
        for group in dict.fromkeys(each.group for each in shapes)
    }
    gap = _GAP * max((high - low).max() for low, high in boxes.values())
    left, bottom = boxes[home][0]
    shifts = {}
    for group, (low, high) in boxes.items():
        shifts[group] = complex(left - low[0], bottom - low[1])
        left += high[0] - low[0] + gap
    return replace(report, shapes=tuple(_moved(each, shifts[each.group]) for each in shapes))


def _moved(shape: Shape, translation: complex, rotation: float = 0.0) -> Shape:
    x, y, yaw = shape.pose
    origin = complex(x, y) * cmath.exp(1j * rotation) + translation
    return replace(shape, pose=(origin.real, origin.imag, yaw + rotation))


def _bounds(shapes: list[Shape]) -> tuple[Array, Array]:
    vertices = np.vstack([Placed(each, 0).vertices for each in shapes])
    return vertices.min(axis=0), vertices.max(axis=0)
