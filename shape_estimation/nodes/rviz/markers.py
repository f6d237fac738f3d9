"""A report as RViz markers: the outlines, their measures, and the status."""

from __future__ import annotations

import cmath
import math
import textwrap
from dataclasses import replace

import numpy as np
from visualization_msgs.msg import MarkerArray

from shape_estimation.model.arrays import Array
from shape_estimation.model.frames import moved, next_view_of
from shape_estimation.model.objects import Placed
from shape_estimation.model.polygon import as_vertices, diameter
from shape_estimation.model.report import Report, Shape
from shape_estimation.nodes.options import ESTIMATE_FRAME
from shape_estimation.nodes.rviz.drawing import Drawing, chain, dashed
from shape_estimation.nodes.rviz.labels import corners, font_of, labels
from shape_estimation.views.label_placement import Font, Label
from shape_estimation.views.room import Room, number_places, room_of
from shape_estimation.views.strokes import strokes
from shape_estimation.views.words import evidence

_GREEN, _BLUE = (0.25, 0.85, 0.45, 1.0), (0.35, 0.7, 1.0, 1.0)
_ORANGE, _RED = (1.0, 0.65, 0.15, 1.0), (1.0, 0.4, 0.4, 1.0)
_WHITE, _YELLOW = (0.95, 0.95, 0.95, 1.0), (1.0, 0.95, 0.55, 1.0)
_GREY, _BACKDROP = (0.6, 0.6, 0.6, 1.0), (0.05, 0.05, 0.07, 1.0)
_VIOLET = (0.85, 0.5, 1.0, 1.0)
_ARROW = np.array([0, 1.5, 1 + 0.4j, 1.5, 1 - 0.4j])
# The hues of the plots, lighter for a dark background.
_STROKE_COLOURS = {"observed": _BLUE, "curved": _GREEN, "inferred": _ORANGE}
_LABEL_COLOURS = {
    "lengths": _WHITE,
    "angles": _YELLOW,
    "unseen": _RED,
    "complete_objects": _GREEN,
    "other_objects": _ORANGE,
    "groups": _WHITE,
}
# As shares of the outline's diameter, so that a crate looks like a building.
_LINE_WIDTH, _DASH, _TEXT_HEIGHT = 1 / 110, 1 / 60, 1 / 20
# Among several objects, the diameter that sizes numbers and status, as a share of the whole plan's.
_SHARE_OF_PLAN = 1 / 2
_MOST_MEASURED = 12  # objects with lengths and angles: each label is a marker, and RViz slows down
_NOTE_COLUMNS, _NOTE_LINES = 48, 4
_GAP = 1.0  # between two groups, as a share of the largest one's extent: room for their labels


def report_markers(
    report: Report, view_size: float, frame: str = ESTIMATE_FRAME, in_place: bool = False
) -> MarkerArray:
    """Everything that there is to see of each object's best outline, in the best shape's frame.

    `in_place` draws group 0 alone, in its own frame, and hides nothing of a map below it.
    """
    drawing = Drawing(frame)
    own = tuple(s for s in report.shapes if s.present and not s.group and len(s.vertices) > 1)
    drawn = replace(report, shapes=own) if in_place else side_by_side(report)
    room, shape = room_of(drawn), drawn.shapes[0] if drawn.shapes else None
    objects = room.everything if room else [Placed(shape, 0)] if shape else []
    vertices = np.vstack([each.vertices for each in objects] or [np.zeros((1, 2))])
    # The diagonal, for a room: it may have too many vertices to compare each pair.
    size = (math.hypot(*np.ptp(vertices, axis=0)) if room else diameter(vertices)) or view_size
    height = size * _TEXT_HEIGHT
    placed: list[Label] = []
    if room:
        height *= _SHARE_OF_PLAN
        _draw_objects(drawing, room, size * _SHARE_OF_PLAN)
        placed = _object_labels(room, font_of(height))
    elif shape:
        draw_outline(drawing, shape, vertices, size)
        placed = labels(replace(shape, vertices=tuple(map(tuple, vertices.tolist()))), height)
    _draw_next_views(drawing, drawn, height)
    status, font = "\n".join(_status(report, shape, room)), font_of(height)
    lowest = min([*vertices[:, 1], *(label.y for label in placed)])
    middle = (vertices[:, 0].min() + vertices[:, 0].max()) / 2
    below = lowest - 1.5 * height - font.reach(status)[1]
    placed.append(Label("status", status, font, middle, below))
    # It hides whatever else is drawn further down, such as a simulation's traffic.
    extent = np.vstack(
        [vertices, *(each.centre + np.outer((1, -1), each.reach) for each in placed)]
    )
    low, high = extent.min(axis=0) - height, extent.max(axis=0) + height
    if not in_place:
        drawing.plate("backdrop", low, high, _BACKDROP, -2 * size * _LINE_WIDTH)
    complete = shape is not None and shape.status == "complete"
    colours = {**_LABEL_COLOURS, "status": _GREEN if complete else _ORANGE}
    for label in placed:
        drawing.text(label.kind, label.text, label.centre, label.font.size, colours[label.kind])
    return drawing.message


def draw_outline(drawing: Drawing, shape: Shape, vertices: Array, size: float) -> None:
    """Observed stretches blue, curves green, inferred ones dashed, and an open side dotted."""
    width, pieces = size * _LINE_WIDTH, strokes(shape, vertices)
    for kind, colour in _STROKE_COLOURS.items():
        chains = [chain(points) for each, points in pieces if each == kind]
        ends = np.concatenate([np.empty((0, 2, 2)), *chains])
        drawing.segments(
            kind, dashed(ends, size * _DASH) if kind == "inferred" else ends, width, colour
        )
    drawing.dots("corners", vertices[corners(shape)], 2 * width, _YELLOW)
    if not shape.closed and len(vertices) > 2:
        drawing.segments("unseen", dashed(chain(vertices[[-1, 0]]), width), width / 2, _RED)


def _draw_next_views(drawing: Drawing, report: Report, length: float) -> None:
    """An arrow from each pose that is advised, along its heading."""
    views = filter(None, map(next_view_of, report.shapes))
    arrows = [
        as_vertices(complex(x, y) + length * np.exp(1j * yaw) * _ARROW) for x, y, yaw in views
    ]
    if arrows:
        drawing.segments("next_view", np.concatenate([*map(chain, arrows)]), length / 8, _VIOLET)


def _draw_objects(drawing: Drawing, room: Room, size: float) -> None:
    """Every named outline alike, and the fragments as thin grey lines."""
    for each in (*room.featured, *room.listed, *room.walls):
        draw_outline(drawing, each.shape, each.vertices, size / 2)
    lines = [chain(as_vertices(each.path)) for each in room.fragments]
    if lines:
        drawing.segments("fragments", np.concatenate(lines), size * _LINE_WIDTH / 4, _GREY)


def _object_labels(room: Room, font: Font) -> list[Label]:
    """Objects' numbers, the measures that find room among them, and groups' captions."""
    placed = []
    for each, at in number_places(room, font.size):
        kind = "complete_objects" if each.shape.status == "complete" else "other_objects"
        placed.append(Label(kind, str(each.shape.object), font, at.real, at.imag))
    for each in room.featured[:_MOST_MEASURED]:
        moved = replace(each.shape, vertices=tuple(map(tuple, each.vertices.tolist())))
        centres, reaches = np.array([(other.centre, other.reach) for other in placed]).swapaxes(
            0, 1
        )
        for label in labels(moved, diameter(each.vertices) * _TEXT_HEIGHT):
            if (np.abs(centres - label.centre) >= reaches + label.reach).any(axis=1).all():
                placed.append(label)
    if len(room.groups) > 1:
        top = max(each.vertices[:, 1].max() for each in room.everything)
        top = max([top, *(label.y for label in placed)]) + 2 * font.size
        for number in room.groups:
            across = np.concatenate([each.vertices[:, 0] for each in room.group(number).everything])
            middle = (across.min() + across.max()) / 2
            placed.append(Label("groups", f"group {number}", font, middle, top))
    return placed


def _status(report: Report, shape: Shape | None, room: Room | None) -> list[str]:
    status = shape.status if shape else "no shape yet"
    mirror = ", or its mirror image" if shape and shape.mirror_ambiguous else ""
    lines = [f"{status}{mirror}: {evidence(report)} used"]
    if room:
        lines = [f"{room.headline}: {evidence(report)} used"]
        if any(each.shape.mirror_ambiguous for each in room.featured):
            lines.append("an outline may be a mirror image")
        if len(room.groups) > 1:
            lines.append("where one group lies from another is not known")
    if status != "complete" and report.notes:
        lines += textwrap.wrap(report.notes[0], _NOTE_COLUMNS, max_lines=_NOTE_LINES)
    return lines


def side_by_side(report: Report) -> Report:
    """The report with every pose in the best shape's own frame, which is that of `~/polygon`.

    The best shape's group lies round it. Nothing relates the other groups to it, so they stand in
    a row to its right. Shapes with no edge are left out.
    """
    shapes = [shape for shape in report.shapes if len(shape.vertices) > 1]
    if not shapes:
        return replace(report, shapes=())
    (x, y, yaw), home = shapes[0].pose, shapes[0].group
    turn = cmath.exp(-1j * yaw)
    shapes = [
        moved(each, turn, -complex(x, y) * turn) if each.group == home else each for each in shapes
    ]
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
    return replace(report, shapes=tuple(moved(each, 1, shifts[each.group]) for each in shapes))


def _bounds(shapes: list[Shape]) -> tuple[Array, Array]:
    vertices = np.vstack([Placed(each, 0).vertices for each in shapes])
    return vertices.min(axis=0), vertices.max(axis=0)
