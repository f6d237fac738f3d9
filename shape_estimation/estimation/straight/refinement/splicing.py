"""Outlines that take in a stretch which some pass saw and the outline lacks, such as a recess."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.bins import LIMBS
from shape_estimation.estimation.straight.backend.rings import is_valid, turns_of
from shape_estimation.estimation.straight.initialization.registration import ROUGH
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.model.arrays import Points
from shape_estimation.model.overlay import distances_to_edges
from shape_estimation.profiles.bearings import place_stddev, segment_points, sides
from shape_estimation.profiles.range_profile import RangeProfile

_MOST_PROPOSALS = 40
_ANCHORED = 0.4  # share of a placement's bins that must fit for its other points to be believed
_WELL_PLACED = 0.03  # of the size
_FARTHEST = 0.6  # of the size, from the present outline
_MOST_REPLACED = 3
_LEAP = 0.05  # of the size
_DEPTHS = (0.7, 0.25)  # of the leap


def spliced_rings(fit: Fit, sightings: Sequence[Sighting]) -> list[tuple[complex, Points]]:
    """The most promising first. The point beside each ring names the change."""
    close = max(3 * fit.leeway.outline, ROUGH / 2 * fit.leeway.size)
    found: list[tuple[complex, Points]] = []
    taken: list[Points] = []
    for chain in _unexplained_chains(fit, sightings):
        ends = np.array([chain[0], chain[-1], chain.mean()])
        if any(np.abs(ends - other).max() < 4 * close for other in taken):
            continue
        taken.append(ends)
        found += [(ends[2], ring) for ring in _splices(fit.ring, chain, close, fit.leeway.size)]
        if len(found) >= _MOST_PROPOSALS:
            break
    costs = [replace(fit, ring=ring).cost for _, ring in found]
    return [found[i] for i in np.argsort(costs, kind="stable") if costs[i] < fit.cost]


def _unexplained_chains(fit: Fit, sightings: Sequence[Sighting]) -> Iterator[Points]:
    """Runs of pieces that do not fit, as counterclockwise points in the outline's frame."""
    residuals = fit.residuals
    used, inliers = residuals.used[:, :-LIMBS], residuals.inliers[:, :-LIMBS]
    outliers = (used & ~inliers).sum(axis=1)
    rows = np.flatnonzero((outliers >= 2) & (inliers.sum(axis=1) >= _ANCHORED * used.sum(axis=1)))
    # Rival placements count too once there is a recess: the opposite side may have one as well.
    rows = rows if (turns_of(fit.ring) < 0).any() else rows[fit.best[rows]]
    for row in rows[np.lexsort((-outliers[rows], ~fit.best[rows]))]:
        trace = sightings[fit.placements.owner[row]].trace
        pieces = residuals.bins.piece[row]
        bad = np.bincount(pieces, used[row] & ~inliers[row], len(trace.segments))
        wrong = bad > np.bincount(pieces, used[row], len(trace.segments)) / 3
        for is_wrong, run in groupby(range(len(wrong)), wrong.__getitem__):
            if is_wrong:
                yield from _chains(fit, row, trace, list(run))


def _chains(fit: Fit, row: int, trace: RangeProfile, run: list[int]) -> Iterator[Points]:
    """The whole run, a hollow behind each leap in or beside it, then each of its edges alone."""
    across = (np.exp(1j * fit.placements.turn[row]) * fit.ring + fit.placements.shift[row]).imag
    likelier_first = sorted(sides(trace.sensor), key=lambda side: -side.sign * across.mean())
    # A track through the hull may have had any piece on either side.
    for side in (side for side in likelier_first if (side.sign * across).max() > 0):
        parts = {
            index: fit.placements.to_outline(row, segment_points(trace, index, side))
            for index in range(max(run[0] - 1, 0), min(run[-1] + 2, len(trace.segments)))
            if trace.segments[index].stop - trace.segments[index].first > 2
            and place_stddev(trace, index, side) < _WELL_PLACED * fit.leeway.size
        }
        unexplained = [parts[index] for index in run if index in parts]
        if unexplained:
            yield np.concatenate(unexplained)[:: side.sign]
        for before, after in pairwise(parts.values()):
            start, end = [before[-1], after[0]][:: side.sign]
            yield from _hollows(start, end, fit.leeway.size)
        if len(unexplained) > 1:
            yield from (part[:: side.sign] for part in unexplained if len(part) == 2)


def _hollows(start: complex, end: complex, size: float) -> Iterator[Points]:
    """The nearest point leapt over something that it never saw: dig it out, for others to fill."""
    if abs(end - start) > _LEAP * size:
        for depth in _DEPTHS:
            inward = 1j * depth * (end - start)
            yield np.array([start, start + inward, end + inward, end])


def _splices(ring: Points, chain: Points, close: float, size: float) -> Iterator[Points]:
    """The chain put into the edge that it lengthens least, and between its ends' nearest edges."""
    distances = distances_to_edges(chain, ring)
    if distances.min(axis=1).max() > _FARTHEST * size:
        return
    following = np.roll(ring, -1)
    detour = np.abs(chain[0] - ring) + np.abs(following - chain[-1]) - np.abs(following - ring)
    shortest = int(detour.argmin())
    spans = {(shortest, shortest), (int(distances[0].argmin()), int(distances[-1].argmin()))}
    for first, last in sorted(spans):
        replaced = (last - first) % len(ring)
        if replaced > _MOST_REPLACED:
            continue
        kept = np.roll(ring, -last - 1)[: len(ring) - replaced]
        points = [kept[-1]]
        for point in chain:
            if abs(point - points[-1]) > 2 * close and abs(point - kept[0]) > 2 * close:
                points.append(point)
        spliced = np.r_[kept, points[1:]]
        if len(points) > 1 and is_valid(spliced):
            yield spliced
