"""A report as text for a terminal."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from shape_estimation.model.polygon import signed_area
from shape_estimation.model.report import Report, Shape
from shape_estimation.views.sides import Side, sides
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.words import (
    counted,
    decimals,
    degrees,
    headline,
    percent,
    printable,
    verdict,
    with_error,
)

if TYPE_CHECKING:
    from shape_estimation.simulation.overlay import Comparison

_WIDTH = 88
_NONE = "-"


def report_table(report: Report, comparison: Comparison | None = None) -> str:
    """Every shape, the count of passes and the notes. `comparison` belongs to the first shape."""
    blocks = [] if report.shapes else [headline(report)]
    for number, shape in enumerate(report.shapes):
        prefix = f"Shape {number + 1} of {len(report.shapes)}, " if len(report.shapes) > 1 else ""
        truth = comparison if number == 0 else None
        blocks += [prefix + verdict(shape), _edges(shape, truth), _summary(shape, truth)]
    if report.paper:
        blocks += [_peaks(report.paper, "lengths"), _peaks(report.paper, "angles")]
    blocks.append(_passes(report))
    blocks.append("\n".join(_wrapped(f"Note: {note}") for note in report.notes))
    return "\n\n".join(filter(None, blocks))


def _edges(shape: Shape, truth: Comparison | None) -> str:
    rows = [["edge", "length (m)", "true", "observed", "angle at start (deg)", "true"]]
    rows += [_row(shape, side, truth) for side in sides(shape)]
    filled = [column for column in zip(*rows) if set(column[1:]) != {_NONE}]
    return _aligned(list(zip(*filled)))


def _row(shape: Shape, side: Side, truth: Comparison | None) -> list[str]:
    first, last = side.edges[0], side.edges[-1]
    stddev = None if side.curved else shape.edge_length_stddevs[first]
    length = _beside_truth(side.length, stddev, truth.edge_lengths[first] if truth else None)
    angle = _beside_truth(
        degrees(shape.angles[first]) if side.corner else None,
        degrees(shape.angle_stddevs[first]),
        degrees(truth.angles[first]) if truth else None,
    )
    name = str(first) if first == last else f"{first}-{last}"
    if side.curved:
        name += f" curve, r {with_error(side.radius, most_digits=2)} m" if side.radius else " curve"
    return [name, *length, percent(side.observed_share), *angle]


def _beside_truth(value: float | None, stddev: float | None, true: float | None) -> list[str]:
    if value is None:
        return [_NONE, _NONE]
    places = decimals(value, stddev)
    return [with_error(value, stddev), _NONE if true is None else f"{true:.{places}f}"]


def _summary(shape: Shape, truth: Comparison | None) -> str:
    sentences = []
    if shape.closed:
        area = abs(signed_area(vertices_of(shape)))
        sentences.append(
            f"Perimeter {with_error(sum(shape.edge_lengths))} m, area {with_error(area)} m²."
        )
    if any(shape.edge_length_stddevs):
        sentences.append("± is one standard deviation.")
    if shape.mirror_ambiguous:
        sentences.append("The mirror image fits the data equally well.")
    if truth:
        millimetres = with_error(max(1000 * truth.deviation, 0.001), most_digits=2)
        sentences.append(f"The estimate lies within {millimetres} mm of the true outline.")
    return _wrapped(" ".join(sentences), indent="")


def _peaks(paper: Mapping[str, Any], key: str) -> str:
    title, scale = ("length (m)", 1.0) if key == "lengths" else ("angle (deg)", math.degrees(1))
    rows = [[with_error(scale * peak["value"]), f"{peak['count']:.2f}"] for peak in paper[key]]
    return _aligned([[f"voted {title}", "estimated count"], *rows]) if rows else ""


def _passes(report: Report) -> str:
    used = f"Used {counted(report.passes_used, 'pass')}"
    lines = [
        f"{used} and set aside {report.passes_rejected:,}:" if report.rejections else f"{used}."
    ]
    lines += _counts(report.rejections)
    if report.dropped:
        lines += ["Dropped before estimation:", *_counts(report.dropped)]
    return "\n".join(lines)


def _counts(counts: Mapping[str, int]) -> list[str]:
    most_first = sorted(counts.items(), key=lambda item: (-item[1], item[0]))
    return [f"{count:>8,}  {printable(reason)}" for reason, count in most_first]


def _wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left; the others to the right, their decimal points in line."""
    columns = [[row[0].ljust(max(len(each[0]) for each in rows)) for row in rows]]
    for title, *cells in list(zip(*rows))[1:]:
        values, _, errors = (
            zip(*(cell.partition(" ± ") for cell in cells)) if cells else ((), (), ())
        )
        width = max(map(len, errors), default=0)
        tails = [
            f" ± {error:<{width}}" if error else " " * (width and width + 3) for error in errors
        ]
        texts = [title, *(value + tail for value, tail in zip(_on_the_point(values), tails))]
        columns.append([text.rjust(max(map(len, texts))) for text in texts])
    return "\n".join("   ".join(row).rstrip() for row in zip(*columns))


def _on_the_point(numbers: Sequence[str]) -> list[str]:
    fractions = [len(number) - len(number.partition(".")[0]) for number in numbers]
    return [number + " " * (max(fractions) - own) for number, own in zip(numbers, fractions)]
