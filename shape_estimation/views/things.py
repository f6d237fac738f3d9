"""A thing's size, place and status in words, and the table of things."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import datetime, timezone

from shape_estimation.model.objects import Placed, frame_of, is_round
from shape_estimation.model.report import Box, Report, Shape
from shape_estimation.views.terminal import wrapped
from shape_estimation.views.words import fixed, printable, verdict, with_error

MOST_ROWS = 20  # of things that are there, and as many again of those that are gone
_UNIX_TIMES = 1e9, 1e10  # s; a clock that counts from boot or from a simulation's start reads less


def name(shape: Shape) -> str:
    """With the number that the JSON report gives it."""
    return f"Walls (object {shape.object})" if shape.encloses else f"Object {shape.object}"


def title(shape: Shape) -> str:
    """Such as `Object 2, complete: closed outline of 4 edges, 100% observed`."""
    return f"{name(shape)}, {'' if shape.present else 'gone, '}{verdict(shape, is_round(shape))}"


def status(shape: Shape) -> str:
    """`gone`, or else the shape's own."""
    return shape.status if shape.present else "gone"


def size(shape: Shape, box: Box) -> str:
    """Such as `0.800 × 0.600 m`, or `Ø 0.400 m` for a round thing."""
    return f"Ø {box.length:.3f} m" if is_round(shape) else f"{box.length:.3f} × {box.width:.3f} m"


def size_and_place(shape: Shape, box: Box) -> str:
    """Such as `0.800 × 0.600 m at (2.40, 2.30), 10°`."""
    yaw = "" if is_round(shape) else f", {fixed(math.degrees(box.yaw), 0)}°"
    return f"{size(shape, box)} at ({fixed(box.center[0], 2)}, {fixed(box.center[1], 2)}){yaw}"


def when_seen(seen: tuple[float, float]) -> str:
    """Such as `from 12.0 to 48.5 s`, or as dates where the log's clock is Unix time."""
    if not _UNIX_TIMES[0] < seen[0] <= seen[1] < _UNIX_TIMES[1]:
        return f"from {seen[0]:.1f} to {seen[1]:.1f} s"
    first, last = (datetime.fromtimestamp(each, timezone.utc) for each in seen)
    day = "" if first.date() == last.date() else f"{last:%Y-%m-%d} "
    return f"from {first:%Y-%m-%d %H:%M:%S} to {day}{last:%H:%M:%S} UTC"


def frame_words(report: Report, group: int) -> str:
    """Such as `frame map`."""
    if frame := frame_of(report, group):
        return f"frame {printable(frame)}"
    return "a frame of its own"


def things_table(report: Report, things: Sequence[Placed], with_groups: bool) -> list[str]:
    """A row for each thing, and then what a row has no room for."""
    here = [each.shape for each in things if each.shape.present][:MOST_ROWS]
    shapes = here + [each.shape for each in things if not each.shape.present][:MOST_ROWS]
    if not shapes:
        return []
    frame = f" in {printable(report.frame)}" if report.frame and not with_groups else ""
    titles = ["object", "group", f"size and place{frame}", "± size (mm)", "± place (mm, °)"]
    rows = [[*titles, "corner radius (m)", "status"]]
    rows += [_row(shape, shape.box, with_groups) for shape in shapes if shape.box]
    columns = [column for column in zip(*rows) if any(column[1:])]
    cells = ([cell.ljust(max(map(len, column))) for cell in column] for column in columns)
    lines = ["  ".join(row).rstrip() for row in zip(*cells)]
    if more := len(things) - len(shapes):
        lines.append(f"and {more:,} more; --csv has all.")
    return ["\n".join(lines), "\n".join(map(wrapped, _remarks(shapes, report.notes)))]


def _row(shape: Shape, box: Box, with_group: bool) -> list[str]:
    sizes = [box.length_stddev] if is_round(shape) else [box.length_stddev, box.width_stddev]
    place = [] if box.center_stddev is None else [_deviation(1000 * box.center_stddev)]
    if place and box.yaw_stddev is not None:
        place.append(f"{_deviation(math.degrees(box.yaw_stddev))}°")
    radius = None if shape.radius else box.corner_radius
    return [
        str(shape.object),
        str(shape.group) if with_group else "",
        size_and_place(shape, box),
        " × ".join(_deviation(1000 * each) for each in sizes),
        ", ".join(place),
        with_error(radius, box.corner_radius_stddev, most_digits=2) if radius else "",
        status(shape),
    ]


def _deviation(value: float) -> str:
    """Never rounded down to 0."""
    return f"{value:.0f}" if value >= 9.95 else f"{max(value, 0.1):.1f}"


def _remarks(shapes: Sequence[Shape], notes: Sequence[str]) -> list[str]:
    """The reasons that no note gives, and when each gone thing was seen."""
    gone, numbers = [], dict[str, list[str]]()
    for shape in shapes:
        if not shape.present and shape.seen:
            gone.append(f"{name(shape)} is gone. It was seen {when_seen(shape.seen)}.")
        elif shape.reason and not any(shape.reason in note for note in notes):
            numbers.setdefault(shape.reason, []).append(str(shape.object))
    return [f"Object {', '.join(some)}: {reason}" for reason, some in numbers.items()] + gone
