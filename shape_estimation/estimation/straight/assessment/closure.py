"""Whether the passes test the way in which an outline's parts are put together."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from shape_estimation.estimation.straight.assessment.outline import Outline
from shape_estimation.estimation.straight.backend.rings import is_valid, mirrored, turns_of
from shape_estimation.model.overlay import difference

DIFFERENT = 0.02  # of the size: outlines that differ by less are one answer
_MEASURED = 0.4  # of a pass: a mirror image takes half
_HANDFUL = 5
_JOINED = 0.75  # of a pass: less may be a glimpse of some other corner
_BLIND = 0.2  # of its fair share of the passes, in a range of directions
# Passes along one road leave 90° blind, whatever the symmetry. Many passes can show a smaller gap.
_WIDE_GAP, _NARROW_GAP, _MANY_PASSES = np.radians(85), np.radians(50), 40


def closes_unchecked(outline: Outline) -> bool:
    """Whether closing a convex outline used up all three conditions that could have tested it.

    A handful of passes can bend to meet a spare condition, so they must measure everything.
    """
    plain = len(outline.edges) == len(outline.ring) and not outline.curved.any()
    convex = (turns_of(outline.ring) > 0).all()
    spare = 2 if outline.explained > _HANDFUL else 0
    return bool(plain and convex and (outline.coverage.measured < _MEASURED).sum() > spare)


def may_be_reversed(outline: Outline) -> bool:
    """Whether a part hangs between two unseen corners, and would fit the other way round."""
    ring, count = outline.shown, len(outline.ring)
    # A corner that was sharpened has a tiny edge in it, and was seen from both sides or not at all.
    whole = (outline.edges - np.roll(outline.edges, 1)) % count == 1
    unseen = whole & (outline.coverage.measured[count + outline.edges] < _JOINED)
    unseen &= (turns_of(ring) > 0) & ~outline.curved & ~np.roll(outline.curved, 1)
    for first, last in combinations(np.flatnonzero(unseen), 2):
        chord, other = ring[last] - ring[first], ring.copy()
        other[first:last] = (
            ring[last] - ((ring[last:first:-1] - ring[first]) / chord).conj() * chord
        )
        gap = min(difference(other, ring), difference(other, mirrored(ring)))
        if is_valid(other) and gap > DIFFERENT * outline.leeway.size:
            return True
    return False


def seen_from_one_side(outline: Outline) -> bool:
    """Whether it closes only by symmetry, and the passes came from too few directions to tell."""
    directions = outline.coverage.directions
    gap = _NARROW_GAP if outline.explained >= _MANY_PASSES else _WIDE_GAP
    cells = round(gap / (2 * np.pi) * len(directions))
    emptiest = np.convolve(np.tile(directions, 2), np.ones(cells) / cells, "valid").min()
    return outline.rests_on_symmetry and bool(emptiest < _BLIND * directions.mean())
