"""Signs in the periods that one of the paper's assumptions does not hold."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.samples.sightings import Sightings
from shape_estimation.paper.shapes.checks import gap_tolerance, turn_tolerance
from shape_estimation.profiles.noise import range_stddevs
from shape_estimation.profiles.range_profile import RangeProfile

# Of a pass's longest range. With more noise, a round corner or a short edge can pass for a vertex.
_NOISY = 5e-5
_STEP = 5  # times what the slopes on either side explain between two reports
_COMMON = 0.05  # share of the passes or pairs; the segmentation's own slips are rarer


def noise_notes(profiles: Sequence[RangeProfile]) -> list[str]:
    """A note if the segments fit the ranges badly, which alone keeps a shape from being complete.

    Ranges that are smooth from one report to the next are not noisy, however bad the fit.
    """
    if not profiles or np.median([each.noise / each.range.max() for each in profiles]) <= _NOISY:
        return []
    noise = np.array([range_stddevs(each.distance, each.range).mean() for each in profiles])
    if np.median(noise / [each.range.max() for each in profiles]) <= _NOISY:
        return [
            "The ranges are smooth, but are not the lines and vertex curves of a polygon: round "
            "corners do this, and so does a fan of rays. Method fit takes both."
        ]
    return [
        f"The ranges have about {np.median(noise):.2g} m of noise, and the paper's method "
        "assumes none, so it cannot vouch for an outline. Method fit is made for noise."
    ]


def geometry_notes(
    profiles: Sequence[RangeProfile], periods: Periods, sightings: Sightings
) -> list[str]:
    """A note for a dent or a turn, and one for rounding, where the data show them."""
    notes = []
    passes = len({each.source for each in profiles})

    # Along a straight route past a convex target, r(t) has no step and its slope only rises.
    inward = periods.joined & (sightings.turn < -turn_tolerance(sightings))
    broken = set(periods.vehicle[inward].tolist())
    broken |= {each.source for each in profiles if _has_step(each)}
    if len(broken) > _COMMON * passes:
        notes.append(
            f"In {len(broken)} of {passes} passes the range steps or bends the wrong way: "
            "vehicles turn, the target is concave, or a second object is in range. The paper's "
            "method needs straight routes past one convex target; method fit does not."
        )

    pairs = periods.slope_pairs
    parted = int((sightings.gap > gap_tolerance(sightings))[pairs].sum())
    if parted > _COMMON * len(pairs) and not noise_notes(profiles):
        notes.append(
            f"In {parted} of {len(pairs)} slope pairs the two edges do not meet in a point: the "
            "target is not a convex polygon (round corners do this), or the sensors' opening, "
            "mounting or speed is not as stated."
        )
    return notes


def _has_step(profile: RangeProfile) -> bool:
    """Whether the range jumps by more than a steep curve between two reports would explain."""
    for before, after in pairwise(profile.segments):
        if before.end_event == "jump":
            at = np.array([before.end])
            slopes = 1 + abs(before.slope_at(at)[0]) + abs(after.slope_at(at)[0])
            if abs(after.range_at(at) - before.range_at(at))[0] > _STEP * profile.step * slopes:
                return True
    return False
