"""An outline as the report gives it: in a frame of its own, with what was seen and inferred."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.estimation.straight.assessment.coverage import CELLS_PER_EDGE
from shape_estimation.estimation.straight.assessment.outline import Outline
from shape_estimation.estimation.straight.assessment.verdict import unknown_edges
from shape_estimation.estimation.straight.backend.rings import edges_of, turns_of
from shape_estimation.model.arrays import Indices, Mask, Points
from shape_estimation.model.report import Shape, Status
from shape_estimation.profiles.bearings import place_stddev, segment_points, sides
from shape_estimation.profiles.range_profile import RangeProfile

# A lone edge must be placed within this share of its length, and be this long for its range.
_PLACED_WITHIN, _SHORTEST = 0.05, 0.05
_WHOLE_PASS = 0.75


def shape_of(outline: Outline, status: Status, mirror_ambiguous: bool) -> Shape | None:
    """The whole outline from its longest edge on, or its longest run of known edges if partial."""
    lengths, count = np.abs(edges_of(outline.shown)), len(outline.shown)
    unknown = unknown_edges(outline)
    closed = not unknown.any()
    # An open chain claims no copy of an edge that only half a pass speaks for.
    unknown |= outline.coverage.seen[outline.edges].max(axis=1) < _WHOLE_PASS
    edges = (
        (lengths.argmax() + np.arange(count)) % count if closed else _longest_run(~unknown, lengths)
    )
    if not len(edges):
        return None
    corners = edges if closed else np.r_[edges, (edges[-1] + 1) % count]
    of_lengths, of_angles = outline.stddevs

    def per_corner(values: np.ndarray) -> tuple[float | None, ...]:
        listed = values[corners].tolist()
        return tuple(listed) if closed else (None, *listed[1:-1], None)

    observed = outline.observed[edges]
    return Shape(
        status=status,
        mirror_ambiguous=mirror_ambiguous,
        vertices=_in_own_frame(outline.shown[corners]),
        edge_lengths=tuple(lengths[edges].tolist()),
        edge_length_stddevs=tuple(of_lengths[edges].tolist()),
        angles=per_corner(np.pi - turns_of(outline.shown)),
        angle_stddevs=per_corner(of_angles),
        closed=closed,
        edge_observed_shares=tuple(observed.mean(axis=1).tolist()),
        edge_observed_spans=tuple(map(_spans, observed)),
        edge_curved=tuple(outline.curved[edges].tolist()),
    )


def lone_edge(traces: Sequence[RangeProfile]) -> Shape | None:
    """The longest straight stretch that any one pass measured, when nothing can be joined."""
    lengths = [0.0]
    for trace in traces:
        for side in sides(trace.sensor)[:1]:
            for index, piece in enumerate(trace.segments):
                points = segment_points(trace, index, side)
                length = float(abs(points[-1] - points[0]))
                doubt = max(place_stddev(trace, index, side), trace.noise)
                telling = length > _SHORTEST * trace.range[piece.first]
                if piece.kind == "edge" and telling and doubt < _PLACED_WITHIN * length:
                    lengths.append(length)
    if not (longest := max(lengths)):
        return None
    ends = (None, None)
    vertices = ((0.0, 0.0), (longest, 0.0))
    return Shape(
        "partial",
        True,
        vertices,
        (longest,),
        (None,),
        ends,
        ends,
        False,
        (1.0,),
        (((0.0, 1.0),),),
        (False,),
    )


def _longest_run(known: Mask, lengths: np.ndarray) -> Indices:
    order = (np.flatnonzero(~known)[0] + np.arange(len(known))) % len(known)
    runs = [run[1:] for run in np.split(order, np.flatnonzero(~known[order])[1:])]
    return max(runs, key=lambda run: lengths[run].sum())


def _in_own_frame(points: Points) -> tuple[tuple[float, float], ...]:
    """The first vertex at the origin, and the first edge along x."""
    first = points[1] - points[0]
    moved = (points - points[0]) * abs(first) / first
    moved[1] = abs(first)
    return tuple((float(point.real) + 0.0, float(point.imag) + 0.0) for point in moved)


def _spans(observed: Mask) -> tuple[tuple[float, float], ...]:
    bounds = np.flatnonzero(np.diff(np.r_[False, observed, False])) / CELLS_PER_EDGE
    return tuple((float(start), float(end)) for start, end in bounds.reshape(-1, 2))
