"""Step 3: join the views into whole support functions, keeping rivals.

A beam search grows an arc of H from the views that others agree with most. Each step lays one more
view over an end of the arc, and an arc scores by how much of all the views it explains.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.estimation.matching import AGREES, Matcher, Matches
from shape_estimation.estimation.support import CELLS, View
from shape_estimation.model.arrays import Array

_BRANCHES = 3
_VIEWS_TIMES_WIDTH = 256  # the beam is wide where views are few, and rivals likely
_STAGE = CELLS // 15
_LAST_STEPS = 4  # for arcs that fall behind their stage
_LEAST_GROWTH = CELLS // 60
_FULL_GROWTH = CELLS // 6  # beyond this, overlap counts for more than reach
_RIVAL_SCORE = 0.85  # share of the best score that earns a trial against the ranges
_MOST_RIVALS = 4


@dataclass(frozen=True, eq=False)
class Arc:
    """H in the directions 0, 1, … times CELL, and how much of the views it explains."""

    support: Array
    score: float

    @property
    def closed(self) -> bool:
        """Whether it covers every direction."""
        return len(self.support) == CELLS


def stitch(views: Sequence[Sequence[View]], tolerance: float) -> tuple[list[Arc], Arc]:
    """The closed arcs worth a trial, best first, and the shortest open arc that scores well.

    `views` holds the alternatives of each pass, the best-measured pass first.
    """
    search = _Search(views, tolerance)
    width = int(np.clip(_VIEWS_TIMES_WIDTH // len(search.matcher.views), 3, 8))
    # Arcs compete only with those of about their own length: a longer one always explains more.
    stages: list[list[Array]] = [[] for _ in range(CELLS // _STAGE + _LAST_STEPS)]
    stages[0] = [each[0].support for each in views]
    arcs: list[Arc] = []
    for stage, supports in enumerate(stages):
        scored = sorted(map(search.scored, supports), key=lambda each: -each[0].score)
        arcs += [arc for arc, _ in scored]
        beam = [each for each in scored if not each[0].closed][: width if stage else 2 * width]
        for arc, matches in beam:
            for grown in search.grown(arc, matches):
                later = max(stage + 1, len(grown) // _STAGE)
                if later < len(stages):
                    stages[later].append(grown)

    best = max(arc.score for arc in arcs)
    closed: list[Arc] = []
    for arc in sorted(arcs, key=lambda arc: -arc.score):
        worthy = arc.closed and arc.score >= _RIVAL_SCORE * (
            closed[0].score if closed else best / 2
        )
        if worthy and len(closed) < _MOST_RIVALS and not search.repeats(arc, closed):
            closed.append(arc)
    open_arcs = [arc for arc in arcs if not arc.closed] or arcs
    # Symmetry lets an arc grow for ever without explaining more: charge it for its length.
    return closed, max(open_arcs, key=lambda arc: arc.score * (1 - len(arc.support) / CELLS / 10))


class _Search:
    def __init__(self, views: Sequence[Sequence[View]], tolerance: float) -> None:
        self.matcher = Matcher([view for each in views for view in each], tolerance)
        self._tolerance = tolerance
        self._first_rows = np.cumsum([0, *map(len, views)])[:-1]
        self._error = float(np.median(self.matcher.errors.min(axis=1)))

    def scored(self, support: Array) -> tuple[Arc, Matches]:
        matches = self.matcher.match(support)
        explained = matches.evidence * matches.overlap / self.matcher.lengths[:, None]
        best = np.maximum.reduceat(explained.max(axis=1), self._first_rows)
        return Arc(support, float(best.sum())), matches

    def grown(self, arc: Arc, matches: Matches) -> list[Array]:
        """Longer arcs that disagree with one another; the far end grows until it cannot."""
        return list(self._grown(arc, matches, True)) or list(self._grown(arc, matches, False))

    def repeats(self, arc: Arc, others: Sequence[Arc]) -> bool:
        """Whether a closed arc is one of the others, turned or mirrored."""
        view = View(0, arc.support, np.full(CELLS, AGREES * self._error))
        matcher = Matcher([view, view.mirrored()], self._tolerance)
        return any(matcher.match(other.support).misfit.min() < 1 for other in others)

    def _grown(self, arc: Arc, matches: Matches, forward: bool) -> Iterator[Array]:
        known, shifts = len(arc.support), np.arange(CELLS)
        lengths = self.matcher.lengths[:, None]
        # How far into the view the arc's last (or first) cell lies.
        joint = ((known - 1 if forward else 0) - shifts) % CELLS
        beyond = lengths - 1 - joint if forward else np.minimum(joint, lengths)
        growth = np.minimum(beyond, CELLS - known)
        usable = (joint < lengths) & (growth >= min(_LEAST_GROWTH, CELLS - known))
        usable &= matches.settled & (matches.misfit < 1.5 * AGREES)
        merit = matches.evidence * np.sqrt(np.clip(growth, 0, _FULL_GROWTH)) * usable

        taken: list[Array] = []
        for flat in np.argsort(-merit, axis=None, kind="stable")[: 8 * _BRANCHES]:
            row, shift = divmod(int(flat), CELLS)
            if merit[row, shift] <= 0 or len(taken) == _BRANCHES:
                return
            laid, at = self.matcher.laid(matches, row, shift), joint[shift]
            new = (laid[at + 1 :] if forward else laid[:at][::-1])[: growth[row, shift]]
            if not any(self._same(new, other) for other in taken):
                taken.append(new)
                yield np.r_[arc.support, new] if forward else np.r_[new[::-1], arc.support]

    def _same(self, one: Array, other: Array) -> bool:
        common = min(len(one), len(other))
        return bool(np.abs(one[:common] - other[:common]).max() < 2 * AGREES * self._error)
