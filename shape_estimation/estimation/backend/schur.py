"""Normal equations whose leading block is banded, solved in time linear in that block's size."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from shape_estimation.model.arrays import Array

_BAND = 5  # a knot's three unknowns couple only to those of its neighbours
_ROWS_AT_ONCE = 900  # bounds the memory of the dense coupling
_GONE = 1e-12  # far below the root of any weight


class Schur:
    """Factors [[A, B], [Bᵀ, C]], where A is banded and has `banded` rows.

    `gauge` has a column for each direction that must be held: its outer product is added to C.
    """

    def __init__(self, matrix: sparse.csr_matrix, banded: int, gauge: Array) -> None:
        self._coupling = matrix[:banded, banded:]
        bands = np.zeros((_BAND + 1, banded))
        for offset in range(_BAND + 1):
            bands[offset, : banded - offset] = matrix.diagonal(offset)[: banded - offset]
        self._bands = linalg.cholesky_banded(bands, lower=True, check_finite=False)
        self._reduced = matrix[banded:, banded:].toarray() - self._absorbed() + gauge @ gauge.T
        self._factor = linalg.lu_factor(self._reduced, check_finite=False)

    def solve(self, right: Array) -> Array:
        """The solution for one right-hand side, or for a column of each."""
        head, tail = np.split(right, [self._bands.shape[1]])
        rest = linalg.lu_solve(self._factor, tail - self._coupling.T @ self._in_band(head))
        return np.concatenate([self._in_band(head - self._coupling @ rest), rest])

    def covariance(self) -> Array:
        """Of the unknowns outside the band, with those inside marginalised."""
        return linalg.lu_solve(self._factor, np.eye(len(self._reduced)))

    def _in_band(self, right: Array) -> Array:
        return linalg.cho_solve_banded((self._bands, True), right, check_finite=False)

    def _absorbed(self) -> Array:
        """BᵀA⁻¹B, as WᵀW with LW = B, a stretch of W at a time.

        A column of W dies away once its outline is out of sight, and is then left out.
        """
        count, width = self._coupling.shape
        total, last = np.zeros((width, width)), np.zeros((_BAND, width))
        for first in range(0, count, _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            coupling = self._coupling[rows]
            live = np.union1d(coupling.indices, np.flatnonzero(np.abs(last).max(axis=0) > _GONE))
            if not len(live):
                continue
            right = coupling[:, live].toarray(order="F")
            for row in range(min(_BAND, len(right)) if first else 0):
                back = np.arange(row + 1, _BAND + 1)
                right[row] -= self._bands[back, first + row - back] @ last[row - back][:, live]
            solved = linalg.lapack.dtbtrs(self._bands[:, rows], right, uplo="L")[0]
            solved[np.abs(solved) < _GONE] = 0
            total[np.ix_(live, live)] += solved.T @ solved
            last = np.zeros((min(_BAND, len(solved)), width))
            last[:, live] = solved[-_BAND:]
        return total
