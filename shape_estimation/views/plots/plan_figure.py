"""A plan of each group, over its echoes and tracks, beside close views of the first few things."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shape_estimation.model.arrays import Points
from shape_estimation.model.objects import Placed
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report, Trace
from shape_estimation.views import plan, things
from shape_estimation.views.plots import outline_axes
from shape_estimation.views.plots.outline_axes import FAINT_INK, FONT_SIZE, INK
from shape_estimation.views.room import Room, as_room
from shape_estimation.views.words import counted, evidence

PANELS, PLANS = 6, 4
_ROWS = 3  # of panels
_DPI = 130
_PLAN_AREA, _PANEL_WIDTH = 72.0, 3.3  # square inches, and inches
_ASPECTS = 0.9, 2.0  # of the plan: the least and the most width for its height
_KEY, _HEADLINE = 0.45, 0.65  # inches, below and above the plans
_MOST_DOTS = 150_000  # in one plan; more cannot be told apart


def plan_figure(report: Report) -> Figure:
    """Of a report that has a shape."""
    room = as_room(report)
    groups = room.groups[:PLANS]
    present = [each for each in room.things if each.shape.present]
    close = list(dict.fromkeys([*filter(plan.is_solid, room.featured), *present]))
    # Many doubtful things, such as a building's legs of chairs, earn no second column.
    shown = close[: PANELS if len(close) <= PANELS or len(room.featured) > _ROWS else _ROWS]
    columns = math.ceil(len(shown) / _ROWS)
    across, up = np.ptp(as_vertices(_extent(room, plan.trace_of(report, groups[0]))), axis=0)
    aspect = np.clip(across / (up or 1.0), *_ASPECTS) if len(groups) == 1 else 1.0
    plan_width, height = math.sqrt(_PLAN_AREA * aspect), math.sqrt(_PLAN_AREA / aspect)
    width, height = plan_width + _PANEL_WIDTH * columns, height + _KEY + _HEADLINE
    figure = Figure(figsize=(width, height), dpi=_DPI)
    split = plan_width / width
    plans = _cells(figure, len(groups), 1 if len(groups) <= 2 else 2, (0, split), (0.75, 0.55))
    for axes, number in zip(plans, groups):
        _draw_plan(axes, room.group(number), plan.trace_of(report, number))
        if len(room.groups) > 1:
            caption = f"Group {number}, in {things.frame_words(report, number)}"
            axes.set_title(_literal(caption), loc="left", fontsize=10)
    for axes, each in zip(_cells(figure, len(shown), columns, (split, 1), (0.1, 0.1)), shown):
        _draw_panel(axes, each, plan.trace_of(report, each.shape.group))
    remarks = [f"from {evidence(report)}"]
    if report.frame and room.groups == [0]:
        remarks.append(f"in {things.frame_words(report, 0)}")
    if len(close) > len(shown):
        remarks.append(f"close views of the first {len(shown)} objects")
    if len(room.groups) > len(groups):
        remarks.append(f"{counted(len(room.groups) - len(groups), 'more group')} not drawn")
    left = 0.75 / width
    figure.text(left, 1 - 0.35 / height, room.headline, fontsize=13, color=INK)
    figure.text(left, 1 - 0.58 / height, _literal(", ".join(remarks)), fontsize=9, color=FAINT_INK)
    _draw_key(figure)
    return figure


def _literal(text: str) -> str:
    """A pair of dollar signs in a name from the log would start a formula."""
    return text.replace("$", r"\$")


def _extent(room: Room, trace: Trace) -> Points:
    return np.concatenate([*(each.extent for each in room.everything), *trace.tracks])


def _cells(
    figure: Figure, count: int, columns: int, span: tuple[float, float], pad: tuple[float, float]
) -> list[Axes]:
    """Axes in a grid, each with `pad` inches to its left and below it, and room for a title."""
    if not count:
        return []
    rows, inches = math.ceil(count / columns), figure.get_size_inches()
    top = 1 - _HEADLINE / inches[1]
    width, height = (span[1] - span[0]) / columns, (top - _KEY / inches[1]) / rows
    left, below, right, above = np.array([*pad, 0.1, 0.25]) / np.tile(inches, 2)
    return [
        figure.add_axes(
            (
                span[0] + width * (at % columns) + left,
                top - height * (at // columns + 1) + below,
                width - left - right,
                height - below - above,
            )
        )
        for at in range(count)
    ]


def _style(kind: str) -> dict[str, Any]:
    colour, width, dashed = plan.PENS[kind]
    dashes = (0, (2.5, 1.5)) if dashed else "-"
    return {"color": colour, "linewidth": width, "linestyle": dashes, "label": kind}


def _draw_plan(axes: Axes, room: Room, trace: Trace) -> None:
    metres_per_inch = outline_axes.frame(axes, as_vertices(_extent(room, trace)), (0.4, 0.4))
    _draw_objects(axes, room.everything, trace, dot=1.6)
    size = FONT_SIZE / 72 * metres_per_inch
    for label in plan.plan_labels(room, size, axes.get_xlim()):
        if label.kind == "lengths":
            outline_axes.draw_label(axes, label, color=INK)
            continue
        colour, weight = (
            plan.PENS["observed"].colour,
            "bold" if label.kind == "things" else "normal",
        )
        outline_axes.draw_label(axes, label, color=colour, fontweight=weight)
        if label.anchor is not None:
            ends = np.array([label.centre, (label.anchor.real, label.anchor.imag)])
            axes.plot(*ends.T, color=colour, linewidth=0.4)
    metres = plan.scale_length(1.5 * metres_per_inch)
    left, bottom = axes.get_xlim()[0] + 1.5 * size, axes.get_ylim()[0] + size
    axes.plot([left, left + metres], [bottom] * 2, color=INK, marker="|", label="scale")
    axes.text(left + metres + size / 2, bottom, f"{metres:g} m", va="center", fontsize=FONT_SIZE)
    outline_axes.tidy(axes)
    axes.set_xlabel("x (m)", fontsize=9, color=FAINT_INK)
    axes.set_ylabel("y (m)", fontsize=9, color=FAINT_INK)


def _draw_objects(axes: Axes, objects: list[Placed], trace: Trace, dot: float) -> None:
    """Over the trace, whose echoes are `dot` points wide."""
    for each in filter(plan.is_solid, objects):
        axes.fill(*each.vertices.T, color=plan.FILL, linewidth=0, zorder=0)
    for kind, points in (("echoes", trace.echoes), ("outliers", trace.outliers)):
        if len(points):
            dots = as_vertices(plan.thinned(points, _MOST_DOTS)).T
            style: dict[str, Any] = {"color": plan.DOTS[kind], "markersize": dot, "label": kind}
            axes.plot(*dots, "o", markeredgewidth=0, zorder=1, rasterized=True, **style)
    lines = [line for each in objects for line in plan.plan_strokes(each)]
    lines += [("track", as_vertices(track)) for track in trace.tracks]
    for kind in reversed(plan.PENS):
        if paths := [points for own, points in lines if own == kind]:
            axes.add_collection(LineCollection(paths, **_style(kind)), autolim=False)


def _draw_panel(axes: Axes, placed: Placed, trace: Trace) -> None:
    """One object as it stands, with the echoes round it."""
    shape, corners = placed.shape, as_vertices(placed.extent)
    scale = outline_axes.frame(axes, corners, margin=(0.7, 0.45))
    low, high = corners.min(axis=0) - 0.3 * scale, corners.max(axis=0) + 0.3 * scale

    def near(points: Points) -> Points:
        return points[((as_vertices(points) > low) & (as_vertices(points) < high)).all(axis=1)]

    _draw_objects(axes, [placed], Trace((), near(trace.echoes), near(trace.outliers)), dot=2.4)
    outline_axes.draw_labels(axes, shape, placed.vertices, scale, veiled=True)
    mirrored = ", up to a mirroring" if shape.mirror_ambiguous else ""
    caption = f"{plan.thing_words(placed)}, {shape.status}{mirrored}"
    top = min(corners[:, 1].max() + 0.5 * scale, axes.get_ylim()[1])
    axes.text(sum(axes.get_xlim()) / 2, top, caption, ha="center", va="bottom", fontsize=10)
    axes.set_axis_off()


def _draw_key(figure: Figure) -> None:
    drawn = {each.get_label() for axes in figure.axes for each in (*axes.collections, *axes.lines)}
    keys = [Line2D([], [], **_style(kind)) for kind in plan.PENS if kind in drawn]
    keys += [
        Line2D([], [], color=colour, marker=".", linestyle="", label=kind)
        for kind, colour in reversed(plan.DOTS.items())
        if kind in drawn
    ]
    spacing: dict[str, Any] = {"columnspacing": 1.0, "handletextpad": 0.4, "handlelength": 1.5}
    figure.legend(
        handles=keys, loc="lower center", ncol=len(keys) or 1, frameon=False, fontsize=9, **spacing
    )
