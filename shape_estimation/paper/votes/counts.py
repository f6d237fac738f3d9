"""How many edges have each length, and how many vertices each angle (Section 5.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shape_estimation.model.arrays import Indices
from shape_estimation.paper.votes.fleet import Fleet, Probability
from shape_estimation.paper.votes.voting import Peak

# A peak seen this rarely beside the strongest one, for its chance of being seen, is a by-product
# of faulty periods. A true one would need twenty edges or vertices of the strongest kind.
_LEAST_RELATIVE_COUNT = 0.05


@dataclass(frozen=True, eq=False)
class Estimate:
    """An adopted length or angle.

    `periods` are the c(x̂) whole edges, or second periods of slope pairs, that voted for it.
    `expected` is E[n_d] for one such edge or vertex, and `count` is their estimated number N̂.
    """

    value: float
    stddev: float
    periods: Indices
    expected: float
    count: float

    @property
    def votes(self) -> int:
        """c(x̂)."""
        return len(self.periods)


def estimate_counts(
    peaks: Sequence[Peak], samples: Indices, fleet: Fleet, probability: Probability
) -> list[Estimate]:
    """N̂ by Eq. (29) for each peak that the fleet can have seen. `samples` are the n_x periods."""
    seen = [(peak, fleet.expected_detections(probability, peak.value)) for peak in peaks]
    seen = [(peak, expected) for peak, expected in seen if expected > 0]
    if not seen:
        return []
    strongest, its_expected = max(seen, key=lambda each: len(each[0].voters))
    least = _LEAST_RELATIVE_COUNT * len(strongest.voters) / its_expected
    seen = [(peak, expected) for peak, expected in seen if len(peak.voters) >= least * expected]
    all_votes = sum(len(peak.voters) for peak, _ in seen)
    return [
        Estimate(
            value=peak.value,
            stddev=peak.stddev,
            periods=samples[peak.voters],
            expected=expected,
            count=len(samples) * len(peak.voters) / (expected * all_votes),
        )
        for peak, expected in seen
    ]
