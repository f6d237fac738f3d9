"""Lay views over a support function at every rotation at once.

A rotation shifts H and a translation adds a sinusoid, so each shift is a small linear fit whose
sums are circular correlations.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.estimation.straight.initialization.support import (
    CELL,
    CELLS,
    DIRECTIONS,
    View,
)
from shape_estimation.model.arrays import Array, Mask, Points

_PAIRS = [(i, j) for i in range(4) for j in range(i, 4)]
_LONGEST_SLIP = 0.6  # cells: the fit may turn a view between two shifts, and no farther
VIEW_TOLERANCE = 0.001  # of the size: what the grid of directions costs a view
AGREES = 2.0  # root-mean-square misfit, in errors, up to which two stretches are the same


@dataclass(frozen=True, eq=False)
class Matches:
    """Element [v, k] has view v's first direction on cell k of the model.

    There the model's H equals the view's, read `slip` radians on and moved by `move`. `misfit`,
    and `relief` (how much the overlap differs from a single point's H), are in units of the error.
    """

    overlap: Array
    misfit: Array
    relief: Array
    slip: Array
    move: Points

    @cached_property
    def evidence(self) -> Array:
        """How strongly each match suggests that the view belongs there."""
        return (
            self.overlap
            * np.log(np.maximum(self.relief / AGREES, 1))
            / (1 + np.square(np.square(self.misfit / AGREES)))
        )

    @property
    def settled(self) -> Mask:
        """The shifts that fit better than both of their neighbours."""
        before, after = np.roll(self.misfit, 1, axis=1), np.roll(self.misfit, -1, axis=1)
        return (self.misfit <= before) & (self.misfit <= after)


class Matcher:
    """Holds the views' spectra. `tolerance` is the model's error, added to each view's own."""

    def __init__(self, views: Sequence[View], tolerance: float) -> None:
        self.views = views
        self.lengths = np.array([len(view.support) for view in views])
        basis, weight = np.zeros((4, len(views), CELLS)), np.zeros((len(views), CELLS))
        basis[0], basis[1] = DIRECTIONS.real, DIRECTIONS.imag
        for row, view in enumerate(views):
            count = len(view.support)
            basis[2, row, :count] = np.gradient(view.support, CELL)
            basis[3, row, :count] = view.support
            weight[row, :count] = 1 / (2 * view.error**2 + tolerance**2)
        self.typical_error = float(np.median(weight.max(axis=1))) ** -0.5
        products = [weight * basis[i] * basis[j] for i, j in _PAIRS]
        self._with_mask = np.fft.rfft([*products, weight > 0]).conj()
        self._with_model = np.fft.rfft(weight * basis).conj()
        self._with_square = np.fft.rfft(weight).conj()
        self._ridge = 1e-9 * weight.max(axis=1, keepdims=True)

    def match(self, support: Array) -> Matches:
        """Against a model known in its first len(support) cells."""
        mask, model, square = np.fft.rfft([np.ones(len(support)), support, support**2], CELLS)
        cc, cs, cd, cf, ss, sd, sf, dd, df, ff, count = np.fft.irfft(self._with_mask * mask, CELLS)
        ch, sh, dh, fh = np.fft.irfft(self._with_model * model, CELLS)
        hh = np.fft.irfft(self._with_square * square, CELLS)

        # Whiten the two sinusoids; each product then loses its share of them. e = model − view.
        first = np.sqrt(np.maximum(cc, 0) + self._ridge)
        lean = cs / first
        second = np.sqrt(np.maximum(ss - lean**2, 0) + self._ridge)
        d1, f1, e1 = cd / first, cf / first, (ch - cf) / first
        d2, f2 = (sd - lean * d1) / second, (sf - lean * f1) / second
        e2 = (sh - sf - lean * e1) / second
        ee = hh - 2 * fh + ff - e1**2 - e2**2
        ed = dh - df - e1 * d1 - e2 * d2
        dd = np.maximum(dd - d1**2 - d2**2, 1e-9)
        slip = np.clip(ed / dd, -_LONGEST_SLIP * CELL, _LONGEST_SLIP * CELL)
        sine = (e2 - slip * d2) / second
        cosine = (e1 - slip * d1 - lean * sine) / first

        count = np.round(count)
        cells = np.maximum(count, 1)
        misfit = np.sqrt(np.maximum(ee - 2 * slip * ed + slip**2 * dd, 0) / cells)
        relief = np.sqrt(np.maximum(ff - f1**2 - f2**2, 0) / cells)
        return Matches(count, misfit, relief, slip, cosine + 1j * sine)

    def laid(self, matches: Matches, row: int, shift: int) -> Array:
        """View `row`'s H in the model's frame, from cell `shift` on."""
        support = self.views[row].support
        moved = (DIRECTIONS[: len(support)] * matches.move[row, shift].conjugate()).real
        return support + matches.slip[row, shift] * np.gradient(support, CELL) + moved
