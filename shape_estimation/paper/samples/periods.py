"""The straight periods of r(t), and the samples that the paper takes from them (Section 4.2)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.paper.samples.curves import straight_segments
from shape_estimation.profiles.range_profile import RangeProfile, Segment

Cutter = Callable[[RangeProfile], Iterable[tuple[Segment, bool]]]

# Events (i), a change of slope, and (ii), an echo that starts or stops below r_max. A period that
# starts or ends at range 0 or r_max has a slope but not a whole edge.
_VERTEX_EVENTS = ("bend", "echo")


@dataclass(frozen=True, eq=False)
class Periods:
    """Every straight period of every profile, in order. Each array has one entry per period.

    `vehicle` numbers the passes. The period spans l_d·v = `span` metres of driving from `start`,
    at the range `start_range`, with a report every `step` metres; `slope` is s_d/v. `whole` marks
    the p_d of a whole edge. `joined` marks a period that follows the one before it directly or
    through a curve, so that the two are consecutive edges; range 0 between them parts them
    (Remark 1), as does a jump or a lost echo.
    """

    vehicle: Indices
    half_fov: Array
    start: Array
    span: Array
    start_range: Array
    step: Array
    slope: Array
    slope_stddev: Array
    whole: Mask
    joined: Mask

    @property
    def whole_edges(self) -> Indices:
        """The periods that are (l_d, s_d) samples; there are n_λ."""
        return np.flatnonzero(self.whole)

    @property
    def slope_pairs(self) -> Indices:
        """The second period of each (s_d⁽ʲ⁾, s_d⁽ʲ⁺¹⁾) sample; there are n_γ."""
        return np.flatnonzero(self.joined)


def find_periods(profiles: Sequence[RangeProfile], cut: Cutter = straight_segments) -> Periods:
    """The straight segments that `cut` finds in each profile, with the paper's events applied."""
    rows = [
        (
            profile.source,
            profile.sensor.half_fov,
            segment.start,
            segment.end - segment.start,
            segment.intercept + segment.slope * segment.start,
            profile.step,
            segment.slope,
            segment.slope_stddev,
            segment.start_event in _VERTEX_EVENTS and segment.end_event in _VERTEX_EVENTS,
            joined,
        )
        for profile in profiles
        for segment, joined in cut(profile)
    ]
    vehicles, *measures, whole, follows = np.array(rows, dtype=float).reshape(-1, 10).T
    half_fov, start, span, start_range, step, slope, slope_stddev = measures
    return Periods(
        vehicle=vehicles.astype(np.intp),
        half_fov=half_fov,
        start=start,
        span=span,
        start_range=start_range,
        step=step,
        slope=slope,
        slope_stddev=slope_stddev,
        whole=whole > 0,
        joined=follows > 0,
    )
