"""Short straight patches of surface, from the echoes of many aligned scans.

One scan's rays may lie too far apart to show a surface, and a line through them can skip a recess.
All scans together show it. Each place is drawn from the most precise echoes that reached it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from shape_estimation.estimation.extraction.segments import Lines
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.tolerances import FEWEST_ON_A_SIDE
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import Columns, sums
from shape_estimation.model.polygon import as_vertices, unit, wedge

_CELL = 2.5  # standard deviations, within which echoes are taken together
_GRADE = 2.0  # echoes whose noise differs by less than this factor are as good as each other
_NEIGHBOURS = (5, 14)  # cells that a short and a long patch are fitted to
_WIDEST = 0.05  # of the range: the rays of any scanner lie closer, even on a slanting face
_THIN = 1.2  # standard deviations by which the cells of a patch scatter across it
_FRINGE = 0.15  # of the fullest cell beside it: one with fewer echoes holds only its strays


class Patches(NamedTuple):
    """The `lines`, and the one that each echo lies on: −1 for none."""

    lines: Lines
    line: Indices


@dataclass(frozen=True, eq=False)
class _Cells(Columns):
    """The means of the `count` echoes in each."""

    point: Points
    sight: Points
    noise: Array
    range: Array
    count: Array


def patches_of(echoes: Rays) -> Patches:
    """Of thin rays that all have an echo."""
    points, noise = echoes.origin + echoes.range * echoes.axis, np.hypot(echoes.noise, echoes.blur)
    cells = _cells_of(echoes, points, noise)
    tree = cKDTree(as_vertices(cells.point))
    distance, near = tree.query(as_vertices(cells.point), _NEIGHBOURS[-1])
    near = np.minimum(near, len(cells) - 1)
    reach = np.maximum(2 * _CELL * cells.noise, _WIDEST * cells.range)[:, None]
    counts = cells.count[near] * (distance < reach * np.array(_NEIGHBOURS[-1]) / _NEIGHBOURS[0])
    beside = (counts * (distance < 2 * _CELL * cells.noise[:, None])).max(axis=1)
    short = (counts * (distance < reach))[:, : _NEIGHBOURS[0]]

    # A blob has no direction of its own, but it does face the sensor.
    span = -1j * unit(cells.sight + 1e-9) * _CELL * cells.noise
    lines = Lines(cells.point - span / 2, span, cells.noise.copy())
    kept = cells.count >= FEWEST_ON_A_SIDE
    for weights in (short, counts):
        fitted, is_flat = _fitted(cells, cells.point[near[:, : weights.shape[1]]], weights)
        lines[is_flat] = fitted[is_flat]
        kept |= is_flat
    kept &= cells.count >= _FRINGE * beside
    if not kept.any():
        return Patches(lines[kept], np.full(len(points), -1))
    distance, line = cKDTree(as_vertices(cells.point[kept])).query(as_vertices(points), eps=0.5)
    return Patches(lines[kept], np.where(distance < 2 * _CELL * noise, line, -1))


def clusters(points: Points, cell: float, fewest: int, crowd: int) -> list[Indices]:
    """Sets of at least so many points, in touching cells that each hold a `crowd` or more."""
    rounded = np.round(points / cell)
    cells, index, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    full = np.flatnonzero(counts >= crowd)
    if not len(full):
        return []
    pairs = full[cKDTree(as_vertices(cells[full])).query_pairs(1.5, output_type="ndarray")]
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(cells),) * 2)
    label = connected_components(links, directed=False)[1][index]
    rows = np.flatnonzero(np.bincount(label)[label] >= fewest)
    rows = rows[np.argsort(label[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(label[rows])) + 1) if len(rows) else []


def _cells_of(echoes: Rays, points: Points, noise: Array) -> _Cells:
    """The finest grade's, then those of each coarser one where no finer has echoes enough."""
    finest, found = float(np.quantile(noise, 0.1)), list[_Cells]()
    grade = np.maximum(np.floor(np.log(noise / finest) / np.log(_GRADE)), 0)
    for each in np.unique(grade):
        rows = np.flatnonzero(grade == each)
        size = _CELL * float(noise[rows].mean())
        x, y = (
            np.floor(part / size).astype(np.int64)
            for part in (points[rows].real, points[rows].imag)
        )
        cell = np.unique((x << 31) + y, return_inverse=True)[1]
        count = np.bincount(cell).astype(float)
        values = (points, echoes.axis, noise, echoes.range)
        point, sight, spread, distance = (sums(cell, value[rows]) / count for value in values)
        cells = _Cells(point, sight, spread, distance, count)
        if found and len(finer := np.concatenate([c.point[c.count > 1] for c in found])):
            cells = cells[cKDTree(as_vertices(finer)).query(as_vertices(point))[0] > 1.5 * size]
        found.append(cells)
    return _Cells.stacked(found)


def _fitted(cells: _Cells, points: Points, weights: Array) -> tuple[Lines, Mask]:
    """Each cell's line through its weighted neighbours, and whether all of them lie along that."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    centre = (shares * points).sum(axis=1)
    along = np.exp(0.5j * np.angle((shares * (points - centre[:, None]) ** 2).sum(axis=1)))
    along *= np.where(wedge(along, cells.sight) < 0, -1, 1)
    offsets = (points - centre[:, None]) / along[:, None] * (weights > 0)
    low, high = offsets.real.min(axis=1), offsets.real.max(axis=1)
    is_flat = np.sqrt((shares * offsets.imag**2).sum(axis=1)) < _THIN * cells.noise
    is_flat &= (np.abs(offsets[:, 0].imag) < _CELL * cells.noise) & (
        high - low > _CELL * cells.noise
    )
    is_flat &= (weights.sum(axis=1) > FEWEST_ON_A_SIDE) & ((weights > 0).sum(axis=1) > 2)
    return Lines(centre + low * along, (high - low) * along, cells.noise), is_flat
