"""Keep open chains to what was measured. They steady the tracks, and claim no more than that."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.score import Evidence
from shape_estimation.estimation.initialization.partition import circle_through
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.tolerances import FEWEST_ON_A_SIDE, NEAR
from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import as_vertices

_ROUNDEST = 0.6  # radius over size: a chain that is over half a circle
_BURR = 0.15  # of an outline's size: a larger chain beside it may be another object
_PARTS, _LEAST_PARTS = 8, 3  # a side is measured if so many of its equal parts have an echo


def mended(chain: Outline, evidence: Evidence) -> Outline:
    """The chain trimmed, or a circle if that scores better: tracing breaks small posts up."""
    chain, echoes = _trimmed(chain, evidence), evidence.echoes
    matches = evidence.matches(chain)
    centre, radius = circle_through(echoes.origin + echoes.range * matches.sight, evidence.weight)
    if not evidence.noise < radius < chain.size * _ROUNDEST:
        return chain
    return min(chain, evidence.fitted(Circle.about(centre, radius)), key=evidence.score)


def _trimmed(chain: Outline, evidence: Evidence) -> Outline:
    """Without the sides at its ends that do not pay, and from its first echo to its last."""
    score = evidence.score(chain)
    for corners in (slice(1, None), slice(-1)):
        while len(chain.sweeps) > 1:
            shorter = Outline(chain.corners[corners], chain.sweeps[corners], False)
            if (less := evidence.score(shorter)) >= score:
                break
            chain, score = shorter, less
    matches = evidence.matches(chain)
    # Echoes of one corner differ in their last digits, which must not leave a side of no length.
    places = np.unique((matches.edge + np.clip(matches.share, 0, 1))[matches.inlier].round(6))
    return chain.between(places[0], places[-1]) if len(places) >= FEWEST_ON_A_SIDE else chain


def unbridged(fit: Fit) -> Fit:
    """Chains without their long unmeasured sides: bridges that closed nothing are only guesses."""
    attribution = Attribution(fit)
    outlines: list[Outline] = []
    matches = attribution.matches[attribution.matches.inlier]
    firsts = np.searchsorted(fit.scene.edges.outline, np.arange(len(fit.scene.outlines) + 1))
    places = np.sort(matches.edge + np.clip(matches.share, 0, 0.999))
    for outline, first, own in zip(
        fit.scene.outlines, firsts, np.split(places, places.searchsorted(firsts[1:]))
    ):
        outlines += (
            [outline] if outline.closed else _measured(outline, own - first, attribution.noise)
        )
    solids = [each for each in outlines if each.closed and not each.encloses]
    outlines = [each for each in outlines if not _is_burr(each, solids, attribution.noise)]
    return Fit(fit.survey, Scene(tuple(outlines))) if outlines else fit


def _is_burr(chain: Outline, solids: list[Outline], noise: float) -> bool:
    """Whether it is a scrap on a closed outline: a false landmark, that would hold a lap awry."""
    from shapely.geometry import LineString, Polygon  # slow to import, and passes do not need it

    larger = [each for each in solids if not chain.closed and chain.size < _BURR * each.size]
    line = LineString(as_vertices(chain.vertices))
    return any(line.distance(Polygon(as_vertices(each.vertices))) < NEAR * noise for each in larger)


def _measured(chain: Outline, places: Array, noise: float) -> Iterator[Outline]:
    """`places` are its echoes', counted in edges."""
    count = len(chain.sweeps)
    along = np.interp(
        places, np.searchsorted(chain.side, np.arange(count + 1)), np.arange(count + 1)
    )
    parts = np.bincount(np.unique((along * _PARTS).astype(int)) // _PARTS, minlength=count)
    kept = (parts >= _LEAST_PARTS) | (np.bincount(chain.side, np.abs(chain.edges)) < NEAR * noise)
    for first, stop in np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2):
        if parts[first:stop].max() >= _LEAST_PARTS:
            yield Outline(chain.corners[first : stop + 1], chain.sweeps[first:stop], False)
