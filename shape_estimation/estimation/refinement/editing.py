"""Edit each outline for as long as its score falls."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.adjustment import Fit
from shape_estimation.estimation.backend.outline import Outline
from shape_estimation.estimation.backend.prediction import match, surprise
from shape_estimation.estimation.backend.scene import Scene
from shape_estimation.estimation.refinement.bridging import bridged
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.refinement.proposals import richer, simpler
from shape_estimation.estimation.refinement.score import NEAR, Evidence
from shape_estimation.model.overlay import distances_to_edges, separation

_MOST_EDITS = 40
_TRIED = 12  # of the proposals that change least; tracing has settled the larger features
_FITTED = 3  # of those, the ones that score best as they are


def edit(fit: Fit, attribution: Attribution) -> Fit:
    """Edit each outline, drop those that do not pay, the shortest first, and bridge the gaps."""
    kept = dict(enumerate(fit.scene.outlines))
    for number in sorted(kept, key=lambda number: np.abs(kept[number].edges).sum()):
        outline, evidence = kept.pop(number), attribution.evidence(number)
        if len(evidence.echoes):
            outline = _edited(outline, evidence)
        if not kept or _pays(outline, list(kept.values()), evidence):
            kept[number] = outline
    outlines, rays = [kept[number] for number in sorted(kept)], fit.survey.rays(fit.survey.sample)
    return Fit(fit.survey, Scene(bridged(outlines, rays, attribution.noise)))


def _pays(outline: Outline, others: list[Outline], evidence: Evidence) -> bool:
    """Whether its echoes score better with it than as outliers, or as echoes of its neighbours."""
    if not len(evidence.echoes):
        return False
    reach = outline.size + NEAR * evidence.noise
    near = [
        each
        for each in others
        if distances_to_edges(outline.vertices[:1], each.vertices).min() < reach
    ]
    misfit = np.full(len(evidence.echoes), np.inf)
    if near:
        misfit = match(evidence.echoes, Scene(tuple(near)).edges).misfit
    return evidence.score(outline) < evidence.weight @ surprise(misfit)


def rivals(outline: Outline, evidence: Evidence) -> Iterator[tuple[float, Outline]]:
    """The likeliest outlines that are one edit away, each adjusted and with its score."""

    def allowed(other: Outline) -> bool:
        sound = np.abs(other.edges).min() > 0 and (other.is_simple or not outline.is_simple)
        return bool(
            sound and len(other.vertices) > 1 + other.closed and other.encloses == outline.encloses
        )

    changes = [(separation(outline.vertices, each.vertices), each) for each in simpler(outline)]
    reach = max(2 * NEAR * evidence.noise, outline.size / 4)
    small = [each for change, each in sorted(changes, key=lambda pair: pair[0]) if change < reach]
    likely = sorted(filter(allowed, small[:_TRIED]), key=evidence.score)[:_FITTED]
    for proposal in (*likely, *filter(allowed, richer(outline, evidence))):
        if allowed(fitted := evidence.fitted(proposal)):
            yield evidence.score(fitted), fitted


def _edited(outline: Outline, evidence: Evidence) -> Outline:
    if not len(evidence.echoes):
        return outline
    outline = evidence.fitted(outline)
    score = evidence.score(outline)
    for _ in range(_MOST_EDITS):
        best = min(rivals(outline, evidence), key=lambda pair: pair[0], default=(np.inf, outline))
        if best[0] >= score:
            break
        score, outline = best
    return outline if outline.closed else _trimmed(outline, evidence)


def _trimmed(chain: Outline, evidence: Evidence) -> Outline:
    """The chain from its first echo to its last."""
    matches = match(evidence.echoes, Scene((chain,)).edges)
    places = (matches.edge + np.clip(matches.share, 0, 1))[matches.inlier]
    return chain.between(places.min(), places.max()) if len(np.unique(places)) > 2 else chain
