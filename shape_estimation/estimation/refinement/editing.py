"""Edit each closed outline for as long as its score falls."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain, compress
from operator import itemgetter

import numpy as np

from shape_estimation.estimation.backend.measurement.prediction import match, surprise
from shape_estimation.estimation.backend.score import PRICE, Evidence
from shape_estimation.estimation.budgets import TRIES
from shape_estimation.estimation.refinement.chains import mended
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.refinement.proposals import is_sound, richer, simpler
from shape_estimation.estimation.refinement.silhouettes import shrunk
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.tolerances import NEAR
from shape_estimation.model.overlay import separation

_MOST_EDITS = 40  # of one outline in one round; it bounds the time that a hopeless one takes
_TRIED = 12  # of the proposals that change least; tracing has settled the larger features


def edit(fit: Fit) -> Fit:
    """Edit closed outlines, trim chains, and drop those that do not pay, the shortest first."""
    outlines, attribution = list(fit.scene.outlines), Attribution(fit)
    places, sizes = np.array([(each.vertices[0], each.size) for each in outlines]).T
    kept = np.ones(len(outlines), bool)
    for number in np.argsort([np.abs(each.edges).sum() for each in outlines]).tolist():
        if outlines[number].held:
            continue
        evidence, kept[number] = attribution.evidence(number), False
        if len(evidence.echoes):
            improved = _edited if outlines[number].closed else mended
            outlines[number] = improved(outlines[number], evidence)
        reach = sizes.real + sizes[number].real + NEAR * evidence.noise
        near = list(compress(outlines, kept & (np.abs(places - places[number]) < reach)))
        kept[number] = not kept.any() or _pays(outlines[number], near, evidence)
    return Fit(fit.survey, Scene(tuple(compress(outlines, kept))))


def _pays(outline: Outline, near: list[Outline], evidence: Evidence) -> bool:
    """Whether its echoes score better with it than as outliers, or as echoes of its neighbours."""
    if not len(evidence.echoes):
        return False
    misfit = np.full(len(evidence.echoes), np.inf)
    if near:
        misfit = match(evidence.echoes, Scene(tuple(near)).edges).misfit
    without = float(evidence.weight @ surprise(misfit))
    if outline.closed and evidence.score(outline) >= without:
        outline, evidence, _ = shrunk(outline, evidence)
    return evidence.score(outline) < without


def rivals(outline: Outline, evidence: Evidence) -> Iterator[tuple[float, Outline]]:
    """The likeliest outlines that are one edit away, adjusted and scored: simpler ones first."""
    reach = max(2 * NEAR * evidence.noise, outline.size / 4)
    changes = [(separation(outline.vertices, each.vertices), each) for each in simpler(outline)]
    small = [each for change, each in sorted(changes, key=lambda pair: pair[0]) if change < reach]
    allowed = partial(is_sound, original=outline)
    likely = sorted(filter(allowed, small[:_TRIED]), key=evidence.score)[:TRIES]
    near = (
        each
        for each in richer(outline, evidence)
        if separation(outline.vertices, each.vertices) < reach
    )
    for proposal in chain(likely, filter(allowed, near)):
        if allowed(fitted := evidence.fitted(proposal)):
            yield evidence.score(fitted), fitted


def _edited(outline: Outline, evidence: Evidence) -> Outline:
    outline = evidence.fitted(outline)
    score = evidence.score(outline)
    for _ in range(_MOST_EDITS):
        best = (score, outline)
        for rival in rivals(outline, evidence):
            best = min(best, rival, key=itemgetter(0))
            if best[0] < score - PRICE and best[1].unknowns < outline.unknowns:
                break  # simpler, and it fits as well: no other could gain much more
        if best[1] is outline:
            break
        score, outline = best
    return outline
