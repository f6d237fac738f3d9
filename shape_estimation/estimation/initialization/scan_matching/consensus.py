"""Move each scan, again and again, to where all the scans put its surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.initialization.scan_matching.scans import Scans
from shape_estimation.estimation.initialization.scan_matching.surfels import Surfels
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import sums, thinned
from shape_estimation.model.frames import position
from shape_estimation.model.polygon import dot, unit, wedge

_CELLS = (3.0, 3.0, 2.5, 2.5, 2.0, 2.0, 1.5, 1.5)  # in spacings, for each step
_SHIFT = 0.7549 + 0.5698j  # of the grid at each step, so that no border stays in one place
_SURFELS_PER_SCAN = 80  # they fix its pose as well as all
_TILTED = 0.03  # of the weight across a wall: noisy normals would slide a scan along it


def agreed(drives: Sequence[Scans], poses: Sequence[Array]) -> list[Array]:
    """The better poses of each drive's scans."""
    firsts, spacing = np.cumsum([0, *map(len, drives)]), drives[0].spacing
    parts = (
        each.surfels[thinned(np.arange(len(each.surfels)), _SURFELS_PER_SCAN * len(each))]
        for each in drives
    )
    surfels = Surfels.stacked([replace(each, scan=each.scan + k) for each, k in zip(parts, firsts)])
    found, held = np.vstack(poses), np.diag([1, 1, drives[0].scale ** 2]) / spacing**2
    for number, cells in enumerate(_CELLS):
        products = _products(surfels, found, cells * spacing, number * _SHIFT)
        sliding = (
            _TILTED * (products[:, 0, 0] + products[:, 1, 1])[:, None, None] * np.diag([1, 1, 0])
        )
        found = (
            found - np.linalg.solve(products[..., :3] + held + sliding, products[..., 3:])[..., 0]
        )
    return np.split(found, firsts[1:-1])


def _products(surfels: Surfels, poses: Array, size: float, shift: complex) -> Array:
    """Each pose's normal matrix and gradient, for its surfels against the mean of their cells."""
    own, surfels = surfels.scan, surfels.placed(poses[surfels.scan])
    cell = np.unique(surfels.cells(size, size * shift), return_inverse=True)[1]
    weight = surfels.weight / surfels.noise**2
    total, normal = np.bincount(cell, weight), unit(sums(cell, weight * surfels.normal))[cell]
    error = dot(surfels.point - (sums(cell, weight * surfels.point) / total)[cell], normal)
    weight *= (1 - weight / total[cell]) / (1 + error**2 / (surfels.noise**2 + (size / 10) ** 2))
    rows = [normal.real, normal.imag, wedge(surfels.point - position(poses)[own], normal), error]
    products = [[np.bincount(own, weight * a * b, len(poses)) for b in rows] for a in rows[:3]]
    return np.transpose(products, (2, 0, 1))
