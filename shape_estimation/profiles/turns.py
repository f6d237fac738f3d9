"""Cut a trace where its vehicle may have turned without saying so."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from shape_estimation.profiles.bearings import SLOPE_MARGIN, corner_slopes, sides
from shape_estimation.profiles.pieces import Piece, Trace
from shape_estimation.profiles.splitting import FEWEST_ECHOES

_KINK_STDDEVS = 4.0
_KINK = 0.1  # of dr/ds: pieces that follow a curve differ by less
_SHORTEST = 6  # samples: shorter pieces may be the teeth of a fan of rays
_JUMP_STDDEVS = 10.0


def cut_at_turns(trace: Trace, or_recesses: bool = False) -> list[Trace]:
    """The parts between the boundaries that no target could give a straight drive.

    With `or_recesses`, also cut where only a concave or curved target could explain the boundary.
    """
    cuts = [
        index + 1
        for index, (left, right) in enumerate(pairwise(trace.pieces))
        if _breaks(trace, left, right, or_recesses)
    ]
    if not cuts:
        return [trace]
    spans = pairwise([0, *cuts, len(trace.pieces)])
    return [
        _part(trace, first, stop)
        for first, stop in spans
        if trace.pieces[stop - 1].stop - trace.pieces[first].first >= FEWEST_ECHOES
    ]


def open_ended(trace: Trace) -> Trace:
    """The trace of a vehicle whose reports end at a turn, and not for want of an echo."""
    pieces = list(trace.pieces)
    pieces[0] = replace(pieces[0], start_event="end", start=float(trace.distance[0]))
    pieces[-1] = replace(pieces[-1], end_event="end", end=float(trace.distance[-1]))
    return replace(trace, start_event="end", end_event="end", pieces=tuple(pieces))


def _breaks(trace: Trace, left: Piece, right: Piece, or_recesses: bool) -> bool:
    if min(left.stop - left.first, right.stop - right.first) < _SHORTEST and not or_recesses:
        return False
    if left.end_event == "inside":
        return or_recesses
    at = left.end
    before, after = left.slope_at(at), right.slope_at(at)
    doubt = _KINK_STDDEVS * math.hypot(_slope_stddev(trace, left), _slope_stddev(trace, right))
    # Noise moves a smooth junction along the curve, which then seems to kink by up to this much.
    slight = math.sqrt(_KINK_STDDEVS * trace.stddev[right.first] / trace.range[right.first])
    least_kink = slight if or_recesses else max(slight, _KINK)
    kink = math.copysign(1, after - before) * (abs(after - before) > least_kink + doubt)
    step = right.range_at(at) - left.range_at(at)
    reachable = _JUMP_STDDEVS * trace.stddev[right.first] + trace.step * (abs(before) + abs(after))
    jump = math.copysign(1, step) * (left.end_event == "jump" and abs(step) > reachable)
    if or_recesses and (jump or kink < 0):
        return True
    if not (jump or kink):
        return False
    # A point well inside the sector cannot leave it, so the range can neither leap nor bend up;
    # and nothing can enter a sector that looks straight ahead.
    least, most = corner_slopes(trace.sensor)
    looks_ahead = all(side.low == 0 for side in sides(trace.sensor))
    margin = 2 * SLOPE_MARGIN + doubt
    held = before < most - margin and (looks_ahead or before > least + margin)
    return bool(held and (jump > 0 or (kink > 0 and not jump))) or bool(looks_ahead and jump < 0)


def _slope_stddev(trace: Trace, piece: Piece) -> float:
    if piece.kind == "edge":
        return piece.slope_stddev
    return trace.noise * math.sqrt(12 / (piece.stop - piece.first)) / (piece.end - piece.start)


def _part(trace: Trace, first: int, stop: int) -> Trace:
    offset = trace.pieces[first].first
    samples = slice(offset, trace.pieces[stop - 1].stop)
    start = trace.start_event if first == 0 else "end"
    end = trace.end_event if stop == len(trace.pieces) else "end"
    pieces = [
        replace(piece, first=piece.first - offset, stop=piece.stop - offset)
        for piece in trace.pieces[first:stop]
    ]
    pieces[0] = replace(pieces[0], start_event=start)
    pieces[-1] = replace(pieces[-1], end_event=end)
    return replace(
        trace,
        distance=trace.distance[samples],
        range=trace.range[samples],
        stddev=trace.stddev[samples],
        start_event=start,
        end_event=end,
        pieces=tuple(pieces),
        turned=True,
    )
