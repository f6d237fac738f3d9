"""Share the rays out among a scene's outlines, and measure how rough their surfaces read."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from shape_estimation.estimation.backend.adjustment import Fit
from shape_estimation.estimation.backend.free_space import fanned
from shape_estimation.estimation.backend.prediction import OUTLIER_AT, match
from shape_estimation.estimation.refinement.score import CELL, SMOOTHEST, Evidence
from shape_estimation.model.arrays import Indices
from shape_estimation.model.columns import thinned
from shape_estimation.model.polygon import dot, wedge

_MOST_ECHOES = 100_000  # of a scene; they fill every cell of a room's objects
_ECHOES_PER_OUTLINE, _RAYS_PER_OUTLINE = 3000, 2000
NEAR = 10.0  # standard deviations: how far an edit can move an outline and still be judged fairly
_ROUGHNESSES = np.linspace(0, 1, 51)


class Attribution:
    """Which outline of a fit each echo belongs to. `matches` are those of `echoes`."""

    def __init__(self, fit: Fit) -> None:
        survey, self._scene, self.noise = fit.survey, fit.scene, fit.survey.resolution
        wanted = _MOST_ECHOES * len(survey.sample) // len(survey.echoes)
        self.rays = survey.rays(survey.readings[thinned(np.arange(len(survey.readings)), wanted)])
        self._heard = np.flatnonzero(np.isfinite(self.rays.range))
        self.echoes = self.rays[self._heard]
        self.matches = match(self.echoes, fit.scene.edges)
        self.owner = np.where(
            self.matches.misfit < NEAR, fit.scene.edges.outline[self.matches.edge], -1
        )

    @cached_property
    def cell(self) -> Indices:
        """The cell of the surface that each echo lies in."""
        corner = np.floor(self.matches.point.view(float) / (CELL * self.noise)).view(complex)
        return np.unique(corner, return_inverse=True)[1]

    @cached_property
    def roughness(self) -> float:
        """The error that a cell's echoes share, as a multiple of their noise."""
        near = self.matches.misfit < 1.5 * OUTLIER_AT
        counts = np.bincount(self.cell[near])
        sums = np.bincount(self.cell[near], (self.matches.error / self.matches.stddev)[near])
        counts, sums = counts[counts > 2], sums[counts > 2]
        if not len(counts):
            return 1.0
        squares = (sums / counts) ** 2 / (1 / counts + _ROUGHNESSES[:, None] ** 2)
        # Half of a unit normal's squares lie below 0.455. Well-filled cells say the most.
        below = (squares < 0.455) @ np.sqrt(counts) / np.sqrt(counts).sum()
        return float(_ROUGHNESSES[min(np.count_nonzero(below < 0.5), len(_ROUGHNESSES) - 1)])

    def evidence(self, number: int) -> Evidence:
        """What bears on one outline. Crowded cells are thinned most."""
        own = np.flatnonzero(self.owner == number)
        cell = np.unique(self.cell[own], return_inverse=True)[1]
        crowd = np.bincount(cell)[cell]
        shared = 1 / (1 + crowd * max(self.roughness, SMOOTHEST) ** 2)
        chance = np.minimum(shared * _ECHOES_PER_OUTLINE / max(shared.sum(), 1), 1)
        kept = np.random.default_rng(0).random(len(own)) < chance

        outline, others = self._scene.outlines[number], np.ones(len(self.rays), bool)
        others[self._heard[own]] = False
        centre = outline.vertices.mean()
        radius = np.abs(outline.vertices - centre).max() + NEAR * self.noise
        offset, rays = centre - self.rays.origin, self.rays
        others &= np.abs(wedge(rays.axis, offset)) < radius + np.abs(offset) * rays.half_fov
        others &= dot(rays.axis, offset) > -radius - np.abs(offset) * rays.half_fov
        others &= np.abs(offset) - radius < np.minimum(rays.range, rays.reach)
        passing = thinned(np.flatnonzero(others), _RAYS_PER_OUTLINE)
        each = (shared.mean() if len(own) else 1.0) * others.sum() / max(len(passing), 1)
        weight = (shared / chance)[kept]
        return Evidence(
            self.echoes[own[kept]], weight, fanned(rays[passing]), float(each), self.noise
        )
