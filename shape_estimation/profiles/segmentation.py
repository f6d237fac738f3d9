"""Step 2: describe each profile as a sequence of edge and corner segments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shape_estimation.profiles.change_points import find_runs
from shape_estimation.profiles.noise import WILD_STDDEVS
from shape_estimation.profiles.range_profile import Event, RangeProfile, Segment
from shape_estimation.profiles.segment_costs import SegmentCosts


def segmented(profiles: Sequence[RangeProfile]) -> list[RangeProfile]:
    """The same profiles with their segments, which do not depend on the other profiles."""
    if not profiles:
        return []
    costs = SegmentCosts(profiles)
    first, stop = find_runs(costs)
    fits = costs.fits(first, stop)
    edge, corner = fits.edge, fits.corner
    along = -corner.slope / 2
    aside = np.sqrt(np.maximum(corner.mean_y - corner.slope * corner.mean_x - along**2, 0))
    # A corner on the track itself is a straight line, and the edge's fit describes it better.
    is_corner = (fits.corner_cost < edge.cost) & (aside > 0)

    segments: list[list[Segment]] = [[] for _ in profiles]
    for i, owner in enumerate(costs.owner[first]):
        profile, offset = profiles[owner], costs.offsets[owner]
        span = int(first[i] - offset), int(stop[i] - offset), 0.0, 0.0
        if is_corner[i]:
            place = float(along[i] + profile.origin), float(aside[i])
            segments[owner].append(
                Segment("corner", *span, "bend", "bend", along=place[0], aside=place[1])
            )
        else:
            intercept = edge.mean_y[i] - edge.slope[i] * (edge.mean_x[i] + profile.origin)
            line = float(intercept), float(edge.slope[i]), float(edge.spread[i] ** -0.5)
            segments[owner].append(Segment("edge", *span, "bend", "bend", *line))
    return [
        replace(profile, segments=_joined(profile, each))
        for profile, each in zip(profiles, segments)
    ]


def _joined(profile: RangeProfile, segments: list[Segment]) -> tuple[Segment, ...]:
    """The segments with the place and kind of each boundary filled in."""
    start, end = float(profile.distance[0]), float(profile.distance[-1])
    if profile.start_event == "echo":
        start = float(start + profile.silent[0]) / 2
    if profile.end_event == "echo":
        end = float(end + profile.silent[-1]) / 2
    bounds = [
        (start, profile.start_event),
        *(_boundary(profile, left, right) for left, right in pairwise(segments)),
        (end, profile.end_event),
    ]
    return tuple(
        replace(segment, start=before[0], start_event=before[1], end=after[0], end_event=after[1])
        for segment, (before, after) in zip(segments, pairwise(bounds))
    )


def _boundary(profile: RangeProfile, left: Segment, right: Segment) -> tuple[float, Event]:
    """Where two fits cross between their samples, or else the middle of the gap."""
    gap = profile.distance[right.first - 1 : right.first + 1]
    before, after = (left.range_at(gap) - right.range_at(gap)).tolist()
    if before * after < 0:
        return float(gap[0] + (gap[1] - gap[0]) * before / (before - after)), "bend"
    meets = min(abs(before), abs(after)) <= WILD_STDDEVS * profile.stddev[right.first]
    return float(gap[0] + gap[1]) / 2, "bend" if meets else "jump"
