"""Straight periods and the curves between them (Section 4.2, Figure 3).

The paper takes these as given. The shared segmentation falls short of that in two ways, both
because a curve leaves a straight period without a kink: it may describe a bit of a curve as
straight, and it can place their meeting only roughly.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.profiles.pieces import Piece, Trace

_FEWEST_SAMPLES = 4  # fewer lie on a line too easily
# Where the slope drifts by d along a piece, the bend stands 0.13·d/slope_stddev deviations above
# the noise, and the segmentation needs about six to see it.
_VISIBLE_DRIFT = 50


def straight_pieces(trace: Trace) -> Iterator[tuple[Piece, bool]]:
    """Each straight period, and whether r(t) has been unbroken since the one before."""
    pieces, half_fov = trace.pieces, trace.sensor.half_fov
    before = [None, *(p if p.end_event == "bend" else None for p in pieces[:-1])]
    after = [*(p if p.start_event == "bend" else None for p in pieces[1:]), None]
    straight = {p for p, *around in zip(pieces, before, after) if _is_straight(p, around, half_fov)}
    joined = False
    for piece, earlier, later in zip(pieces, before, after):
        joined &= earlier is not None
        if piece not in straight:
            continue
        start, end = piece.start, piece.end
        square_on = _is_square_on(piece, half_fov)
        if earlier and earlier in straight and _is_square_on(earlier, half_fov):
            start = _meeting(earlier, piece, half_fov)[1]
        elif earlier and earlier not in straight and square_on:
            start = _tangent(piece, earlier)
        if later and square_on:
            end = (
                _meeting(piece, later, half_fov)[0] if later in straight else _tangent(piece, later)
            )
        if end > start:
            yield replace(piece, start=start, end=end), joined
            joined = True


def _is_square_on(piece: Piece, half_fov: float) -> bool:
    """θ* = ζ, by Eqs. (2) and (9). Only then does a curve follow at a vertex."""
    return piece.slope < -math.cos(half_fov)


def _is_straight(piece: Piece, neighbours: list[Piece | None], half_fov: float) -> bool:
    """Whether the piece is a line, and long enough that a curve in its place would have shown."""
    if piece.kind != "edge" or piece.stop - piece.first < _FEWEST_SAMPLES:
        return False
    steps = [abs(_middle(each)[2] - piece.slope) for each in neighbours if each]
    drift = max(steps, default=math.inf)
    if _is_square_on(piece, half_fov):  # a vertex bends r(s) by sin²θ*/r, and a round corner less
        drift = min(drift, (1 - piece.slope**2) * (piece.end - piece.start) / _middle(piece)[1])
    return drift > _VISIBLE_DRIFT * piece.slope_stddev


def _tangent(edge: Piece, curve: Piece) -> float:
    """The distance driven when the curve's vertex comes square on to the edge."""
    distance, reach, slope = _middle(curve)
    along, aside = distance - reach * slope, reach * math.sqrt(max(1 - slope**2, 0))
    tangent = along + aside * edge.slope / math.sqrt(1 - edge.slope**2)
    return min(max(tangent, min(edge.start, curve.start)), max(edge.end, curve.end))


def _meeting(first: Piece, second: Piece, half_fov: float) -> tuple[float, float]:
    """The distances driven when each edge's detected point reaches the vertex that they share.

    This is for a curve too short to be a piece of its own. If the vertex would lie nearer to
    either piece's middle than to its end, they share none, and keep their ends.
    """
    points, motions = [], []
    for piece in (first, second):
        ray = cmath.exp(1j * min(math.acos(min(max(-piece.slope, -1), 1)), half_fov))
        points.append(first.end + (piece.intercept + piece.slope * first.end) * ray)
        motions.append(1 + piece.slope * ray)
    turn = (motions[1] * motions[0].conjugate()).imag
    if turn <= 0:
        return first.end, second.start
    sooner, later = (((points[0] - points[1]) * m.conjugate()).imag / turn for m in motions[::-1])
    if 4 * abs(sooner) > first.end - first.start or 4 * abs(later) > second.end - second.start:
        return first.end, second.start
    return first.end + sooner, first.end + later


def _middle(piece: Piece) -> tuple[float, float, float]:
    """The distance driven, the range and its slope halfway along the piece."""
    at = np.array([(piece.start + piece.end) / 2])
    return float(at[0]), max(float(piece.range_at(at)[0]), 1e-12), float(piece.slope_at(at)[0])
