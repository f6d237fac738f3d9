"""Pictures of an estimate: beside a few of its passes, or over the truth."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Report
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.views.plots import outline_axes
from shape_estimation.views.plots.outline_axes import FAINT_INK, INK
from shape_estimation.views.plots.plan_figure import plan_figure
from shape_estimation.views.room import is_in_place
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.words import evidence, headline, printable

CURVES = 4
_DPI = 110
_SEGMENT_COLOURS = {"edge": "#0072b2", "corner": "#cc79a7"}
_MOST_DOTS = 2000  # for each curve; more cannot be told apart, and swell a PDF


def estimate_figure(report: Report, profiles: Sequence[RangeProfile]) -> Figure:
    """The best shape, and the segmented r(s) of the passes that saw most of it.

    Several objects, and those of a drive, get a plan instead.
    """
    if is_in_place(report):
        return plan_figure(report)
    shown = sorted(profiles, key=_richness, reverse=True)[:CURVES]
    figure = Figure(figsize=(12 if shown else 8, 6.6), dpi=_DPI)
    axes = figure.add_axes((0.06, 0.14, 0.59, 0.76) if shown else (0.09, 0.14, 0.89, 0.76))
    _draw_estimate(axes, report, vertices_of(report.shapes[0]) if report.shapes else None, ())
    if shown:
        _draw_curves(figure, shown)
    return figure


def overlay_figure(report: Report, placed: Array | None, objects: Sequence[Array]) -> Figure:
    """The best shape, with its vertices at `placed`, over the true objects."""
    figure = Figure(figsize=(8, 5.8), dpi=_DPI)
    _draw_estimate(figure.add_axes((0.09, 0.15, 0.89, 0.74)), report, placed, objects)
    return figure


def _richness(profile: RangeProfile) -> tuple[int, int]:
    return sum(segment.kind == "edge" for segment in profile.segments), len(profile.distance)


def _draw_estimate(
    axes: Axes, report: Report, vertices: Array | None, objects: Sequence[Array]
) -> None:
    shape = report.shapes[0] if report.shapes and vertices is not None else None
    remarks = [f"from {evidence(report)}"]
    remarks += ["up to a mirroring"] if shape and shape.mirror_ambiguous else []
    remarks += [f"best of {len(report.shapes)} shapes"] if len(report.shapes) > 1 else []
    axes.set_title(headline(report), loc="left", fontsize=12, color=INK, pad=20)
    axes.text(0, 1.015, ", ".join(remarks), transform=axes.transAxes, fontsize=9, color=FAINT_INK)
    if shape is None and not objects:
        _explain(axes, report.notes)
        return
    scale = outline_axes.frame(
        axes, np.vstack([*objects, *([] if vertices is None else [vertices])])
    )
    outline_axes.draw_objects(axes, objects)
    if shape and vertices is not None:
        outline_axes.draw_outline(axes, shape, vertices)
        outline_axes.draw_labels(axes, shape, vertices, scale)
    outline_axes.tidy(axes)
    axes.set_xlabel("x (m)", fontsize=9, color=FAINT_INK)
    axes.set_ylabel("y (m)", fontsize=9, color=FAINT_INK)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncol=5, frameon=False, fontsize=9)


def _explain(axes: Axes, notes: Sequence[str]) -> None:
    text = "\n\n".join(textwrap.fill(printable(note), 80) for note in notes[:4])
    # A pair of dollar signs in a name from the log would start a formula.
    axes.text(0, 0.9, text.replace("$", r"\$"), transform=axes.transAxes, va="top", fontsize=10)
    axes.set_axis_off()


def _draw_curves(figure: Figure, profiles: Sequence[RangeProfile]) -> None:
    grid = figure.add_gridspec(CURVES, 1, left=0.71, right=0.98, bottom=0.14, top=0.9, hspace=0.35)
    panels = [figure.add_subplot(grid[row]) for row in range(len(profiles))]
    for axes, profile in zip(panels, profiles):
        _draw_curve(axes, profile)
    panels[0].set_title("range against distance driven", loc="left", fontsize=12, color=INK, pad=20)
    panels[-1].set_xlabel("s (m)", fontsize=9, color=FAINT_INK)
    keys = [Line2D([], [], color="#b0b0b0", marker="o", markersize=3, linestyle="", label="echoes")]
    keys += [Line2D([], [], color=colour, label=kind) for kind, colour in _SEGMENT_COLOURS.items()]
    figure.legend(
        handles=keys, loc="center", bbox_to_anchor=(0.845, 0.04), ncol=3, frameon=False, fontsize=9
    )


def _draw_curve(axes: Axes, profile: RangeProfile) -> None:
    origin, every = profile.distance[0], len(profile.distance) // _MOST_DOTS + 1
    axes.plot(
        profile.distance[::every] - origin,
        profile.range[::every],
        ".",
        color="#c4c4c4",
        markersize=6,
    )
    for segment in profile.segments:
        distance = np.linspace(segment.start, segment.end, 40)
        axes.plot(
            distance - origin,
            segment.range_at(distance),
            color=_SEGMENT_COLOURS[segment.kind],
            linewidth=1.5,
            marker="|",
            markevery=[0, -1],
            markeredgecolor=INK,
            markeredgewidth=0.7,
        )
    outline_axes.tidy(axes)
    axes.set_ylabel("r (m)", fontsize=9, color=FAINT_INK)
