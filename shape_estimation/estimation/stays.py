"""A scene as it stands at the end of the drive, and the things that stood in it before."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import GONE
from shape_estimation.estimation.assessment.status import Assessed, assess
from shape_estimation.estimation.pipeline import Solution, assessed
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.moves import FEWEST_PATCHES, Move, during, moves_in
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import OUTLIER_AT


def as_it_stands(hypothesis: Fit) -> Solution:
    """A thing that was moved is fitted where it is now, and then where it was."""
    moves = moves_in(hypothesis)
    if not (moves and (later := during(hypothesis, moves, later=True))):
        return assessed(hypothesis)
    solution = assessed(_edited(later, moves))
    whole = Fit(replace(hypothesis.survey, tracks=solution.fit.survey.tracks), solution.fit.scene)
    moves = [each for each in moves if len(each.left) >= FEWEST_PATCHES / 2]
    if not (moves and (earlier := during(whole, moves, later=False))):
        return solution
    gone = _gone(assess(_edited(earlier, moves)), moves)
    return solution._replace(objects=[*solution.objects, *gone])


def _edited(fit: Fit, moves: list[Move]) -> Fit:
    """The rest of the scene has fixed the tracks, and stays as it is."""
    still = {each for each in fit.scene.outlines if not any(move.holds(each) for move in moves)}
    return edit(edit(fit, still), still)


def _gone(objects: list[Assessed], moves: list[Move]) -> Iterator[Assessed]:
    """Those things of an earlier scene whose surfaces a move took away."""
    for each, box in ((each, each.shape.box) for each in objects if each.shape.box):
        for move in moves:
            offsets = (move.left - complex(*box.center)) * np.exp(-1j * box.yaw)
            beyond = np.maximum(
                abs(offsets.real) - box.length / 2, abs(offsets.imag) - box.width / 2
            )
            if np.count_nonzero(beyond < OUTLIER_AT * each.noise) >= FEWEST_PATCHES / 2:
                shape = replace(each.shape, present=False, seen=(move.first_seen, move.until))
                yield each._replace(shape=shape, doubt=None).doubted(GONE)
                break
