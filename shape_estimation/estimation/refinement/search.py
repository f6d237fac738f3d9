"""Search among the closed outlines that are a few edits away from one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

import numpy as np

from shape_estimation.estimation.backend.score import PRICE
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.refinement.proposals import (
    boxed,
    chamfered,
    deblurred,
    faceted,
    hollowed,
    is_sound,
    notched,
    redivided,
    simpler,
    split,
    squared,
)
from shape_estimation.estimation.refinement.rounding import is_still_alike, rounded_off
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.tolerances import NEAR
from shape_estimation.model.overlay import separation

_MOST_EDITS = 40  # of one outline in one round; it bounds the time that a hopeless one takes
_TRIED = 12  # of the simpler proposals: those that change least
_STEP = 0.5  # standard deviations of an echo
_MOST_STEPS = 8  # echoes that read shorter still would not be extracted as one object
_LEAST_GAIN = 0.1  # of the score: a few stray rays must not shrink an object
# With the `simpler` ones, which need no look at the echoes, these are all the proposals.
_OF_A_CIRCLE = (boxed, faceted)
_OF_SIDES = (deblurred, squared, boxed, split, notched, hollowed, redivided, chamfered, rounded_off)


def proposals(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """Likely outlines that are one edit away: simpler ones first. Each is made when asked for."""
    reach = max(2 * NEAR * evidence.noise, outline.size / 4)  # extraction has settled the rest
    changes = [(separation(outline.vertices, each.vertices), each) for each in simpler(outline)]
    small = [each for change, each in sorted(changes, key=itemgetter(0)) if change < reach]
    sound = (each for each in small[:_TRIED] if is_sound(each, outline))
    yield from sorted(sound, key=evidence.least_score)[:TRIES]
    if (evidence.weight * (evidence.matches(outline).misfit < NEAR)).any():
        for propose in _OF_A_CIRCLE if isinstance(outline, Circle) else _OF_SIDES:
            for each in propose(outline, evidence):
                if separation(outline.vertices, each.vertices) < reach and is_sound(each, outline):
                    yield each


def rivals(outline: Outline, evidence: Evidence, bar: float) -> Iterator[tuple[float, Outline]]:
    """The proposals that score below the `bar` once they are fitted, each with its score."""
    for proposal in proposals(outline, evidence):
        score = evidence.score(fitted := evidence.fitted(proposal), bar)
        if score < bar and is_sound(fitted, outline) and is_still_alike(fitted, proposal):
            yield score, fitted


def best_rival(outline: Outline, evidence: Evidence) -> Outline:
    """The outline adjusted, and then changed for a rival as long as one scores better."""
    outline = evidence.fitted(outline)
    score = evidence.score(outline)
    for _ in range(_MOST_EDITS):
        best = (score, outline)
        for rival in rivals(outline, evidence, score):
            best = min(best, rival, key=itemgetter(0))
            if best[0] < score - PRICE and best[1].unknowns < outline.unknowns:
                break  # simpler, and it fits as well: no other could gain much more
        if best[1] is outline:
            break
        score, outline = best
    return outline


def shrunk(outline: Outline, evidence: Evidence) -> tuple[Outline, Evidence]:
    """A closed outline and its evidence with the best shortfall put back.

    A bright or shiny surface can read centimetres nearer than it is. Its echoes then ring a larger
    object, whose rim other rays go through.
    """
    if evidence.score(outline) < evidence.least_score(outline) + PRICE:  # few rays go through
        return outline, evidence
    best, outline = (outline, evidence), evidence.fitted(outline)
    least = previous = plain = evidence.score(outline)  # fitting alone must not speak for one
    for shortfall in _STEP * evidence.noise * np.arange(1, _MOST_STEPS + 1):
        echoes = replace(evidence.echoes, range=evidence.echoes.range + shortfall)
        longer = replace(evidence, echoes=echoes, shortfall=float(shortfall))
        outline = longer.fitted(outline)
        score = longer.score(outline)
        if score > previous:
            break
        previous = score
        if score + PRICE < min(least, (1 - _LEAST_GAIN) * plain):
            best, least = (outline, longer), score
    return best
