"""An outline with one part turned end for end, between two corners that too few runs saw.

The runs on each part fit it as before, so only those at the two corners can speak against it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from shape_estimation.estimation.assessment.witnesses import Witnesses
from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.passes.screening import are_apart
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import ROUGH
from shape_estimation.model.arrays import Array


def reversals(witnesses: Witnesses) -> Iterator[Outline]:
    """Those that make another outline, and so are rivals. The most doubtful come first."""
    outline = witnesses.outline
    for first, last in _doubtful_pairs(witnesses):
        other = _reversed(outline, first, last)
        twins = outline, outline.mirrored()
        if other.is_simple and all(are_apart(other, each, ROUGH) for each in twins):
            yield other


def slight_moves(witnesses: Witnesses) -> Array:
    """How far each corner moves, at most, in the reversals that are too slight to be rivals."""
    outline, farthest = witnesses.outline, np.zeros(len(witnesses.outline.corners))
    for first, last in _doubtful_pairs(witnesses):
        for part in ((first, last), (last, first + len(farthest))):
            moves = np.abs(_reversed(outline, *part).corners - outline.corners)
            # Laying one outline on the other shares a move out, and so leaves a third at least.
            if moves.max() < 3 * ROUGH * outline.size:
                farthest = np.maximum(farthest, moves)
    return farthest


def _doubtful_pairs(witnesses: Witnesses) -> list[tuple[int, int]]:
    sweeps, margins = witnesses.outline.sweeps, witnesses.joint_margins
    doubtful = np.flatnonzero((margins < SURE) & (sweeps == 0) & (np.roll(sweeps, 1) == 0))
    return sorted(combinations(doubtful.tolist(), 2), key=lambda pair: margins[list(pair)].sum())


def _reversed(outline: Outline, first: int, last: int) -> Outline:
    corners, sweeps = outline.corners.copy(), outline.sweeps.copy()
    part = np.arange(first, last + 1) % len(corners)
    start, end = corners[part[[0, -1]]]
    corners[part] = end - ((corners[part[::-1]] - start) / (end - start)).conj() * (end - start)
    sweeps[part[:-1]] = sweeps[part[-2::-1]]
    return Outline(corners, sweeps, True)
