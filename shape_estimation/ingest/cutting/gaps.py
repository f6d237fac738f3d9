"""A pass ends at a gap in its reports, as nothing says that the vehicle kept to its line.

How long a gap may be depends on what else the reader knows, so each has its own `GapRule`.
The fusion node also ends a pass whose echo has ended, since a live stream has no last row.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shape_estimation.model.arrays import Array, Mask


@dataclass(frozen=True)
class GapRule:
    """A gap is longer than `seconds` and than so many `periods`.

    The period is that `percentile` of the steps from one report to the next.
    """

    seconds: float = 0.0
    periods: float = 0.0
    percentile: float = 50.0

    def longest_step(self, times: Array) -> float:
        """The longest step between these times that is no gap."""
        period = float(np.percentile(np.diff(times), self.percentile)) if len(times) > 1 else 0.0
        return max(self.seconds, self.periods * period)

    def gaps(self, times: Array) -> Mask:
        """Which steps between these times are gaps."""
        steps = np.diff(times)
        if not len(steps) or steps.max() <= max(self.seconds, self.periods * steps.min()):
            return np.zeros(len(steps), bool)  # the usual case, told without sorting
        return steps > self.longest_step(times)


# A robot's readings are cut as they arrive, before their period is known.
IN_ROBOT_READINGS = GapRule(seconds=1.5)
# In a recording the period is known, and a slow sensor may lose one reading.
IN_RECORDING = GapRule(seconds=IN_ROBOT_READINGS.seconds, periods=2.5)
# A table's rows are one pass on its writer's word. They may come in bursts, so the period is one
# of the longer steps.
IN_TABLE = GapRule(periods=100, percentile=90)


def on_topic(timeout: float) -> GapRule:
    """On a fleet's topic, where a gap is an outage or a clock that jumped ahead."""
    return GapRule(seconds=timeout, periods=10)


def runs(cuts: Mask) -> list[slice]:
    """The rows between the cuts. `cuts` has an element for each step from a row to the next."""
    bounds = [0, *(np.flatnonzero(cuts) + 1).tolist(), len(cuts) + 1]
    return [slice(first, stop) for first, stop in pairwise(bounds)]
