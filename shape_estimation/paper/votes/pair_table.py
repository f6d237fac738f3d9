"""Which lengths meet which angles: the edge-vertex table (Section 5.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.votes.counts import Estimate

# The paper reads its tables by eye. Each sample here votes once, so a pair that does not exist
# scores near 0; one that does scores about 1 or more, and less only where it is hard to see.
_PRESENT_RATIO = 0.5
_PRESENT_VOTES = 5  # a few samples vote for a false candidate that lies on another peak
_ABSENT_RATIO = 0.1
_ABSENT_EXPECTED = 8  # a pair this well expected goes unseen once in 3,000 times


@dataclass(frozen=True, eq=False)
class PairTable:
    """♯K(a, b) and E_ind[♯K(a, b)], with a row per length a and a column per angle b."""

    observed: Indices
    expected: Array

    @property
    def ratios(self) -> Array:
        """Observed over expected, as in Tables 3, 5 and 7."""
        return self.observed / np.where(self.expected > 0, self.expected, 1.0)

    @property
    def present(self) -> Mask:
        """The pairs that an outline must have."""
        return (self.observed >= _PRESENT_VOTES) & (self.ratios >= _PRESENT_RATIO)

    @property
    def absent(self) -> Mask:
        """The pairs that an outline cannot have."""
        return (self.expected >= _ABSENT_EXPECTED) & (self.ratios < _ABSENT_RATIO)


def votes_by_period(estimates: Sequence[Estimate], periods: Periods) -> Indices:
    """The index of the estimate that each period voted for, or −1."""
    choice = np.full(len(periods.span), -1, dtype=np.intp)
    for index, estimate in enumerate(estimates):
        choice[estimate.periods] = index
    return choice


def tabulate(
    periods: Periods, lengths: Sequence[Estimate], angles: Sequence[Estimate]
) -> PairTable:
    """Count the sensors that saw a whole edge and a vertex at either end of it; expect Eq. (30)."""
    length_of = votes_by_period(lengths, periods)
    angle_before = votes_by_period(angles, periods)
    sensors = {
        (vehicle, length, angle)
        for angle_of in (angle_before, np.roll(angle_before, -1))
        for vehicle, length, angle in zip(periods.vehicle, length_of, angle_of)
        if length >= 0 and angle >= 0
    }
    observed = np.zeros((len(lengths), len(angles)), dtype=np.intp)
    for _, length, angle in sensors:
        observed[length, angle] += 1
    weights = np.outer(_detections(lengths), _detections(angles))
    return PairTable(observed, weights * observed.sum() / (weights.sum() or 1.0))


def _detections(estimates: Sequence[Estimate]) -> list[float]:
    """E[N_d] = N̂·E[n_d]."""
    return [estimate.count * estimate.expected for estimate in estimates]
