"""A scene as it stands at the end of the drive, and the things that stood in it before."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import GONE
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.pipeline import Solution, assessed, refined
from shape_estimation.estimation.refinement.moves import FEWEST_PATCHES, Move, during, moves_in
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import OUTLIER_AT


def as_it_stands(hypothesis: Fit) -> Solution:
    """A thing that was moved is fitted where it is now, and then where it was."""
    moves = moves_in(hypothesis)
    if not (moves and (later := during(hypothesis, moves, later=True))):
        return assessed(hypothesis)
    solution = assessed(refined(later))
    whole = Fit(replace(hypothesis.survey, tracks=solution.fit.survey.tracks), solution.fit.scene)
    moves = [each for each in moves if len(each.left) >= FEWEST_PATCHES / 2]
    if not (moves and (earlier := during(whole, moves, later=False))):
        return solution
    gone = _gone(assessed(refined(earlier)).objects, moves)
    return solution._replace(objects=[*solution.objects, *gone])


def _gone(objects: list[Assessed], moves: list[Move]) -> Iterator[Assessed]:
    """Those things of an earlier scene whose surfaces a move took away."""
    for each in objects:
        for move in moves if (box := each.shape.box) else ():
            offsets = (move.left - complex(*box.center)) * np.exp(-1j * box.yaw)
            beyond = np.maximum(
                abs(offsets.real) - box.length / 2, abs(offsets.imag) - box.width / 2
            )
            if np.count_nonzero(beyond < OUTLIER_AT * each.noise) >= FEWEST_PATCHES / 2:
                shape = replace(each.shape, present=False, seen=(move.first_seen, move.until))
                yield each._replace(shape=shape, doubt=None).doubted(GONE)
                break
