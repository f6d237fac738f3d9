"""A report as RViz markers: the outline, its measures, and the status."""

from __future__ import annotations

import textwrap

import numpy as np
from visualization_msgs.msg import MarkerArray

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import diameter
from shape_estimation.model.report import Report, Shape
from shape_estimation.nodes.options import ESTIMATE_FRAME
from shape_estimation.nodes.rviz.drawing import Drawing, chain, dashed
from shape_estimation.nodes.rviz.labels import corners, font_of, labels
from shape_estimation.views.label_placement import Label
from shape_estimation.views.strokes import strokes
from shape_estimation.views.words import counted

_GREEN, _BLUE = (0.25, 0.85, 0.45, 1.0), (0.35, 0.7, 1.0, 1.0)
_ORANGE, _RED = (1.0, 0.65, 0.15, 1.0), (1.0, 0.4, 0.4, 1.0)
_WHITE, _YELLOW = (0.95, 0.95, 0.95, 1.0), (1.0, 0.95, 0.55, 1.0)
_BACKDROP = (0.05, 0.05, 0.07, 1.0)
# The hues of the plots, lighter for a dark background.
_STROKE_COLOURS = {"observed": _BLUE, "curved": _GREEN, "inferred": _ORANGE}
_LABEL_COLOURS = {"lengths": _WHITE, "angles": _YELLOW, "unseen": _RED}
# As shares of the outline's diameter, so that a crate looks like a building.
_LINE_WIDTH, _DASH, _TEXT_HEIGHT = 1 / 110, 1 / 60, 1 / 20
_NOTE_COLUMNS, _NOTE_LINES = 48, 4


def report_markers(report: Report, view_size: float) -> MarkerArray:
    """Everything that there is to see of the report's best shape, sized to it if there is one."""
    drawing = Drawing(ESTIMATE_FRAME)
    shape = report.shapes[0] if report.shapes and len(report.shapes[0].vertices) > 1 else None
    vertices = np.array(shape.vertices, dtype=float) if shape else np.zeros((1, 2))
    size = diameter(vertices) or view_size
    height = size * _TEXT_HEIGHT
    placed = labels(shape, height) if shape else []
    status, font = "\n".join(_status(report, shape)), font_of(height)
    lowest = min([*vertices[:, 1], *(label.y for label in placed)])
    middle = (vertices[:, 0].min() + vertices[:, 0].max()) / 2
    below = lowest - 1.5 * height - font.reach(status)[1]
    placed.append(Label("status", status, font, middle, below))
    # It hides whatever else is drawn further down, such as a simulation's traffic.
    extent = np.vstack(
        [vertices, *(each.centre + np.outer((1, -1), each.reach) for each in placed)]
    )
    low, high = extent.min(axis=0) - height, extent.max(axis=0) + height
    drawing.plate("backdrop", low, high, _BACKDROP, -2 * size * _LINE_WIDTH)
    if shape:
        draw_outline(drawing, shape, vertices, size)
    complete = shape is not None and shape.status == "complete"
    colours = {**_LABEL_COLOURS, "status": _GREEN if complete else _ORANGE}
    for label in placed:
        drawing.text(label.kind, label.text, label.centre, height, colours[label.kind])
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


def _status(report: Report, shape: Shape | None) -> list[str]:
    status = shape.status if shape else "no shape yet"
    mirror = ", or its mirror image" if shape and shape.mirror_ambiguous else ""
    lines = [f"{status}{mirror}: {counted(report.passes_used, 'pass')} used"]
    if status != "complete" and report.notes:
        lines += textwrap.wrap(report.notes[0], _NOTE_COLUMNS, max_lines=_NOTE_LINES)
    return lines
