"""The passes that an outline does not explain: did they turn, or is the outline wrong?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.rings import support_of
from shape_estimation.estimation.straight.initialization.matching import (
    AGREES,
    VIEW_TOLERANCE,
    Matcher,
)
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.profiles.turns import cut_at_turns

_KEPT = 60
# Of a turn that leaves a kink which no target could: how many others leave no kink (at a bearing
# near 45°), end the echo (turning away), or leave a kink that a recess could have made too.
_HIDDEN_PER_TURN, _ENDS_PER_TURN, _KINKS_PER_TURN = 0.5, 3, 3
_FEWEST_WITNESSES = 3
_BY_CHANCE = 0.08  # of the strays: so many more may agree by accident
_WITNESS_FLEET_SHARE = 0.03
_SHARED_VIEW = 0.8
_TELLING_RELIEF = 3 * AGREES


@dataclass(frozen=True, eq=False)
class Strays:
    """A turn shows as a kink, or as an echo that ends early; either may happen to any outline.

    `unexcused` strays miss the ranges with no such sign. Those `inside_hull` miss them although
    they fit the convex hull, which a turn would not let them. Those that `ended_early` fit
    but for their ends. `turns` counts the sightings cut at a turn. `latest` is a bounded sample.
    """

    count: int
    unexcused: int
    inside_hull: int
    ended_early: int
    turns: int
    latest: tuple[Sighting, ...]

    def __add__(self, other: Strays) -> Strays:
        return Strays(
            self.count + other.count,
            self.unexcused + other.unexcused,
            self.inside_hull + other.inside_hull,
            self.ended_early + other.ended_early,
            self.turns + other.turns,
            (self.latest + other.latest)[-_KEPT:],
        )

    @property
    def without_cause(self) -> float:
        """The strays beyond what the turns that did show would bring with them."""
        kinked = self.count - self.ended_early - self.unexcused
        excused = (_HIDDEN_PER_TURN, _ENDS_PER_TURN, _KINKS_PER_TURN)
        counts = (self.unexcused, self.ended_early, kinked)
        return sum(max(0, count - each * self.turns) for count, each in zip(counts, excused))

    def suggest_a_recess(self, passes: int) -> bool:
        """Whether more lie inside the hull than faulty sensors would explain."""
        return self.inside_hull >= max(_FEWEST_WITNESSES, _WITNESS_FLEET_SHARE * passes)

    def agreeing(self, size: float, passes: int) -> int:
        """The largest group that saw the same thing, if it is too large for chance; else 0."""
        # Among vehicles that turn, the kinked ones would only raise the bar for the rest.
        views = [
            each.views for each in self.latest if each.views and (not self.turns or _unbroken(each))
        ]
        if len(views) < _FEWEST_WITNESSES:
            return 0
        matcher = Matcher([view for each in views for view in each], VIEW_TOLERANCE * size)
        first_rows = np.cumsum([0, *map(len, views)])[:-1]
        group = 0
        for each in views:
            matches = matcher.match(each[0].support)
            longer = np.maximum(matcher.lengths, len(each[0].support))[:, None]
            same = (matches.overlap >= _SHARED_VIEW * longer) & (matches.misfit < 1)
            same &= matches.relief > _TELLING_RELIEF
            group = max(group, int(np.logical_or.reduceat(same.any(axis=1), first_rows).sum()))
        fleet = passes * len(self.latest) / self.count
        needed = max(
            _FEWEST_WITNESSES + _BY_CHANCE * len(views) - 0.5, _WITNESS_FLEET_SHARE * fleet
        )
        return group if group >= needed else 0


def strays_of(fit: Fit, sightings: Sequence[Sighting]) -> Strays:
    """The sightings that no placement explains."""
    strays = list(compress(sightings, ~fit.passes_with(fit.residuals.explained)))
    misfits = list(compress(sightings, ~fit.passes_with(fit.residuals.fits)))
    unexcused = sum(map(_unbroken, misfits))
    held = fit.passes_with(fit.best & fit.residuals.fits_at_both_ends & ~fit.residuals.fits)
    inside_hull = sum(_fits_hull(fit, each) for each in compress(sightings, held) if each.views)
    turns = sum(each.trace.turned for each in sightings)
    ended_early = len(strays) - len(misfits)
    return Strays(len(strays), unexcused, inside_hull, ended_early, turns, tuple(strays[-_KEPT:]))


def _unbroken(sighting: Sighting) -> bool:
    return cut_at_turns(sighting.trace, or_recesses=True) == [sighting.trace]


def _fits_hull(fit: Fit, sighting: Sighting) -> bool:
    matches = Matcher(sighting.views, VIEW_TOLERANCE * fit.leeway.size).match(support_of(fit.ring))
    return bool(((matches.misfit < 1) & (matches.relief > _TELLING_RELIEF)).any())
