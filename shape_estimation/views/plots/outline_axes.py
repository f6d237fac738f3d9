"""Draw outlines on matplotlib axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Shape
from shape_estimation.views.label_placement import Label
from shape_estimation.views.labels import labels
from shape_estimation.views.sides import sides
from shape_estimation.views.strokes import COLOURS, strokes

INK = "#222222"
FAINT_INK = "#666666"
FONT_SIZE = 8.5  # points
_POINTS_PER_INCH = 72


def frame(axes: Axes, points: Array, margin: tuple[float, float] = (1.35, 0.55)) -> float:
    """Fit the points in at equal scale with a margin in inches. Returns metres per inch."""
    inches = np.array([axes.bbox.width, axes.bbox.height]) / axes.figure.dpi
    low, high = points.min(axis=0), points.max(axis=0)
    scale = float(((high - low) / (inches - 2 * np.array(margin))).max()) or 1.0
    centre, half = (low + high) / 2, scale * inches / 2
    axes.set_xlim(centre[0] - half[0], centre[0] + half[0])
    axes.set_ylim(centre[1] - half[1], centre[1] + half[1])
    return scale


def draw_objects(axes: Axes, objects: Sequence[Array]) -> None:
    """The true objects, as grey areas."""
    for number, outline in enumerate(objects):
        axes.fill(*outline.T, color="#d9d9d9", linewidth=0, label=None if number else "truth")


def draw_outline(axes: Axes, shape: Shape, vertices: Array) -> list[Artist]:
    """The outline, with a style for each kind of stretch and rings on the ends of an open chain."""
    drawn: list[Artist] = []
    named = set()
    for kind, points in strokes(shape, vertices):
        drawn += axes.plot(
            *points.T,
            color=COLOURS[kind],
            linewidth=1.6 if kind == "inferred" else 2.2,
            linestyle=(0, (2.5, 1.5)) if kind == "inferred" else "-",
            solid_capstyle="butt",
            label=None if kind in named else kind,
        )
        named.add(kind)
    corners = vertices[[side.edges[0] for side in sides(shape) if side.corner]]
    drawn += axes.plot(*corners.T, "o", color=INK, markersize=3)
    if not shape.closed:
        ends = vertices[[0, -1]]
        drawn += axes.plot(*ends.T, "o", color=INK, markerfacecolor="white", label="open end")
    return drawn


def draw_labels(
    axes: Axes, shape: Shape, vertices: Array, metres_per_inch: float, veiled: bool = False
) -> None:
    """The lengths and angles that there is room for."""
    size = FONT_SIZE / _POINTS_PER_INCH * metres_per_inch
    for label in labels(shape, vertices, size, axes.get_xlim()):
        draw_label(
            axes, label, veiled and not label.is_angle, color=FAINT_INK if label.is_angle else INK
        )


def draw_label(axes: Axes, label: Label, veiled: bool = True, **style: Any) -> None:
    """A `veiled` one can be read over echoes and tracks."""
    axes.text(
        label.x,
        label.y,
        label.text,
        rotation=math.degrees(label.rotation),
        rotation_mode="anchor",
        ha="center",
        va="center",
        fontsize=FONT_SIZE,
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.3} if veiled else None,
        **style,
    )


def tidy(axes: Axes) -> None:
    """Quiet ticks, and no box."""
    axes.tick_params(labelsize=8, colors=FAINT_INK)
    for name, spine in axes.spines.items():
        spine.set(visible=name in ("left", "bottom"), color=FAINT_INK)
