"""Penalised change points of many profiles at once, by splitting, moving and merging."""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array, Indices
from shape_estimation.profiles.segment_costs import SegmentCosts

SHORTEST_SEGMENT = 2
_PROBES = np.linspace(0, 1, 11)  # tried across a run, then again around the best
_MOST_ROUNDS = 12


def find_runs(costs: SegmentCosts) -> tuple[Indices, Indices]:
    """The first and stop index of every segment, in order."""
    search = _Search(costs)
    cuts = np.sort(np.r_[costs.offsets, costs.offsets + costs.counts])
    for _ in range(_MOST_ROUNDS):
        before = cuts
        cuts = search.split(cuts)
        for segments, into in ((2, 2), (2, 1), (3, 2)):
            for phase in range(segments):
                cuts = search.regroup(cuts, segments, into, phase)
        if np.array_equal(cuts, before):
            break
    inner = costs.owner[cuts[:-1]] == costs.owner[cuts[1:]]
    return cuts[:-1][inner], cuts[1:][inner]


class _Search:
    """`cuts` is the sorted index of every boundary, each profile's two ends included."""

    def __init__(self, costs: SegmentCosts) -> None:
        self._costs = costs
        # Schwarz's criterion for a segment's two parameters and its boundary.
        self._penalty = 3 * np.log(costs.counts) + 2
        self._known: dict[tuple[int, int], tuple[int, float]] = {}

    def split(self, cuts: Indices) -> Indices:
        """Cut in two each segment that gains more than a segment costs."""
        first, stop = cuts[self._windows(cuts, 1, 0)].T
        wide = stop - first >= 2 * SHORTEST_SEGMENT
        first, stop = first[wide], stop[wide]
        at, cost = self._best_cut(first, stop)
        gains = self._costs.cost(first, stop) - cost > self._penalty[self._costs.owner[first]]
        return np.sort(np.r_[cuts, at[gains]])

    def regroup(self, cuts: Indices, segments: int, into: int, phase: int) -> Indices:
        """Replace runs of `segments` neighbours by the best `into` (1 or 2), if cheaper."""
        windows = self._windows(cuts, segments, phase)
        bounds = cuts[windows]
        first, stop = bounds[:, 0], bounds[:, -1]
        at, cost = (
            self._best_cut(first, stop) if into == 2 else (first, self._costs.cost(first, stop))
        )
        saving = (segments - into) * self._penalty[self._costs.owner[first]]
        is_cheaper = (
            cost < self._costs.cost(bounds[:, :-1], bounds[:, 1:]).sum(axis=1) + saving - 1e-6
        )
        return np.union1d(np.delete(cuts, windows[is_cheaper, 1:-1].ravel()), at[is_cheaper])

    def _windows(self, cuts: Indices, segments: int, phase: int) -> Indices:
        """Positions in `cuts` that bound `segments` neighbours of a profile; no rows overlap."""
        owner = self._costs.owner[cuts]
        start = np.flatnonzero(owner[:-segments] == owner[segments:])
        rank = start - np.searchsorted(owner, owner[start])
        return start[rank % segments == phase, None] + np.arange(segments + 1)

    def _best_cut(self, first: Indices, stop: Indices) -> tuple[Indices, Array]:
        runs = list(zip(first.tolist(), stop.tolist()))
        new = [run for run in runs if run not in self._known]
        if new:
            at, cost = self._zoom(*np.array(new).T)
            self._known.update(zip(new, zip(at.tolist(), cost.tolist())))
        found = np.array([self._known[run] for run in runs]).reshape(-1, 2)
        return found[:, 0].astype(np.intp), found[:, 1]

    def _zoom(self, first: Indices, stop: Indices) -> tuple[Indices, Array]:
        low, high = first + SHORTEST_SEGMENT, stop - SHORTEST_SEGMENT
        at, cost = low.copy(), np.zeros(len(low))
        todo = np.arange(len(low))
        while len(todo):
            span = high[todo] - low[todo]
            probes = low[todo, None] + np.round(span[:, None] * _PROBES).astype(np.intp)
            total = self._costs.cost(first[todo, None], probes)
            total += self._costs.cost(probes, stop[todo, None])
            rows, best = np.arange(len(todo)), total.argmin(axis=1)
            at[todo], cost[todo] = probes[rows, best], total[rows, best]
            low[todo] = probes[rows, np.maximum(best - 1, 0)]
            high[todo] = probes[rows, np.minimum(best + 1, len(_PROBES) - 1)]
            todo = todo[span >= len(_PROBES)]
        return at, cost
