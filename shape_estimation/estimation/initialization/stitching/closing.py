"""Mend a hull that one wrong join kept from closing, so that a side was invented to close it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import DIFFERENT
from shape_estimation.model.arrays import Points
from shape_estimation.model.polygon import unit

_MOST_CORNERS = 12  # with more, ends meet by chance


def closures(hull: Outline) -> Iterator[Outline]:
    """Without one side, and bent so that its ends meet. Three sides always can."""
    count = len(hull.corners)
    if not hull.closed or hull.sweeps.any() or not 3 < count <= _MOST_CORNERS:
        return
    for side in range(count):
        chain = np.roll(hull.corners, -side - 1)
        for corners in _triangle(chain) if count == 4 else _bent_once(chain, DIFFERENT * hull.size):
            outline = Outline.straight(corners, True)
            if outline.turns_left and outline.is_simple:
                yield outline


def _triangle(chain: Points) -> Iterator[Points]:
    first, second, third = np.abs(np.diff(chain))
    cosine = (first**2 + third**2 - second**2) / (2 * first * third)
    if abs(cosine) < 1:
        yield np.array([0, first, third * np.exp(1j * np.arccos(cosine))])


def _bent_once(chain: Points, gap: float) -> Iterator[Points]:
    for joint in range(1, len(chain) - 1):
        start, end = chain[[0, -1]] - chain[joint]
        if abs(abs(start) - abs(end)) < gap < abs(start - end):
            bent = chain[joint] + (chain[joint:-1] - chain[joint]) * unit(start / end)
            yield np.r_[chain[:joint], bent]
