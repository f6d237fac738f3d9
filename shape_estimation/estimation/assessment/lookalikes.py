"""The reasons not to trust an outline that come from not knowing where each run was."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.assessment.doubts import Doubt, unseen_part
from shape_estimation.estimation.assessment.witnesses import SEEN, SURE, Witnesses
from shape_estimation.estimation.backend.score import Evidence
from shape_estimation.model.polygon import wedge

FEWEST_VIEWS = 4  # a triangle takes three, and one must check them
_BLIND = 0.2  # of its fair share of the runs, in a range of directions
# Runs along one road leave 90° blind, whatever the symmetry. Many runs can show a smaller gap.
_WIDE_GAP, _NARROW_GAP, _MANY_VIEWS = np.radians(85), np.radians(50), 40


def _doubt(cause: str, advice: str) -> Doubt:
    return Doubt("ambiguous", cause, advice, advice)


_FEW = _doubt(
    f"Fewer than {FEWEST_VIEWS} different routes fit it, too few to check one against another.",
    "Add passes from all sides.",
)
_LOOK_ALIKE = _doubt(
    "It closes only if some sides that look alike were each seen, which the routes are too few to show.",
    "Add passes from all sides, on new routes.",
)
_OUTLIERS = _doubt(
    "Passes that do not fit may have seen a part of it that is missing, or a second object.",
    "Add passes, and check --fov-deg and --mount-deg.",
)
_UNCHECKED = _doubt(
    "The measured lengths and angles close into it, but nothing shows that they go together so.",
    "Add passes that see two sides at a time, close to it.",
)
_ONE_SIDED = _doubt(
    "It closes only by its own symmetry, and the passes came from too few directions to confirm that.",
    "Add passes at other angles to it.",
)


def lookalike_doubts(witnesses: Witnesses, evidence: Evidence) -> Iterator[Doubt]:
    """The gravest first."""
    outline = witnesses.outline
    if witnesses.views < FEWEST_VIEWS - 0.5:
        yield _FEW
    # Where a side runs into an arc, it has no corner to be measured from.
    arcs = outline.sweeps != 0
    cornered = ~(arcs | np.roll(arcs, 1) | np.roll(arcs, -1))
    cornered &= np.bincount(outline.side, np.abs(outline.edges)) > 0.04 * outline.size
    if (
        unseen_part(witnesses.surely_seen(SEEN), evidence)
        or (witnesses.side_margins < SURE)[cornered & ~witnesses.walls].any()
    ):
        yield _OUTLIERS if witnesses.unexcused > 1 else _LOOK_ALIKE
    # Closing a polygon gives three conditions. One must be left to test it.
    convex = (wedge(outline.edges, np.roll(outline.edges, -1)) > 0).all()
    if convex and cornered.all() and witnesses.unmeasured > 2:
        yield _UNCHECKED
    if witnesses.rests_on_symmetry and _has_blind_side(witnesses):
        yield _ONE_SIDED


def _has_blind_side(witnesses: Witnesses) -> bool:
    directions = witnesses.directions
    gap = _NARROW_GAP if witnesses.views >= _MANY_VIEWS else _WIDE_GAP
    cells = round(gap / (2 * np.pi) * len(directions))
    emptiest = np.convolve(np.tile(directions, 2), np.ones(cells) / cells, "valid").min()
    return bool(emptiest < _BLIND * directions.mean())
