"""The lines, dimensions and echoes of a plan, the same in plots, drawings and the page."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.objects import Placed, box_path, is_round
from shape_estimation.model.polygon import as_vertices, unit
from shape_estimation.model.report import Report, Trace
from shape_estimation.views import things
from shape_estimation.views.label_placement import Font, Label, place_among
from shape_estimation.views.labels import font_of
from shape_estimation.views.room import DIRECTIONS, Room
from shape_estimation.views.strokes import COLOURS, strokes
from shape_estimation.views.words import with_error


class Pen(NamedTuple):
    """`width` is in points."""

    colour: str
    width: float
    dashed: bool = False


# In order of attention. Later kinds are drawn under earlier ones.
PENS = {
    **{str(kind): Pen(colour, 1.7, kind == "inferred") for kind, colour in COLOURS.items()},
    "box": Pen("#56b4e9", 0.8),
    "gone": Pen("#882255", 1.0, dashed=True),
    "walls": Pen("#222222", 1.3),
    "other outlines": Pen("#222222", 0.8),
    "track": Pen("#e69f00", 0.6),
}
DOTS = {"outliers": "#e8508f", "echoes": "#a9b4bd"}
FILL = "#dcebf5"  # of a complete object; walls are never filled
_MOST_NAMED, _MOST_SIDES = 40, 300  # labels tried; more would hide a building
_FEW = 12  # incomplete things
_ANCHORS = 33  # points of an outline at which a leader line may end
_DISTANCES = (1.0, 2.2)  # from a thing to its label, in font sizes, in order of preference


def is_solid(placed: Placed) -> bool:
    """Whether it is drawn filled."""
    shape = placed.shape
    return shape.status == "complete" and shape.closed and shape.present and not shape.encloses


def plan_strokes(placed: Placed) -> Sequence[tuple[str, Array]]:
    """Polylines that draw one object in its group's frame, each with a key of `PENS`."""
    shape = placed.shape
    if not shape.present:
        return [("gone", as_vertices(placed.path))]
    if not (shape.box or shape.encloses or is_solid(placed)):
        return [("other outlines", as_vertices(placed.path))]
    lines = strokes(shape, placed.vertices)
    if shape.encloses:
        return [(kind if kind == "inferred" else "walls", points) for kind, points in lines]
    box = [("box", as_vertices(box_path(shape.box)))] if shape.box and not is_round(shape) else []
    return [*box, *lines]


def plan_labels(room: Room, size: float, x_limits: tuple[float, float]) -> list[Label]:
    """Of one group, in a font `size` metres high: things first, and then the longest walls.

    A thing with no room for its size gets its number alone. Any label may go without.
    """
    font, everything = font_of(size), room.everything
    solid = list(filter(is_solid, everything))
    doubtful = [each for each in room.things if not is_solid(each)]
    wishes = [_names(each, font, with_size=True) for each in _sample(solid)]
    # Among many, one that is smaller than a letter gets only its number.
    few = len(doubtful) <= _FEW
    wishes += [_names(each, font, few or each.length > size) for each in _sample(doubtful)]
    named = {*solid, *doubtful}
    walls = (each for each in everything if each.shape.present and each not in named)
    edges = [(each, edge) for each in walls for edge in range(len(each.shape.edge_lengths))]
    edges.sort(key=lambda pair: -pair[0].shape.edge_lengths[pair[1]])
    wishes += [_lengths(each, edge, font) for each, edge in edges[:_MOST_SIDES]]
    lines = [each.points_along(2 + int(2 * each.length / size)) for each in everything]
    return place_among(wishes, np.concatenate(lines), x_limits)


def edge_words(placed: Placed, edge: int) -> str:
    """Its length, with no more digits than it deserves.

    A chain ends where the view did, so its first and last edge may be longer.
    """
    lengths, stddev = placed.shape.edge_lengths, placed.shape.edge_length_stddevs[edge]
    if not placed.shape.closed and edge in (0, len(lengths) - 1):
        return f"≥ {lengths[edge]:.2f} m"
    if stddev and stddev >= 0.1:
        return f"≈ {with_error(lengths[edge], most_digits=2)} m"
    return f"{lengths[edge]:.{3 if stddev and stddev < 0.01 else 2}f} m"


def thing_words(placed: Placed) -> str:
    """Such as `2: 0.800 × 0.600 m`."""
    shape = placed.shape
    if not shape.present:
        return f"{shape.object}: gone"
    return f"{shape.object}: {things.size(shape, shape.box)}" if shape.box else str(shape.object)


def _sample(objects: list[Placed]) -> list[Placed]:
    """Spread over them all, as neighbours in a warehouse tend to have neighbouring numbers."""
    return objects[:: math.ceil(len(objects) / _MOST_NAMED) or 1]


def _names(placed: Placed, font: Font, with_size: bool) -> Iterator[Label]:
    corners, shape, line = placed.extent, placed.shape, placed.points_along(_ANCHORS)
    centre = complex(*shape.box.center) if shape.box else placed.centre
    kind = "things" if is_solid(placed) else "other things"
    reaches = ((corners - centre)[:, None] / DIRECTIONS).real.max(axis=0)
    for text in [thing_words(placed)] * with_size + [str(shape.object)]:
        yield Label(kind, text, font, centre.real, centre.imag)
        half_width, half_height = font.reach(text)
        for distance in _DISTANCES:
            for direction, reach in zip(DIRECTIONS, reaches):
                shift = complex(half_width * round(direction.real), half_height * direction.imag)
                at = centre + (reach + distance * font.size) * direction + shift
                anchor = complex(line[np.abs(line - at).argmin()])
                yield Label(kind, text, font, at.real, at.imag, anchor=anchor)


def _lengths(placed: Placed, edge: int, font: Font) -> Iterator[Label]:
    tail, head = placed.path[edge : edge + 2]
    text, along = edge_words(placed, edge), complex(unit(head - tail))
    if 2 * font.reach(text)[0] < abs(head - tail) and not placed.shape.edge_curved[edge]:
        upright = math.remainder(cmath.phase(along) - 1e-6, math.pi)
        for side in (-1j, 1j):
            at = (tail + head) / 2 + 1.1 * font.size * side * along
            yield Label("lengths", text, font, at.real, at.imag, upright)


def trace_of(report: Report, group: int) -> Trace:
    """An empty one for a fleet, and for a report that was stored."""
    nothing = np.zeros(0, complex)
    return report.traces[group] if group < len(report.traces) else Trace((), nothing, nothing)


def thinned(points: Points, most: int) -> Points:
    """One to a cell, of a grid that is coarse enough. Places that were seldom seen keep theirs."""
    points = points[np.isfinite(points)]
    cell = 0.001
    while len(points) > most:
        points = points[np.unique(np.round(points / cell), return_index=True)[1]]
        cell *= 2
    return points


def scale_length(most: float) -> float:
    """The longest scale bar of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(most))
    return power * max((step for step in (2, 5) if step * power <= most), default=1)
