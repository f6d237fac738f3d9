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

from shape_estimation.profiles.range_profile import RangeProfile, Segment

_FEWEST_SAMPLES = 4  # fewer lie on a line too easily
# Where the slope drifts by d along a segment, the bend stands 0.13·d/slope_stddev deviations above
# the noise, and the segmentation needs about six to see it.
_VISIBLE_DRIFT = 50


def straight_segments(profile: RangeProfile) -> Iterator[tuple[Segment, bool]]:
    """Each straight period, and whether r(t) has been unbroken since the one before."""
    segments, half_fov = profile.segments, profile.sensor.half_fov
    before = [None, *(p if p.end_event == "bend" else None for p in segments[:-1])]
    after = [*(p if p.start_event == "bend" else None for p in segments[1:]), None]
    straight = {
        p for p, *around in zip(segments, before, after) if _is_straight(p, around, half_fov)
    }
    joined = False
    for segment, earlier, later in zip(segments, before, after):
        joined &= earlier is not None
        if segment not in straight:
            continue
        start, end = segment.start, segment.end
        square_on = _is_square_on(segment, half_fov)
        if earlier and earlier in straight and _is_square_on(earlier, half_fov):
            start = _meeting(earlier, segment, half_fov)[1]
        elif earlier and earlier not in straight and square_on:
            start = _tangent(segment, earlier)
        if later and square_on:
            end = (
                _meeting(segment, later, half_fov)[0]
                if later in straight
                else _tangent(segment, later)
            )
        if end > start:
            yield replace(segment, start=start, end=end), joined
            joined = True


def _is_square_on(segment: Segment, half_fov: float) -> bool:
    """θ* = ζ, by Eqs. (2) and (9). Only then does a curve follow at a vertex."""
    return segment.slope < -math.cos(half_fov)


def _is_straight(segment: Segment, neighbours: list[Segment | None], half_fov: float) -> bool:
    """Whether the segment is a line, and long enough that a curve in its place would have shown."""
    if segment.kind != "edge" or segment.stop - segment.first < _FEWEST_SAMPLES:
        return False
    steps = [abs(_middle(each)[2] - segment.slope) for each in neighbours if each]
    drift = max(steps, default=math.inf)
    if _is_square_on(segment, half_fov):  # a vertex bends r(s) by sin²θ*/r, and a round corner less
        drift = min(
            drift, (1 - segment.slope**2) * (segment.end - segment.start) / _middle(segment)[1]
        )
    return drift > _VISIBLE_DRIFT * segment.slope_stddev


def _tangent(edge: Segment, curve: Segment) -> float:
    """The distance driven when the curve's vertex comes square on to the edge."""
    distance, reach, slope = _middle(curve)
    along, aside = distance - reach * slope, reach * math.sqrt(max(1 - slope**2, 0))
    tangent = along + aside * edge.slope / math.sqrt(1 - edge.slope**2)
    return min(max(tangent, min(edge.start, curve.start)), max(edge.end, curve.end))


def _meeting(first: Segment, second: Segment, half_fov: float) -> tuple[float, float]:
    """The distances driven when each edge's detected point reaches the vertex that they share.

    This is for a curve too short to be a segment of its own. If the vertex would lie nearer to
    either segment's middle than to its end, they share none, and keep their ends.
    """
    points, motions = [], []
    for segment in (first, second):
        ray = cmath.exp(1j * min(math.acos(min(max(-segment.slope, -1), 1)), half_fov))
        points.append(first.end + (segment.intercept + segment.slope * first.end) * ray)
        motions.append(1 + segment.slope * ray)
    turn = (motions[1] * motions[0].conjugate()).imag
    if turn <= 0:
        return first.end, second.start
    sooner, later = (((points[0] - points[1]) * m.conjugate()).imag / turn for m in motions[::-1])
    if 4 * abs(sooner) > first.end - first.start or 4 * abs(later) > second.end - second.start:
        return first.end, second.start
    return first.end + sooner, first.end + later


def _middle(segment: Segment) -> tuple[float, float, float]:
    """The distance driven, the range and its slope halfway along the segment."""
    at = np.array([(segment.start + segment.end) / 2])
    return float(at[0]), max(float(segment.range_at(at)[0]), 1e-12), float(segment.slope_at(at)[0])
