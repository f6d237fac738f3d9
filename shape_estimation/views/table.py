"""A report as text for a terminal."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from shape_estimation.model.frames import next_view_of
from shape_estimation.model.objects import Placed
from shape_estimation.model.report import Report, Shape
from shape_estimation.views import things
from shape_estimation.views.room import Room, as_room, is_in_place
from shape_estimation.views.sides import edge_table, measures, sides
from shape_estimation.views.terminal import aligned, wrapped
from shape_estimation.views.words import (
    counted,
    decimals,
    evidence,
    fixed,
    headline,
    pose_words,
    printable,
    verdict,
    with_error,
)

if TYPE_CHECKING:
    from shape_estimation.simulation.overlay import Comparison

# These keep a whole building's table to a few screens.
_EDGE_LINES, _LINES_ROUND_EDGES = 54, 7  # of all objects' edges, and of the words round each one's
_FEW_THINGS = 6  # up to so many, the incomplete ones have their edges given too
_MOST_OTHERS, _MOST_VIEWS = 8, 5
_MIRRORED = "The mirror image fits the data equally well."


def report_table(report: Report, comparison: Comparison | None = None) -> str:
    """The things, their edges, what they rest on, and the notes.

    A fleet's lone object has no place, so its edges lead. `comparison` is of such an object.
    """
    in_place = is_in_place(report) and not (comparison and len(as_room(report).everything) == 1)
    blocks = _objects(report) if in_place else _lone_object(report, comparison)
    if report.paper:
        blocks += [_peaks(report.paper, "lengths"), _peaks(report.paper, "angles")]
    blocks.append(_passes(report))
    blocks.append("\n".join(wrapped(f"Note: {note}") for note in report.notes))
    return "\n\n".join(filter(None, blocks))


def _lone_object(report: Report, comparison: Comparison | None) -> list[str]:
    blocks = [] if report.shapes else [headline(report)]
    for number, shape in enumerate(report.shapes):
        prefix = f"Shape {number + 1} of {len(report.shapes)}, " if len(report.shapes) > 1 else ""
        truth = comparison if number == 0 else None
        blocks += [prefix + verdict(shape), edge_table(shape, truth), _summary(shape, truth)]
    return blocks


def _summary(shape: Shape, truth: Comparison | None) -> str:
    sentences = measures(shape)
    if (box := shape.box) and not shape.radius:
        length = with_error(box.length, box.length_stddev)
        sentences.insert(0, f"Its box is {length} by {with_error(box.width, box.width_stddev)} m.")
    if any(shape.edge_length_stddevs) or shape.radius_stddev:
        sentences.append("± is one standard deviation.")
    if shape.mirror_ambiguous:
        sentences.append(_MIRRORED)
    if shape.next_view:
        places = decimals(sum(shape.edge_lengths), None)
        sentences.append(
            f"Look next from {pose_words(shape.next_view, places)}, "
            "where edge 0 starts at the origin and runs along x."
        )
    if truth:
        millimetres = with_error(max(1000 * truth.deviation, 0.001), most_digits=2)
        sentences.append(f"The estimate lies within {millimetres} mm of the true outline.")
    return wrapped(" ".join(sentences), indent="")


def _objects(report: Report) -> list[str]:
    room = as_room(report)
    several, boxed = len(room.groups) > 1, room.things
    corners = np.vstack([each.vertices for each in room.group(room.groups[0]).everything])
    places = decimals(float(np.ptp(corners, axis=0).max()), None)
    blocks = [room.headline, *things.things_table(report, boxed, room.groups != [0])]
    detailed = _detailed(room)
    for each in detailed:
        blocks += _in_full(each, places, several)
    others = [each for each in room.everything if not each.shape.box and each not in detailed]
    others.sort(key=lambda each: (each.shape.status != "complete", not each.shape.closed))
    advised = [
        f"Look at object {each.shape.object} next from {pose_words(view, places)}."
        for each in dict.fromkeys([*boxed[: things.MOST_ROWS], *detailed, *others[:_MOST_OTHERS]])
        if each.shape.present and (view := next_view_of(each.shape))
    ]
    blocks += [_listing(others, places, several), "\n".join(advised[:_MOST_VIEWS])]
    return [*blocks, wrapped(f"± is one standard deviation. {_frames(report, room)}", indent="")]


def _detailed(room: Room) -> list[Placed]:
    """The objects whose edges there is room for."""
    if len(room.everything) == 1:
        return room.everything
    present = [each for each in room.things if each.shape.present]
    wishes = [*room.featured, *(present if len(present) <= _FEW_THINGS else ()), *room.walls]
    chosen, lines = [], _EDGE_LINES
    for each in dict.fromkeys(wishes):
        if (needed := len(sides(each.shape)) + _LINES_ROUND_EDGES) <= lines:
            chosen.append(each)
            lines -= needed
    return chosen


def _frames(report: Report, room: Room) -> str:
    named = things.frame_words(report, 0) if report.frame and 0 in room.groups else ""
    if len(room.groups) == 1:
        return f"Places are in {named or 'a frame that the objects share'}."
    return (
        f"The {len(room.groups)} groups were not seen together: each has a frame of its own, and "
        f"places compare only within a group.{named and f' Group 0 is in {named}.'}"
    )


def _in_full(placed: Placed, places: int, several: bool) -> list[str]:
    shape, at, sentences = placed.shape, placed.centre, measures(placed.shape)
    if not shape.box:
        where = f"({fixed(at.real, places)}, {fixed(at.imag, places)}) m"
        group = f" in group {shape.group}" if several else ""
        sentences.append(f"{'Centre' if shape.closed else 'Middle'} at {where}{group}.")
    if shape.radius is None:
        heading = np.angle(placed.path[1] - placed.path[0], deg=True)
        sentences.append(f"Edge 0 heads {fixed(float(heading), 1)}° from x.")
    if shape.mirror_ambiguous:
        sentences.append(_MIRRORED)
    if placed.rivals:
        sentences.append(f"--json has {counted(placed.rivals, 'rival outline')}.")
    edges = "" if shape.radius else edge_table(shape, None)
    return [things.title(shape), edges, wrapped(" ".join(sentences), indent="")]


def _listing(others: list[Placed], places: int, several: bool) -> str:
    if not others:
        return ""
    rows = [["object", "status", "outline", "edges", "length (m)", "x (m)", "y (m)", "group"]]
    for each in others[:_MOST_OTHERS]:
        shape, at = each.shape, each.centre
        rows.append(
            [
                f"{shape.object} (walls)" if shape.encloses else str(shape.object),
                things.status(shape),
                "round" if shape.radius else "closed" if shape.closed else "open",
                "-" if shape.radius else str(len(shape.edge_lengths)),
                with_error(each.length, most_digits=3),
                fixed(at.real, places),
                fixed(at.imag, places),
                str(shape.group),
            ]
        )
    lines = ["Other outlines:", "", aligned(rows if several else [row[:-1] for row in rows])]
    if rest := others[_MOST_OTHERS:]:
        longest = with_error(max(each.length for each in rest), most_digits=3)
        lines.append(f"and {len(rest):,} more, up to {longest} m long; --json has all.")
    return "\n".join(lines)


def _peaks(paper: Mapping[str, Any], key: str) -> str:
    title, scale = ("length (m)", 1.0) if key == "lengths" else ("angle (deg)", math.degrees(1))
    rows = [[with_error(scale * peak["value"]), f"{peak['count']:.2f}"] for peak in paper[key]]
    return aligned([[f"voted {title}", "estimated count"], *rows]) if rows else ""


def _passes(report: Report) -> str:
    used = f"Used {evidence(report)}"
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
