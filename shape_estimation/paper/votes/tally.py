"""Everything that the votes give, and its form in a report."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from shape_estimation.paper.samples.candidates import candidate_angles, candidate_lengths
from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.samples.sightings import Sightings
from shape_estimation.paper.votes.counts import (
    Estimate,
    Fleet,
    estimate_counts,
    vertex_probability,
    whole_edge_probability,
)
from shape_estimation.paper.votes.pair_table import PairTable, tabulate
from shape_estimation.paper.votes.voting import Histogram, adopt_peaks, count_candidates


@dataclass(frozen=True, eq=False)
class VoteResult:
    """One vote: its n_x samples, their candidates, and the estimates adopted, smallest first."""

    samples: int
    histogram: Histogram
    estimates: list[Estimate]


@dataclass(frozen=True, eq=False)
class Tally:
    """The votes on lengths and on angles, and the table that links them."""

    fleet: Fleet
    lengths: VoteResult
    angles: VoteResult
    table: PairTable

    def as_block(self) -> dict[str, Any]:
        """The report's `paper` block, as plain JSON values."""
        return {
            "lengths": [_entry(each) for each in self.lengths.estimates],
            "angles": [_entry(each) for each in self.angles.estimates],
            "pairs": self.table.ratios.tolist(),
            "pair_votes": self.table.observed.tolist(),
            "vehicles": round(sum(self.fleet.vehicles.values())),
            "whole_edges": self.lengths.samples,
            "slope_pairs": self.angles.samples,
            "length_histogram": _bars(self.lengths.histogram),
            "angle_histogram": _bars(self.angles.histogram),
        }


def tally_votes(periods: Periods, sightings: Sightings, fleet: Fleet, k_sub: float) -> Tally:
    """Candidates and votes (Section 5.1), counts (5.2) and the edge-vertex table (5.3)."""
    slope, half_fov = periods.slope, periods.half_fov
    edges, pairs = periods.whole_edges, periods.slope_pairs
    length_candidates = candidate_lengths(periods.span[edges], slope[edges], half_fov[edges])
    angle_candidates = candidate_angles(slope[pairs - 1], slope[pairs], half_fov[pairs])

    results = []
    for samples, candidates, stddevs, probability in (
        (edges, length_candidates, sightings.length_stddev, whole_edge_probability),
        (pairs, angle_candidates, sightings.turn_stddev, vertex_probability),
    ):
        histogram = count_candidates(candidates, k_sub)
        peaks = adopt_peaks(candidates, stddevs[samples], histogram)
        estimates = estimate_counts(peaks, samples, fleet, probability)
        results.append(VoteResult(len(samples), histogram, estimates))
    lengths, angles = results
    return Tally(fleet, lengths, angles, tabulate(periods, lengths.estimates, angles.estimates))


def _entry(estimate: Estimate) -> dict[str, float]:
    return {name: getattr(estimate, name) for name in ("value", "count", "stddev", "votes")}


def _bars(histogram: Histogram) -> dict[str, Any]:
    return {**asdict(histogram), "counts": list(histogram.counts)}
