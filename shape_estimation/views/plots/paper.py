"""The picture of the paper's method: its two votes, the edge-vertex table and the outline."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shape_estimation.model.report import Report
from shape_estimation.views.plots import outline_axes
from shape_estimation.views.plots.outline_axes import FAINT_INK, INK
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.words import headline, printable

_BARS, _ADOPTED = "#0072b2", "#d55e00"
_MOST_LABELS = 10  # per vote, the best supported; more cannot be read
_LABEL_WIDTH = 0.075  # of the axes
_MOST_BARS = 1000  # about one to a pixel; each shows the fullest of its sub-intervals
_MOST_NOTES = 3

Estimates = Sequence[Mapping[str, float]]


def paper_figure(report: Report) -> Figure:
    """Draw a report that has a `paper` block."""
    paper = report.paper or {}
    figure = Figure(figsize=(12, 8), dpi=110)
    lengths, angles = _scaled(paper["lengths"], 1), _scaled(paper["angles"], math.degrees(1))

    axes = figure.add_axes((0.06, 0.615, 0.52, 0.33))
    _draw_vote(axes, paper["length_histogram"], 1, lengths)
    _name(axes, f"lengths: {paper['whole_edges']:,} whole edges", "candidate length (m)")
    axes = figure.add_axes((0.06, 0.175, 0.52, 0.33))
    _draw_vote(axes, paper["angle_histogram"], math.degrees(1), angles)
    _name(axes, f"angles: {paper['slope_pairs']:,} slope pairs", "candidate angle (°)")

    _draw_table(figure.add_axes((0.67, 0.615, 0.31, 0.33)), paper["pairs"], lengths, angles)
    _draw_shape(figure.add_axes((0.63, 0.135, 0.36, 0.37)), report)
    notes = [textwrap.shorten(printable(note), 190) for note in report.notes[:_MOST_NOTES]]
    # A pair of dollar signs in a name from the log would start a formula.
    text = "\n".join(notes).replace("$", r"\$")
    figure.text(0.02, 0.09, text, va="top", fontsize=8, color=FAINT_INK, linespacing=1.5)
    return figure


def _scaled(estimates: Estimates, scale: float) -> Estimates:
    return [{**each, "value": each["value"] * scale} for each in estimates]


def _best_supported(estimates: Estimates) -> list[int]:
    by_votes = sorted(range(len(estimates)), key=lambda i: -estimates[i]["votes"])
    return sorted(by_votes[:_MOST_LABELS])


def _name(axes: Axes, title: str, label: str) -> None:
    axes.set_title(title, loc="left", fontsize=12, color=INK)
    axes.set_xlabel(label, fontsize=9, color=FAINT_INK)


def _draw_vote(axes: Axes, histogram: Mapping[str, Any], scale: float, adopted: Estimates) -> None:
    counts = np.array(histogram["counts"])
    if not len(counts):
        _say(axes, "no candidates")
        return
    firsts = np.arange(0, len(counts), math.ceil(len(counts) / _MOST_BARS))
    borders = scale * (histogram["start"] + histogram["width"] * np.r_[firsts, len(counts)])
    heights = np.maximum.reduceat(counts, firsts)
    axes.fill_between(borders, np.r_[heights, 0], step="post", color=_BARS, linewidth=0.6)
    axes.set_ylim(0, 1.35 * counts.max())
    axes.set_ylabel("candidates per sub-interval", fontsize=9, color=FAINT_INK)
    outline_axes.tidy(axes)

    low, high = axes.get_xlim()
    shown = [adopted[i] for i in _best_supported(adopted)]
    places = _spread([(each["value"] - low) / (high - low) for each in shown])
    for each, place in zip(shown, places):
        under = np.searchsorted(borders, each["value"]) - 1
        axes.annotate(
            f"{each['value']:.4g}\n×{each['count']:.2f}",
            (each["value"], heights[max(under - 1, 0) : under + 2].max()),
            xytext=(place, 0.88),
            textcoords="axes fraction",
            ha="center",
            fontsize=8.5,
            color=_ADOPTED,
            arrowprops={"arrowstyle": "-", "color": _ADOPTED, "linewidth": 0.5, "linestyle": ":"},
        )


def _spread(wanted: list[float]) -> list[float]:
    """Ascending places near those wanted, a label's width apart and within the axes."""
    places: list[float] = []
    for index, place in enumerate(wanted):
        least = places[-1] + _LABEL_WIDTH if places else _LABEL_WIDTH / 2
        places.append(min(max(place, least), 1 - _LABEL_WIDTH * (len(wanted) - index - 0.5)))
    return places


def _draw_table(
    axes: Axes, pairs: Sequence[Sequence[float]], lengths: Estimates, angles: Estimates
) -> None:
    _name(axes, "edge meets vertex: observed / expected", "angle (°)")
    if not lengths or not angles:
        _say(axes, "needs a length and an angle")
        return
    rows, columns = _best_supported(lengths), _best_supported(angles)
    ratios = np.array(pairs)[np.ix_(rows, columns)]
    axes.imshow(ratios, cmap="Blues", vmin=0, vmax=2.5, aspect="auto")
    for (row, column), ratio in np.ndenumerate(ratios):
        colour = "white" if ratio > 1.4 else INK
        axes.text(column, row, f"{ratio:.2f}", ha="center", va="center", fontsize=8, color=colour)
    axes.set_xticks(range(len(columns)))
    axes.set_xticklabels([f"{angles[i]['value']:.4g}" for i in columns])
    axes.set_yticks(range(len(rows)))
    axes.set_yticklabels([f"{lengths[i]['value']:.4g}" for i in rows])
    axes.set_ylabel("length (m)", fontsize=9, color=FAINT_INK)
    outline_axes.tidy(axes)


def _draw_shape(axes: Axes, report: Report) -> None:
    axes.set_title(headline(report).partition(",")[0], loc="left", fontsize=12, color=INK)
    axes.set_axis_off()
    if report.shapes:
        shape, vertices = report.shapes[0], vertices_of(report.shapes[0])
        scale = outline_axes.frame(axes, vertices, margin=(0.6, 0.4))
        outline_axes.draw_outline(axes, shape, vertices)
        outline_axes.draw_labels(axes, shape, vertices, scale)


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=FAINT_INK)
    axes.set_axis_off()
