"""Find every place at which a pass fits an outline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.straight.backend.bins import Bins
from shape_estimation.estimation.straight.backend.placements import NOWHERE, Placements
from shape_estimation.estimation.straight.backend.residuals import Leeway, Residuals
from shape_estimation.estimation.straight.backend.rings import edges_of, support_of
from shape_estimation.estimation.straight.initialization.matching import AGREES, Matcher
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.initialization.support import CELL, DIRECTIONS
from shape_estimation.model.arrays import Indices, Points
from shape_estimation.model.polygon import wrap

ROUGH = 0.01  # of the size: how well a guess at a placement or an outline is expected to fit
# Of the size: placements that fit within this are equally likely, however precise the ranges,
# since an outline from few passes can shape itself to any one choice between them.
TIE = 0.003
_CLEAR_RELIEF = 5 * AGREES
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_THINNING = 4
_RIVAL_COST = 20.0  # over the best placement of the same pass
_SAME_PLACE = 0.03  # of the size, or rad


def register(
    ring: Points,
    sightings: Sequence[Sighting],
    bins: Bins,
    leeway: Leeway,
    known: Placements = NOWHERE,
) -> Placements:
    """Each pass's best placement and its near rivals, starting from those `known` too."""
    # A symmetric outline has a rival for each symmetry; a round one has more than are of any use.
    most = int(np.clip(96 // len(ring), 4, 12))
    guesses, clear = _by_support(ring, sightings, leeway, most)
    placements = _refined(ring, guesses, bins, leeway, most, known)
    settled = placements.owner[Residuals(ring, placements, bins, leeway).fits]
    doubtful = np.setdiff1d(np.arange(len(sightings)), np.intersect1d(settled, clear))
    if not len(doubtful):
        return placements
    again = np.isin(placements.owner, doubtful)
    guesses = _by_anchors(ring, sightings, doubtful)
    return placements[~again] + _refined(ring, guesses, bins, leeway, most, placements[again])


def settle(
    ring: Points, placements: Placements, bins: Bins, leeway: Leeway, steps: int
) -> Placements:
    """The placements after some Gauss-Newton steps against a fixed outline."""
    for _ in range(steps):
        placements = placements.moved(Residuals(ring, placements, bins, leeway).pose_step)
    return placements


def _refined(
    ring: Points, guesses: Placements, bins: Bins, leeway: Leeway, most: int, known: Placements
) -> Placements:
    rough = replace(leeway, outline=max(ROUGH * leeway.size, leeway.outline))
    thin = bins.thinned(_THINNING)
    guesses = settle(ring, guesses, thin, replace(rough, outline=3 * rough.outline), 1)
    guesses = guesses[guesses.ranks(Residuals(ring, guesses, thin, rough).cost) < 2 * most]
    guesses = settle(ring, guesses, thin, rough, 2)
    placements = known + guesses
    if not len(placements):
        return placements
    judged = replace(rough, outline=min(rough.outline, max(4 * leeway.outline, TIE * leeway.size)))
    cost = Residuals(ring, placements, bins, judged).cost
    least = placements.least(cost, len(bins.mount))[placements.owner]
    keep = cost <= 2 * least + _RIVAL_COST
    keep[: len(known)] |= cost[: len(known)] <= 4 * (least[: len(known)] + _RIVAL_COST)
    placements, cost = placements[keep], cost[keep]
    distinct = _distinct(placements, cost, leeway.size)
    placements, cost = placements[distinct], cost[distinct]
    placements = placements[placements.ranks(cost) < most]

    outline = judged.outline
    while outline > leeway.outline:
        outline = outline / 8 if outline > 1e-3 * leeway.size else 0
        placements = settle(
            ring, placements, bins, replace(leeway, outline=max(outline, leeway.outline)), 1
        )
    return settle(ring, placements, bins, leeway, 1)


def _distinct(placements: Placements, cost: np.ndarray, size: float) -> Indices:
    """The placements that no cheaper one of the same pass repeats."""
    order = np.lexsort((cost, placements.owner))
    ranked = placements[order]
    repeated = np.zeros(len(order), bool)
    for gap in range(1, np.bincount(ranked.owner).max()):
        later, earlier = ranked[gap:], ranked[:-gap]
        repeated[gap:] |= (
            (later.owner == earlier.owner)
            & (np.abs(wrap(later.turn - earlier.turn)) < _SAME_PLACE)
            & (np.abs(later.shift - earlier.shift) < _SAME_PLACE * size)
        )
    return order[~repeated]


def _by_support(
    ring: Points, sightings: Sequence[Sighting], leeway: Leeway, most: int
) -> tuple[Placements, Indices]:
    """Guesses from the hull, and the passes whose views are telling enough to need no others."""
    views = [view for sighting in sightings for view in sighting.views]
    if not views:
        return NOWHERE, NOWHERE.owner
    owners = np.repeat(np.arange(len(sightings)), [len(each.views) for each in sightings])
    matches = Matcher(views, ROUGH / 3 * leeway.size).match(support_of(ring))
    row, cell = np.nonzero(matches.settled)
    first = np.array([view.first for view in views])[row]
    turn = (first - cell) * CELL + matches.slip[row, cell]
    shift = -matches.move[row, cell] * DIRECTIONS[first % len(DIRECTIONS)]
    guesses, misfit = Placements.at(owners[row], turn, shift), matches.misfit[row, cell]
    near = misfit <= 2 * guesses.least(misfit, len(sightings))[guesses.owner] + AGREES
    clear = owners[matches.relief[:, 0] > _CLEAR_RELIEF]
    # Among equals, as on a round target, each pass prefers a turn of its own: all sides get some.
    preferred = np.abs(wrap(turn - _GOLDEN_ANGLE * guesses.owner)) / np.pi
    order = np.where(misfit < 1, preferred, misfit)
    return guesses[near & (guesses.ranks(order) < most)], clear


def _by_anchors(ring: Points, sightings: Sequence[Sighting], passes: Indices) -> Placements:
    """Guesses that lay each anchor on each edge."""
    anchors = [(index, anchor) for index in passes for anchor in sightings[index].anchors]
    if not anchors:
        return NOWHERE
    edges = edges_of(ring)
    turn = np.angle(np.array([anchor.direction for _, anchor in anchors])[:, None] / edges)
    vertex = np.array([ring if anchor.starts else ring + edges for _, anchor in anchors])
    shift = np.array([anchor.vertex for _, anchor in anchors])[:, None] - np.exp(1j * turn) * vertex
    owner = np.repeat([index for index, _ in anchors], len(ring))
    return Placements.at(owner, turn.ravel(), shift.ravel())
