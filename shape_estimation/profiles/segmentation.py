"""Step 2: describe each trace as a sequence of edge and corner pieces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shape_estimation.profiles.change_points import find_runs
from shape_estimation.profiles.noise import WILD_STDDEVS
from shape_estimation.profiles.piece_costs import PieceCosts
from shape_estimation.profiles.pieces import Event, Piece, Trace


def segment(traces: Sequence[Trace]) -> list[Trace]:
    """The same traces with their pieces. A trace's pieces do not depend on the other traces."""
    if not traces:
        return []
    costs = PieceCosts(traces)
    first, stop = find_runs(costs)
    fits = costs.fits(first, stop)
    edge, corner = fits.edge, fits.corner
    along = -corner.slope / 2
    aside = np.sqrt(np.maximum(corner.mean_y - corner.slope * corner.mean_x - along**2, 0))
    # A corner on the track itself is a straight line, and the edge's fit describes it better.
    is_corner = (fits.corner_cost < edge.cost) & (aside > 0)

    pieces: list[list[Piece]] = [[] for _ in traces]
    for i, owner in enumerate(costs.owner[first]):
        trace, offset = traces[owner], costs.offsets[owner]
        span = int(first[i] - offset), int(stop[i] - offset), 0.0, 0.0
        if is_corner[i]:
            place = float(along[i] + trace.origin), float(aside[i])
            pieces[owner].append(
                Piece("corner", *span, "bend", "bend", along=place[0], aside=place[1])
            )
        else:
            intercept = edge.mean_y[i] - edge.slope[i] * (edge.mean_x[i] + trace.origin)
            line = float(intercept), float(edge.slope[i]), float(edge.spread[i] ** -0.5)
            pieces[owner].append(Piece("edge", *span, "bend", "bend", *line))
    return [replace(trace, pieces=_joined(trace, each)) for trace, each in zip(traces, pieces)]


def _joined(trace: Trace, pieces: list[Piece]) -> tuple[Piece, ...]:
    """The pieces with the place and kind of each boundary filled in."""
    start, end = float(trace.distance[0]), float(trace.distance[-1])
    if trace.start_event == "echo":
        start = float(start + trace.silent[0]) / 2
    if trace.end_event == "echo":
        end = float(end + trace.silent[-1]) / 2
    bounds = [
        (start, trace.start_event),
        *(_boundary(trace, left, right) for left, right in pairwise(pieces)),
        (end, trace.end_event),
    ]
    return tuple(
        replace(piece, start=before[0], start_event=before[1], end=after[0], end_event=after[1])
        for piece, (before, after) in zip(pieces, pairwise(bounds))
    )


def _boundary(trace: Trace, left: Piece, right: Piece) -> tuple[float, Event]:
    """Where two fits cross between their samples, or else the middle of the gap."""
    gap = trace.distance[right.first - 1 : right.first + 1]
    before, after = (left.range_at(gap) - right.range_at(gap)).tolist()
    if before * after < 0:
        return float(gap[0] + (gap[1] - gap[0]) * before / (before - after)), "bend"
    meets = min(abs(before), abs(after)) <= WILD_STDDEVS * trace.stddev[right.first]
    return float(gap[0] + gap[1]) / 2, "bend" if meets else "jump"
