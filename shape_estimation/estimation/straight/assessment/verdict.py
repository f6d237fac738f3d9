"""Step 5: every reason not to call an outline complete."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shape_estimation.estimation.straight.assessment.closure import (
    closes_unchecked,
    may_be_reversed,
    seen_from_one_side,
)
from shape_estimation.estimation.straight.assessment.coverage import CELLS_PER_EDGE
from shape_estimation.estimation.straight.assessment.outline import Outline
from shape_estimation.estimation.straight.backend.rings import edges_of, turns_of
from shape_estimation.model.arrays import Mask

FEWEST_PASSES = 4
_MISSED_SIDE = 0.008  # the greatest chance of an unseen side that still counts as complete
_LEAST_SHARE = 0.4  # of an edge that must be measured
_LONGEST_INFERRED = 0.2  # of the size, in one stretch
_WORST_OUTLINE_ERROR = 0.004  # of the size
_WORST_STDDEV = 0.01  # of the size
_WORST_RELATIVE_STDDEV = 0.2
# Of the passes that fit, beyond the first few:
_WITHOUT_CAUSE_SHARE, _STRAY_SHARE = 0.12, 3.0


@dataclass(frozen=True)
class Doubt:
    """Why, and what would help. An `opens` doubt makes the shape partial, any other ambiguous."""

    note: str
    opens: bool = False


def doubts_about(outline: Outline) -> list[Doubt]:
    """Empty when the outline is complete, as far as it can tell without a rival."""
    return [*_gaps(outline), *_misfits(outline), *_thin_evidence(outline)]


def unknown_edges(outline: Outline) -> Mask:
    """The edges of which too little was measured to infer the rest."""
    observed = outline.observed
    cell = np.arange(CELLS_PER_EDGE)
    since_seen = cell - np.maximum.accumulate(np.where(observed, cell, -1), axis=1)
    longest_gap = since_seen.max(axis=1) / CELLS_PER_EDGE * np.abs(edges_of(outline.shown))
    too_long = longest_gap > _LONGEST_INFERRED * outline.leeway.size
    return (observed.mean(axis=1) < _LEAST_SHARE) | too_long | outline.disputed


def _gaps(outline: Outline) -> Iterator[Doubt]:
    unknown = unknown_edges(outline)
    reflex = turns_of(outline.shown) < 0
    in_recess = reflex | np.roll(reflex, -1)
    in_recess |= outline.disputed
    if (unknown & in_recess).any():
        yield Doubt(
            "A recess was not seen deeply enough to know its shape. Drive closer to it, along its "
            "walls, or use a narrower sector.",
            opens=True,
        )
    if (unknown & ~in_recess).any():
        yield Doubt(
            "Part of the outline was not seen, or could not be joined to the rest. Add passes from "
            "other directions, close enough to see two sides at a time.",
            opens=True,
        )


def _misfits(outline: Outline) -> Iterator[Doubt]:
    total = outline.explained + outline.strays.count
    spare = max(0, outline.explained - 2 * FEWEST_PASSES)
    if outline.leeway.outline > max(
        outline.leeway.noise, _WORST_OUTLINE_ERROR * outline.leeway.size
    ):
        yield Doubt(
            f"The ranges miss the best outline by {outline.leeway.outline:.2g} m, more than their "
            f"noise of {outline.leeway.noise:.2g} m. Check the sensor's opening (--fov-deg) and "
            "mounting (--mount-deg), the units of speed and range, and that routes are straight."
        )
    strays = outline.strays
    # The strays may all be from the least-seen edge, if that is where the outline is wrong.
    fewest_witnesses = outline.coverage.witnesses[outline.edges].min()
    tolerated = min(_WITHOUT_CAUSE_SHARE * spare, fewest_witnesses / 2)
    if agreeing := strays.agreeing(outline.leeway.size, total):
        yield Doubt(
            f"{agreeing} passes agree on something that this outline lacks: a second object in "
            "range, or another part of this one. Lower --max-range or choose routes that keep "
            "other objects out of range; if there are none, add passes."
        )
    elif strays.suggest_a_recess(total):
        yield Doubt(
            f"{strays.inside_hull} of {total} passes fit the outer corners but not what lies "
            "between them: a recess may be missing. Add closer passes, and check the sensors."
        )
    elif strays.without_cause > tolerated or strays.count > _STRAY_SHARE * spare:
        yield Doubt(
            f"Only {outline.explained} of the {total} runs that show a length or an angle fit this "
            "outline. Check the sensor's opening (--fov-deg) and mounting (--mount-deg), keep "
            "other objects out of range, and add straight passes."
        )


def _thin_evidence(outline: Outline) -> Iterator[Doubt]:
    if outline.explained < FEWEST_PASSES:
        yield Doubt(
            f"Too few passes to check one against another: {outline.explained} fit, and at least "
            f"{FEWEST_PASSES} are needed. Add passes from all sides."
        )
    if unknown_edges(outline).any():
        return
    missed = outline.missed
    if missed > _MISSED_SIDE:
        yield Doubt(
            "The outline closes only if some sides that look alike were each seen, and with so few "
            f"passes there is a chance of {missed:.1%} that one was not. Add passes from all sides."
        )
    elif closes_unchecked(outline) or may_be_reversed(outline):
        yield Doubt(
            "The measured lengths and angles close into this outline, but nothing shows that they "
            "go together this way. Add passes that see two sides at a time, close to the target."
        )
    elif seen_from_one_side(outline):
        yield Doubt(
            "The outline closes only by its own symmetry, and the passes came from too few "
            "directions to confirm that. Add passes at other angles to the target."
        )
    lengths = np.abs(edges_of(outline.shown))
    of_lengths, of_angles = outline.stddevs
    straight = ~outline.curved
    corner = straight & np.roll(straight, 1)
    limit = _WORST_STDDEV * outline.leeway.size
    loose_lengths = of_lengths > np.minimum(limit, _WORST_RELATIVE_STDDEV * lengths)
    loose_angles = of_angles * np.minimum(lengths, np.roll(lengths, 1)) > limit
    if (loose_lengths & corner & np.roll(corner, -1)).any() or (loose_angles & corner).any():
        yield Doubt(
            "Some lengths or angles are too uncertain to trust the outline: see their standard "
            "deviations. Add passes, closer to the target."
        )
