"""An outline with one part turned end for end, between two corners that do not rule that out.

The runs on each part fit it as before, so only those at the two corners can speak against it.
Even they may not, if it leaves both angles as they were, or if they can bend to suit it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.placements.witnesses import Witnesses
from shape_estimation.estimation.state.outline import Outline, are_apart
from shape_estimation.estimation.tolerances import ROUGH, TIE
from shape_estimation.model.arrays import Array, Mask

_HIDDEN_ANGLE = 0.1  # rad: an error at a corner that bent runs, or an unseen corner, can take up


def reversals(witnesses: Witnesses) -> Iterator[Outline]:
    """Those that make another outline, and so are rivals. The most doubtful come first."""
    outline = witnesses.outline
    has_hinge = witnesses.are_bent or (witnesses.joint_margins < SURE).any()
    angle, apart = _HIDDEN_ANGLE if has_hinge else ROUGH, TIE / 2 if witnesses.are_bent else ROUGH
    known = [outline, outline.mirrored()]
    for first, last in _doubtful_pairs(witnesses, _angle_changes(outline) < angle):
        other = _reversed(outline, first, last)
        if other.is_simple and all(are_apart(other, each, apart) for each in known):
            known += [other, other.mirrored()]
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


def _doubtful_pairs(witnesses: Witnesses, also: Mask | bool = False) -> list[list[int]]:
    sweeps, margins = witnesses.outline.sweeps, witnesses.joint_margins
    unseen, sharp = margins < SURE, (sweeps == 0) & (np.roll(sweeps, 1) == 0)
    pairs = np.argwhere(np.triu((np.outer(unseen, unseen) | also) & np.outer(sharp, sharp), 1))
    return sorted(pairs.tolist(), key=lambda pair: margins[pair].sum())


def _angle_changes(outline: Outline) -> Array:
    """Element [i, j] is by how much reversing the part from corner i to j changes those two."""
    leaving, chord = outline.spans, outline.corners - outline.corners[:, None]
    return np.abs(np.angle(leaving[:, None] * np.roll(leaving, 1) * chord.conj() ** 2))


def _reversed(outline: Outline, first: int, last: int) -> Outline:
    corners, sweeps = outline.corners.copy(), outline.sweeps.copy()
    part = np.arange(first, last + 1) % len(corners)
    start, end = corners[part[[0, -1]]]
    corners[part] = end - ((corners[part[::-1]] - start) / (end - start)).conj() * (end - start)
    sweeps[part[:-1]] = sweeps[part[-2::-1]]
    return Outline(corners, sweeps, True)
