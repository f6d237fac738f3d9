"""From sightings to the outline that explains most of them, and any rival to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.straight.assessment.closure import (
    closes_unchecked,
    seen_from_one_side,
)
from shape_estimation.estimation.straight.assessment.outline import Outline, outline_from
from shape_estimation.estimation.straight.assessment.verdict import doubts_about, unknown_edges
from shape_estimation.estimation.straight.backend.rings import (
    edges_of,
    mirrored,
)
from shape_estimation.estimation.straight.initialization.arcs import Arc
from shape_estimation.estimation.straight.initialization.candidates import are_apart, rough_fits
from shape_estimation.estimation.straight.initialization.guesses import guessed_views
from shape_estimation.estimation.straight.initialization.matching import VIEW_TOLERANCE
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.initialization.stitching import stitch
from shape_estimation.estimation.straight.initialization.support import CELLS
from shape_estimation.estimation.straight.readings import Reading
from shape_estimation.estimation.straight.refinement.annealing import refine

WORKING_SET = 120  # passes that the search works with; the others only refine its result
_VIEWED_CELLS, _MOST_VIEWS = 12 * CELLS, 70  # narrow views need more of them
_AS_MANY = 0.95
_STRAYS_BY_NOISE = 0.02
# Another outline may fit this share of the strays by luck, and one more unless passes are few.
_LUCKY_STRAYS, _FEW = 0.25, 20
_LIKELY_WHOLE = 0.1  # chance of an unseen side below which a closed outline is worth showing


@dataclass(frozen=True, eq=False)
class Finding:
    """The best outline of the working set. `rival` differs from it and explains as much."""

    outline: Outline
    rival: Outline | None = None
    mirror_fits: bool = False


def search(sightings: Sequence[Sighting], reading: Reading) -> Finding | None:
    """None if the sightings do not show two edges together."""
    widest = sorted(
        (each for each in sightings[: 4 * WORKING_SET] if each.views),
        key=lambda each: -len(each.views[0].support),
    )
    # The very widest are often passes that turned, so draw from twice as many.
    width = len(widest[:_MOST_VIEWS][-1].views[0].support) if widest else 1
    count = min(_MOST_VIEWS, _VIEWED_CELLS // width)
    views = [each.views for each in sorted(widest[: 2 * count], key=lambda each: each.key)[:count]]
    size = float(np.quantile([each[0].extent for each in views], 0.75)) if views else 0.0
    if size <= 0:
        return None
    working = sightings[:WORKING_SET]
    guesses = guessed_views(working, size, reading.cut_recesses) if reading.guess_lengths else []
    if reading.guess_lengths and not guesses:
        return None
    closed, open_arc = stitch(views, reading.slack * VIEW_TOLERANCE * size, guesses)

    findings = list(_refined(closed, working, size))
    if not any(is_beyond_doubt(each.outline) for each in findings):
        findings += _refined([open_arc], working, size)
    if not findings:
        return None
    best = findings[best_of([each.outline for each in findings])]
    others = [each.outline for each in findings if _rivals(each.outline, best.outline)]
    apart = [each for each in others if are_apart(mirrored(each.ring), best.outline.ring, size)]
    return replace(best, rival=next(iter(apart), None), mirror_fits=len(apart) < len(others))


def best_of(outlines: Sequence[Outline]) -> int:
    """Of those that explain about the most passes, the index of the one with the least guesswork.

    A complete outline must not win by setting aside passes that another explains.
    """
    tight = min(max(each.leeway.outline, each.leeway.noise / 2) for each in outlines)
    shares = [
        each.explained * (each.leeway.outline <= 2 * tight) / (each.explained + each.strays.count)
        for each in outlines
    ]

    def merit(index: int) -> tuple[float, ...]:
        outline = outlines[index]
        total, whole = outline.explained + outline.strays.count, _likely_whole(outline)
        behind = (max(shares) - shares[index]) * total
        in_reach = behind <= _LUCKY_STRAYS * outline.strays.count + (total > _FEW) + 1e-9
        known = np.abs(edges_of(outline.shown))[~unknown_edges(outline)].sum() / outline.leeway.size
        complete = not doubts_about(outline)
        return (
            in_reach,
            complete,
            shares[index],
            whole,
            0 if whole else -round(known, 1),
            -len(outline.ring),
        )

    return max(range(len(outlines)), key=merit)


def is_beyond_doubt(outline: Outline) -> bool:
    """Whether it is complete, and leaves next to nothing for another outline to explain."""
    return outline.strays.count <= _STRAYS_BY_NOISE * outline.explained and not doubts_about(
        outline
    )


def _refined(arcs: Sequence[Arc], sightings: Sequence[Sighting], size: float) -> Iterator[Finding]:
    """Once one is beyond doubt, only another that was seen all round could rival it."""
    settled = False
    for fit in rough_fits(arcs, sightings, size):
        if not settled or _likely_whole(outline_from(fit, sightings)):
            outline = outline_from(refine(fit, sightings), sightings)
            settled |= is_beyond_doubt(outline)
            yield Finding(outline)


def _likely_whole(outline: Outline) -> bool:
    unseen = (
        unknown_edges(outline).any() or seen_from_one_side(outline) or closes_unchecked(outline)
    )
    return not unseen and outline.missed < _LIKELY_WHOLE


def _rivals(other: Outline, best: Outline) -> bool:
    return (
        other.explained >= _AS_MANY * best.explained
        and other.leeway.outline <= 2 * max(best.leeway.outline, best.leeway.noise / 4)
        and _likely_whole(other)
        and are_apart(other.ring, best.ring, best.leeway.size)
    )
