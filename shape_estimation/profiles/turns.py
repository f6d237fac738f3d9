"""Cut a profile where its vehicle may have turned without saying so."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

from shape_estimation.profiles.bearings import SLOPE_MARGIN, corner_slopes, sides
from shape_estimation.profiles.range_profile import RangeProfile, Segment
from shape_estimation.profiles.splitting import FEWEST_ECHOES

_KINK_STDDEVS = 4.0
_KINK = 0.1  # of dr/ds: segments that follow a curve differ by less
_SHORTEST = 6  # samples: shorter segments may be the teeth of a fan of rays
_JUMP_STDDEVS = 10.0


def cut_at_turns(profile: RangeProfile, or_recesses: bool = False) -> list[RangeProfile]:
    """The parts between the boundaries that no target could give a straight drive.

    With `or_recesses`, also cut where only a concave or curved target could explain the boundary.
    """
    cuts = [
        index + 1
        for index, (left, right) in enumerate(pairwise(profile.segments))
        if _breaks(profile, left, right, or_recesses)
    ]
    if not cuts:
        return [profile]
    spans = pairwise([0, *cuts, len(profile.segments)])
    return [
        _part(profile, first, stop)
        for first, stop in spans
        if profile.segments[stop - 1].stop - profile.segments[first].first >= FEWEST_ECHOES
    ]


def open_ended(profile: RangeProfile) -> RangeProfile:
    """The profile of a vehicle whose reports end at a turn, and not for want of an echo."""
    segments = list(profile.segments)
    segments[0] = replace(segments[0], start_event="end", start=float(profile.distance[0]))
    segments[-1] = replace(segments[-1], end_event="end", end=float(profile.distance[-1]))
    return replace(profile, start_event="end", end_event="end", segments=tuple(segments))


def _breaks(profile: RangeProfile, left: Segment, right: Segment, or_recesses: bool) -> bool:
    if min(left.stop - left.first, right.stop - right.first) < _SHORTEST and not or_recesses:
        return False
    if left.end_event == "inside":
        return or_recesses
    at = left.end
    before, after = left.slope_at(at), right.slope_at(at)
    tolerance = _KINK_STDDEVS * math.hypot(
        _slope_stddev(profile, left), _slope_stddev(profile, right)
    )
    # Noise moves a smooth junction along the curve, which then seems to kink by up to this much.
    slight = math.sqrt(_KINK_STDDEVS * profile.stddev[right.first] / profile.range[right.first])
    least_kink = slight if or_recesses else max(slight, _KINK)
    kink = math.copysign(1, after - before) * (abs(after - before) > least_kink + tolerance)
    step = right.range_at(at) - left.range_at(at)
    reachable = _JUMP_STDDEVS * profile.stddev[right.first] + profile.step * (
        abs(before) + abs(after)
    )
    jump = math.copysign(1, step) * (left.end_event == "jump" and abs(step) > reachable)
    if or_recesses and (jump or kink < 0):
        return True
    if not (jump or kink):
        return False
    # A point well inside the sector cannot leave it, so the range can neither leap nor bend up;
    # and nothing can enter a sector that looks straight ahead.
    least, most = corner_slopes(profile.sensor)
    looks_ahead = all(side.low == 0 for side in sides(profile.sensor))
    margin = 2 * SLOPE_MARGIN + tolerance
    held = before < most - margin and (looks_ahead or before > least + margin)
    return bool(held and (jump > 0 or (kink > 0 and not jump))) or bool(looks_ahead and jump < 0)


def _slope_stddev(profile: RangeProfile, segment: Segment) -> float:
    if segment.kind == "edge":
        return segment.slope_stddev
    return (
        profile.noise
        * math.sqrt(12 / (segment.stop - segment.first))
        / (segment.end - segment.start)
    )


def _part(profile: RangeProfile, first: int, stop: int) -> RangeProfile:
    offset = profile.segments[first].first
    samples = slice(offset, profile.segments[stop - 1].stop)
    start = profile.start_event if first == 0 else "end"
    end = profile.end_event if stop == len(profile.segments) else "end"
    segments = [
        replace(segment, first=segment.first - offset, stop=segment.stop - offset)
        for segment in profile.segments[first:stop]
    ]
    segments[0] = replace(segments[0], start_event=start)
    segments[-1] = replace(segments[-1], end_event=end)
    return replace(
        profile,
        distance=profile.distance[samples],
        range=profile.range[samples],
        stddev=profile.stddev[samples],
        start_event=start,
        end_event=end,
        segments=tuple(segments),
        turned=True,
    )
