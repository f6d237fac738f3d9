"""Rejoin the runs before and after a vehicle drove through the target.

Apart, each is little more than one edge. On one track they measure an angle, and fix where its
corner is far better than a pass at a distance does.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shape_estimation.profiles.range_profile import RangeProfile


def rejoined(profiles: Iterable[RangeProfile]) -> list[RangeProfile]:
    """The same profiles, but for one in the place of each such pair."""
    result: list[RangeProfile] = []
    for profile in sorted(profiles, key=lambda each: (each.source, each.distance[0])):
        if result and _continues(result[-1], profile):
            result[-1] = _joined(result[-1], profile)
        else:
            result.append(profile)
    return result


def _continues(before: RangeProfile, after: RangeProfile) -> bool:
    same_track = (before.source, before.scale) == (after.source, after.scale)
    return same_track and before.end_event == after.start_event == "inside"


def _joined(before: RangeProfile, after: RangeProfile) -> RangeProfile:
    offset = len(before.range)
    later = (replace(p, first=p.first + offset, stop=p.stop + offset) for p in after.segments)
    return replace(
        before,
        distance=np.append(before.distance, after.distance),
        range=np.append(before.range, after.range),
        stddev=np.append(before.stddev, after.stddev),
        silent=np.append(before.silent, after.silent),
        end_event=after.end_event,
        segments=(*before.segments, *later),
    )
