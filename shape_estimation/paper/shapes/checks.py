"""Whether an assembled outline explains what each vehicle saw. The paper has no such step.

Lengths and angles that close need not be the target's: the straight parts of a round-cornered box
close into a smaller box. So the periods are compared with the outline, run by run. The tolerance on
a length comes from the sampling alone, as the paper's model has no sensing error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.polygon import diameter, edge_lengths, inner_angles
from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.samples.sightings import Sightings
from shape_estimation.paper.shapes.outline import Outline
from shape_estimation.paper.votes.voting import FEWEST_VOTES

_STDDEVS = 4
# A sample that cannot tell errors of this size apart neither confirms nor refutes an outline.
_COARSEST_LENGTH = 0.01  # of the outline's diameter
_COARSEST_ANGLE = math.radians(0.5)
_FINEST_ANGLE = 1e-3  # rad; slopes are fitted a little less well than their residuals suggest


@dataclass(frozen=True)
class Agreement:
    """Of the `tested` passes, `refuting` do not fit the outline.

    `confirmed` says that, for each of its lengths and angles, enough of the others measured it.
    """

    tested: int
    refuting: int
    confirmed: bool

    @property
    def refuting_share(self) -> float:
        """From 0 to 1."""
        return self.refuting / max(self.tested, 1)


def turn_tolerance(sightings: Sightings) -> Array:
    """How far a slope pair's turn may be from the truth."""
    return np.maximum(_STDDEVS * sightings.turn_stddev, _FINEST_ANGLE)


def gap_tolerance(sightings: Sightings) -> Array:
    """How far apart a slope pair's edges may seem at a sharp vertex."""
    return sightings.resolution + np.roll(sightings.resolution, 1)


def check(outline: Outline, periods: Periods, sightings: Sightings) -> Agreement:
    """Lay each run of consecutive periods along the closed outline, from every edge, both ways."""
    lengths, turns = edge_lengths(outline.vertices), np.pi - inner_angles(outline.vertices)
    coarsest = _COARSEST_LENGTH * diameter(outline.vertices)
    length_limit = sightings.resolution + _STDDEVS * max(each.stddev for each in outline.lengths)
    turn_limit = turn_tolerance(sightings) + _STDDEVS * max(each.stddev for each in outline.angles)
    fine_length = periods.whole & (length_limit <= coarsest)
    fine_turn = periods.joined & (turn_limit <= _COARSEST_ANGLE)
    parted = periods.joined & (sightings.gap > gap_tolerance(sightings))

    run = np.cumsum(~periods.joined) - 1
    place = np.arange(len(run)) - np.flatnonzero(~periods.joined)[run]
    turn = sightings.turn
    fits = np.zeros(len(run), dtype=bool)
    for first in range(len(lengths)):
        for edge, vertex in ((first + place, first + place), (first - place, first - place + 1)):
            excess = sightings.length - lengths.take(edge, mode="wrap")
            wrong = parted | (np.where(periods.whole, np.abs(excess), excess) > length_limit)
            wrong |= periods.joined & (np.abs(turn - turns.take(vertex, mode="wrap")) > turn_limit)
            fits |= np.bincount(run, weights=wrong)[run] == 0

    def vehicles(chosen: Mask) -> int:
        return len(np.unique(periods.vehicle[chosen]))

    support = [(fits & fine_length)[each.periods].sum() for each in outline.lengths]
    support += [(fits & fine_turn)[each.periods].sum() for each in outline.angles]
    return Agreement(
        tested=vehicles(fine_length | fine_turn | ~fits),
        refuting=vehicles(~fits),
        confirmed=bool(min(support) >= FEWEST_VOTES),
    )
