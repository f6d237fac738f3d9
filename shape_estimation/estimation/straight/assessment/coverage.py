"""Which stretches of an outline the passes measured, and how sure that is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.bins import LIMBS
from shape_estimation.estimation.straight.backend.prediction import nearest
from shape_estimation.estimation.straight.backend.rings import edges_of
from shape_estimation.estimation.straight.initialization.registration import TIE
from shape_estimation.model.arrays import Array, Mask

CELLS_PER_EDGE = 50
_DIRECTIONS = 72
_OBSERVED = 0.2  # of a pass; a symmetric outline shares each pass between its copies
_ALIKE = 0.01  # of the size
_BELIEVED, _MOSTLY, _AWAY_FROM_ENDS = 0.05, 0.7, 0.46
_SPEED_MARGIN = 1.5
SURE = 0.9
_SUREST = 1e-3  # the chance that even a pass with one clear placement is misplaced


@dataclass(frozen=True, eq=False)
class Coverage:
    """Sums over passes.

    `seen[edge, cell]` counts the passes that measured a stretch. `log_missed[edge]` is the log of
    the chance that no pass saw the edge, each having seen only a look-alike. `surest[edge]` is the
    greatest chance that one pass saw it, and `witnesses[edge]` the sum of those chances.
    `measured` counts the passes that measured each edge's length, then each vertex's angle.
    `directions` counts the passes by the direction in which the target lay abeam.
    """

    seen: Array
    log_missed: Array
    surest: Array
    witnesses: Array
    measured: Array
    directions: Array

    def __add__(self, other: Coverage) -> Coverage:
        return Coverage(
            self.seen + other.seen,
            self.log_missed + other.log_missed,
            np.maximum(self.surest, other.surest),
            self.witnesses + other.witnesses,
            self.measured + other.measured,
            self.directions + other.directions,
        )

    @property
    def observed(self) -> Mask:
        """Whether each cell of each edge was measured."""
        return self.seen >= _OBSERVED


def coverage_of(fit: Fit) -> Coverage:
    """For a fit that holds only passes which the outline explains."""
    outline = max(fit.leeway.outline, TIE * fit.leeway.size)
    weights = replace(fit, leeway=replace(fit.leeway, outline=outline)).weights
    swept = _swept_cells(fit)
    sees = np.asarray(swept.any(axis=2))
    whole = _whole_edges(fit, sees)
    chance = _chance_of_witness(fit, weights, sees, whole)
    abeam = np.copysign(np.pi / 2, fit.placements.shift.imag) - fit.placements.turn
    direction = np.floor(abeam / (2 * np.pi) * _DIRECTIONS).astype(np.intp) % _DIRECTIONS
    return Coverage(
        np.tensordot(weights, swept, 1),
        np.log(np.maximum(1 - chance, _SUREST)).sum(axis=0),
        chance.max(axis=0),
        chance.sum(axis=0),
        weights @ np.hstack([whole, sees & np.roll(sees, 1, axis=1)]),
        np.bincount(direction, weights, _DIRECTIONS).astype(float),
    )


def seen_through(fit: Fit) -> Array:
    """(edge, cell): how many passes measured past the outline there, as into a recess."""
    residuals = fit.residuals
    share, edge = residuals.prediction.share, residuals.prediction.edge
    believed = residuals.fits_at_both_ends & (fit.weights > _BELIEVED)
    believed &= residuals.inliers.sum(axis=1) >= _MOSTLY * residuals.used.sum(axis=1)
    beyond = residuals.used & ~residuals.inliers & (residuals.prediction.error < 0)
    rows, columns = np.nonzero(beyond & believed[:, None] & (np.abs(share - 0.5) < _AWAY_FROM_ENDS))
    cell = (share[rows, columns] * CELLS_PER_EDGE).astype(np.intp)
    marks = np.zeros((len(fit.bins.mount), len(fit.ring), CELLS_PER_EDGE), bool)
    for offset in (-1, 0, 1):
        marks[fit.placements.owner[rows], edge[rows, columns], cell + offset] = True
    return marks.sum(axis=0, dtype=float)


def _whole_edges(fit: Fit, sees: Mask) -> Mask:
    """(placement, edge): seen, and both of its corners too."""
    prediction = fit.residuals.prediction
    pinned = sees & np.roll(sees, 1, axis=1)
    at_vertex = np.nonzero(fit.residuals.inliers & np.isin(prediction.share, (0, 1)))
    vertex = (prediction.edge + prediction.share)[at_vertex].astype(np.intp) % len(fit.ring)
    pinned[at_vertex[0], vertex] = True
    return sees & pinned & np.roll(pinned, -1, axis=1)


def _chance_of_witness(fit: Fit, weights: Array, sees: Mask, whole: Mask) -> Array:
    """(pass, edge): the chance that the pass saw this very edge, where that would prove it real.

    A piece of any edge fits on a longer one, so only two sights count: the edge from corner to
    corner, or a piece that fits nowhere but on edges of this length.
    """

    def by_pass(sees: Mask) -> Array:
        chance = np.zeros((len(fit.bins.mount), len(fit.ring)))
        np.add.at(chance, fit.placements.owner, weights[:, None] * sees)
        return chance

    lengths = np.abs(edges_of(fit.ring))
    alike = np.abs(lengths - lengths[:, None]) < _ALIKE * fit.leeway.size
    return np.where(by_pass(sees @ alike) > SURE, by_pass(sees), by_pass(whole))


def _swept_cells(fit: Fit) -> Mask:
    """(placement, edge, cell): what the measured point ran along between the ends of good bins."""
    placements, bins, count = fit.placements, fit.residuals.bins, len(fit.ring)
    corners = np.exp(1j * placements.turn)[:, None] * fit.ring + placements.shift[:, None]
    middle = fit.residuals.prediction
    lengths = np.abs(edges_of(fit.ring))
    travelled = np.r_[0, np.cumsum(lengths)]
    centre = middle.edge[:, :-LIMBS] + middle.share[:, :-LIMBS]
    cells = count * CELLS_PER_EDGE
    marks = np.zeros((len(placements), 2 * cells + 1), np.int8)
    for bound in (bins.low, bins.high):
        end = nearest(corners, placements.scale[:, None] * bound, bins.mount, bins.half_fov)
        places = np.array([centre, end.edge + end.share])
        # The point moves no faster than the vehicle, or than a slanted beam: beyond that it leapt.
        start, stop = np.interp(places, np.arange(count + 1), travelled)
        run = (stop - start + travelled[-1] / 2) % travelled[-1] - travelled[-1] / 2
        driven = np.abs(bound - bins.distance[:, :-LIMBS]) * (bins.gain[:, :-LIMBS] + 1)
        good = end.hit & fit.residuals.inliers[:, :-LIMBS] & (np.abs(run) <= _SPEED_MARGIN * driven)
        first, last = np.round(np.where(run > 0, places, places[::-1]) * CELLS_PER_EDGE).astype(
            np.intp
        )
        rows = np.nonzero(good & (run != 0))
        np.add.at(marks, (rows[0], first[rows]), 1)
        np.add.at(marks, (rows[0], first[rows] + (last - first)[rows] % cells), -1)
    swept = marks.cumsum(axis=1, dtype=np.int8)[:, :-1].reshape(-1, 2, count, CELLS_PER_EDGE)
    return np.asarray(swept.any(axis=1))
