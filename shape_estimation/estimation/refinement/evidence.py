"""Share the rays out among a scene's outlines, and measure how rough their surfaces read."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import fanned
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.backend.measurement.time_of_flight import without_others
from shape_estimation.estimation.backend.score import SMOOTHEST, Evidence, cells
from shape_estimation.estimation.budgets import RAYS_PER_OUTLINE
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.noise import MAD
from shape_estimation.estimation.state.survey import with_echoes
from shape_estimation.estimation.tolerances import NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Indices, Mask, Points
from shape_estimation.model.columns import thinned
from shape_estimation.model.polygon import dot, wedge

_MOST_ECHOES = 100_000  # of a scene; they fill every cell of a room's objects
_FEWEST, _BY_CHANCE = 50, 1.3  # so many echoes can scatter this much more than they should
_LIKELY = 0.03  # share of its run that a placement needs to count
_ROUGHNESSES = np.linspace(0, 1, 51)  # those that are tried


class Attribution:
    """Which outline of a fit each echo belongs to. `matches` are those of `echoes`."""

    def __init__(self, fit: Fit) -> None:
        survey, self._scene = (
            replace(fit.survey, slack=max(fit.survey.slack, fit.survey.finest)),
            fit.scene,
        )
        readings, share = with_echoes(survey.readings, _MOST_ECHOES), survey.tracks.knots.share
        if survey.fleet:
            readings = readings[~readings.grazing & (share[readings.knot] > _LIKELY)]
        self.rays, self.noise = survey.rays(readings), survey.resolution
        self._heard = np.flatnonzero(np.isfinite(self.rays.range))
        self.echoes, self._share = self.rays[self._heard], share[readings.knot[self._heard]]
        # A run that misses the scene is not believed to have seen through it: it may have turned.
        self._believed = survey.fleet is None
        self.matches = match(self.echoes, fit.scene.edges)
        self.echoes = without_others(self.echoes, fit.scene.edges)
        self.owner = np.where(
            self.matches.misfit < NEAR, fit.scene.edges.outline[self.matches.edge], -1
        )

    @cached_property
    def roughness(self) -> float:
        """The error that a cell's echoes share, as a multiple of their noise."""
        near = self.matches.misfit < 1.5 * OUTLIER_AT
        cell = cells(self.matches.point[near], self.noise)
        counts = np.bincount(cell)
        sums = np.bincount(cell, (self.matches.error / self.matches.stddev)[near])
        counts, sums = counts[counts > 2], sums[counts > 2]
        if not len(counts):
            return 1.0
        squares = (sums / counts) ** 2 / (1 / counts + _ROUGHNESSES[:, None] ** 2)
        # Half of a unit normal's squares lie below 0.455. Well-filled cells say the most.
        below = (squares < 0.455) @ np.sqrt(counts) / np.sqrt(counts).sum()
        return float(_ROUGHNESSES[min(int((below < 0.5).sum()), len(_ROUGHNESSES) - 1)])

    def _unsteadiness(self, own: Indices) -> float:
        """How much more one outline's echoes scatter within their cells than its sensors' do."""
        cell = cells(self.matches.point[own], self.noise)
        error, stddev = self.matches.error[own], self.matches.stddev[own]
        crowd = np.bincount(cell)[cell]
        about_mean = (error - np.bincount(cell, error)[cell] / crowd)[crowd > 3]
        if len(about_mean) < _FEWEST:
            return 0.0
        expected = stddev[crowd > 3] * np.sqrt(1 - 1 / crowd[crowd > 3])
        factor = np.median(np.abs(about_mean) / expected) / MAD
        return float(np.median(stddev) * np.sqrt(max(factor**2 - _BY_CHANCE**2, 0)))

    def evidence(self, number: int) -> Evidence:
        """What bears on one outline. Crowded cells are thinned most."""
        own = np.flatnonzero(self.owner == number)
        unsteadiness, echoes = self._unsteadiness(own), self.echoes[own]
        precision = 1 / (echoes.noise**2 + echoes.blur**2 + unsteadiness**2)
        noise = float(np.sqrt(precision.sum() / (precision**2).sum())) if len(own) else self.noise
        cell = cells(self.matches.point[own], noise)
        # What makes a surface read unsteadily depends on the view, so half of it is shared too.
        roughness = max(self.roughness, SMOOTHEST, unsteadiness / noise / 2)
        shared = self._share[own] / (1 + np.bincount(cell, self._share[own])[cell] * roughness**2)
        # Means over a cone overlap, and each costs as much as several rays.
        most = RAYS_PER_OUTLINE / np.where(echoes.footprint, 3, 1)
        chance = np.minimum(shared * most / max(shared.sum(), 1), 1)
        kept = np.random.default_rng(0).random(len(own)) < chance

        near = self._passing(self._scene.outlines[number].vertices, NEAR * noise) & self._believed
        near[self._heard[own]] = False
        passing = thinned(np.flatnonzero(near), RAYS_PER_OUTLINE)
        each = (shared.mean() if len(own) else 1.0) * near.sum() / max(len(passing), 1)
        echoes, fans = (
            replace(some, blur=np.hypot(some.blur, unsteadiness))
            for some in (echoes[kept], fanned(self.rays[passing]))
        )
        weight, sensor_noise = (shared / chance)[kept], self.rays.noise[self._heard[own[kept]]]
        return Evidence(echoes, weight, fans, float(each), noise, unsteadiness, sensor_noise)

    def _passing(self, vertices: Points, margin: float) -> Mask:
        """The rays that reach a circle round the vertices."""
        rays, centre = self.rays, vertices.mean()
        radius, offset = np.abs(vertices - centre).max() + margin, centre - rays.origin
        distance = np.abs(offset)
        width = radius + distance * rays.half_fov
        aimed = (np.abs(wedge(rays.axis, offset)) < width) & (dot(rays.axis, offset) > -width)
        return aimed & (distance - radius < np.minimum(rays.range, rays.reach))
