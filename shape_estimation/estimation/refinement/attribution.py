"""Share the rays out among a scene's outlines, and weigh them by how rough those read.

Echoes that share a cell of a surface also share an error, whose standard deviation is `roughness`
times their noise. Seeing a place again therefore adds less and less, and few echoes can stand for
a crowded cell's.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import fanned
from shape_estimation.estimation.backend.measurement.index import Bundles
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.backend.measurement.time_of_flight import without_others
from shape_estimation.estimation.backend.score import SMOOTHEST
from shape_estimation.estimation.limits import RAYS_PER_OUTLINE
from shape_estimation.estimation.refinement.evidence import Evidence, cells
from shape_estimation.estimation.state.assumptions import RAY_WIDTH, STEEP
from shape_estimation.estimation.state.noise import MAD
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, filling_size, sample_size, with_echoes
from shape_estimation.estimation.tolerances import FEWEST_ON_AN_OUTLINE, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import medians, sums, thinned
from shape_estimation.model.polygon import dot, wedge

_FEWEST, _BY_CHANCE = 50, 1.3  # so many echoes can scatter this much more than they should
_FEWEST_SAMPLED = 20  # of a chain's echoes, which say whether it pays
_ECHOES_PER_WORTH = 5.0  # in evidence: more add nothing
_POROUS = 0.4  # of the cost of a ray through a solid: a hedge, a fence or glass lets a tenth by
_LIKELY = 0.03  # the share that a stretch of track needs to count
_ROUGHNESSES = np.linspace(0, 1, 51)  # those that are tried
_MIXED = 8.0  # a zone that is split by a corner then counts as a seventeenth
_SOFT_RIM = 2.0  # times its stated width, from which a ray gathers some light
_FEW_OUTLINES = 30  # for which trying every ray is quicker than an index


class Attribution:
    """The `owner` of each of the `echoes` among a fit's outlines, or −1, and their `matches`."""

    def __init__(self, fit: Fit) -> None:
        survey, self._fit = (
            replace(fit.survey, inflation=max(fit.survey.inflation, fit.survey.finest)),
            fit,
        )
        readings, share = survey.readings, survey.tracks.knots.share
        readings = with_echoes(readings, filling_size(survey))
        if (share <= _LIKELY).any() or readings.grazing.any():
            readings = readings[~readings.grazing & (share[readings.knot] > _LIKELY)]
        self._readings, self.rays, self.noise = readings, survey.rays(readings), survey.resolution
        self._heard = np.flatnonzero(np.isfinite(self.rays.range))
        self.echoes, self._share = self.rays[self._heard], share[readings.knot[self._heard]]
        self.matches = match(self.echoes, fit.scene.edges)
        self._mixing = self._at_corners()
        self.echoes = without_others(self.echoes, fit.scene.edges)
        self.echoes = replace(self.echoes, blur=np.hypot(self.echoes.blur, self._mixing))
        self.owner = np.where(
            self.matches.misfit < NEAR, fit.scene.edges.outline[self.matches.edge], -1
        )
        self._count = len(fit.scene.outlines) + 1  # the strays are last
        self._closed = np.array([*(each.closed for each in fit.scene.outlines), False])
        self._group = self.owner % self._count
        self._draws = np.random.default_rng(0).random(len(readings))

    def own(self, number: int) -> Indices:
        """The echoes of one outline."""
        return self._by_owner[number]

    @cached_property
    def roughness(self) -> float:
        """The error that a cell's echoes share, as a multiple of their noise."""
        near = self.matches.misfit < 1.5 * OUTLIER_AT
        cell = cells(self.matches.point[near], self.noise)
        counts = np.bincount(cell)
        totals = np.bincount(cell, (self.matches.error / self.matches.stddev)[near])
        counts, totals = counts[counts > 2], totals[counts > 2]
        if not len(counts):
            return 1.0
        squares = (totals / counts) ** 2 / (1 / counts + _ROUGHNESSES[:, None] ** 2)
        # Half of a unit normal's squares lie below 0.455. Well-filled cells say the most.
        below = (squares < 0.455) @ np.sqrt(counts) / np.sqrt(counts).sum()
        return float(_ROUGHNESSES[min(int((below < 0.5).sum()), len(_ROUGHNESSES) - 1)])

    @cached_property
    def scatter(self) -> Array:
        """How much more each outline's echoes scatter within their cells than its sensors' do.

        A scanned chain may stand for something ragged, so all its echoes' scatter counts.
        """
        cell, error = self._cells(self.noise), self.matches.error
        crowd = np.bincount(cell)[cell]
        about_mean = (error - np.bincount(cell, error)[cell] / crowd) / np.sqrt(1.0001 - 1 / crowd)
        ragged = ~self._closed & self._fit.survey.scanning.all()
        rows = ((crowd > 3) | ragged[self._group]) & (self.owner >= 0)
        stddev, group = self.matches.stddev[rows], self._group[rows]
        sizes = np.abs(np.where(ragged[self._group], error, about_mean))[rows] / stddev
        factor = medians(group, sizes, self._count) / MAD
        factor *= np.bincount(group, minlength=self._count) >= np.where(
            ragged, FEWEST_ON_AN_OUTLINE, _FEWEST
        )
        return medians(group, stddev, self._count) * np.sqrt(
            np.maximum(factor**2 - _BY_CHANCE**2, 0)
        )

    @cached_property
    def noises(self) -> Array:
        """The usual standard deviation of each outline's echoes."""
        extra = self.scatter[self._group]
        precision = 1 / (self.echoes.noise**2 + self.echoes.blur**2 + extra**2)
        total, squares = self._totals(precision), self._totals(precision**2)
        return np.where(total > 0, np.sqrt(total / np.maximum(squares, 1e-300)), self.noise)

    @cached_property
    def worth(self) -> Array:
        """What each echo counts as."""
        cell = self._cells(self.noises[self._group])
        # What makes a surface read unsteadily depends on the view, so half of it is shared too.
        roughness = np.maximum(max(self.roughness, SMOOTHEST), self.scatter / self.noises / 2)
        crowd = np.bincount(cell, self._share)[cell]
        return np.asarray(self._share / (1 + crowd * roughness[self._group] ** 2))

    @cached_property
    def _soundness(self) -> Array:
        """The share of that which a zone's echo keeps: little at a corner or on a steep face."""
        footprint, facing = (
            self.echoes.zone * self.echoes.range,
            -dot(self.matches.sight, self.matches.normal),
        )
        if not footprint.any():
            return np.ones(len(footprint))
        mixed = 1 + (_MIXED * self._mixing / np.maximum(footprint, 1e-9)) ** 2
        return np.where(footprint > 0, np.clip(facing / STEEP, 0.3, 1) ** 4 / mixed, 1)

    @cached_property
    def weighed(self) -> Fit:
        """The fit with a sample of these weights. Binned readings stay as they are."""
        survey, scene = self._fit.survey, self._fit.scene
        if survey.assumed.are_binned:
            return self._fit
        size, closed = sample_size(survey.tracks), self._closed
        least = np.where(
            closed, min(RAYS_PER_OUTLINE, size / max(closed.sum(), 1)), _FEWEST_SAMPLED
        )
        rate = np.maximum(size / self.worth.sum(), least / np.maximum(self._totals(self.worth), 1))
        chance = np.minimum(self.worth * rate[self._group], 1)
        stands_for, weight, scatter = np.zeros((3, len(self._readings)))
        stands_for[:] = 1 / chance.mean()
        stands_for[self._heard], weight[self._heard] = (
            1 / chance,
            self.worth * self._soundness / chance,
        )
        scatter[self._heard] = np.hypot(self.scatter[self._group], self._mixing)
        readings = replace(self._readings, stands_for=stands_for, weight=weight, scatter=scatter)
        survey = replace(survey, sample=readings[self._draws * stands_for < 1])
        return Fit(survey, Scene(scene.outlines, self._crossing_worth[:-1]))

    def evidence(self, number: int, passing: bool = True) -> Evidence:
        """What bears on one outline. Crowded cells are thinned most."""
        survey = self._fit.survey
        own, scatter, noise = self.own(number), self.scatter[number], self.noises[number]
        # Means over a cone overlap, and each costs as much as several rays.
        most = RAYS_PER_OUTLINE / np.where(self.matches.averaged[own], 3, 1)
        rate = np.minimum(
            most / max(self.worth[own].sum(), 1),
            np.inf if survey.assumed.are_binned else _ECHOES_PER_WORTH,
        )
        chance = np.minimum(self.worth[own] * rate, 1)
        kept = self._draws[self._heard[own]] < chance
        near = own[:0]
        if passing and survey.assumed.clear_space:
            near = self._passing(self._fit.scene.outlines[number].vertices, NEAR * noise)
            near = np.setdiff1d(near, self._heard[own], assume_unique=True)
        some, own = thinned(near, min(RAYS_PER_OUTLINE, _FEWEST + 3 * int(kept.sum()))), own[kept]
        echoes, fans = (
            replace(rays, blur=np.hypot(rays.blur, scatter))
            for rays in (self.echoes[own], fanned(self.rays[some]))
        )
        each = float(self._crossing_worth[number] * len(near) / max(len(some), 1))
        weight = self.worth[own] * self._soundness[own] / chance[kept]
        sensor_noise = self.rays.noise[self._heard[own]]
        knot = self._readings.knot[self._heard[own]]
        spacing = survey.ray_step * float(np.median(echoes.range)) if len(own) else 0.0
        return Evidence(
            echoes,
            weight,
            fans,
            each,
            float(noise),
            float(scatter),
            sensor_noise,
            knot,
            spacing,
            self.roughness * float(noise),
        )

    @cached_property
    def _by_owner(self) -> list[Indices]:
        ends = np.cumsum(np.bincount(self._group, minlength=self._count))
        return np.split(np.argsort(self._group, kind="stable"), ends[:-1])

    @cached_property
    def _crossing_worth(self) -> Array:
        counts = np.bincount(self._group, minlength=self._count)
        solidity = np.where(self._closed | (not self._fit.survey.scanning.all()), 1, _POROUS)
        return solidity * np.where(counts, self._totals(self.worth) / np.maximum(counts, 1), 1)

    def _at_corners(self) -> Array:
        """The scatter that scanned echoes gain where their footprint takes in a corner."""
        edges, (edge, share) = self._fit.scene.edges, (self.matches.edge, self.matches.share)
        scanned = self._fit.survey.are_scanned(self._readings)[self._heard]
        footprint = np.maximum(self.echoes.zone, scanned * RAY_WIDTH / 2) * self.echoes.range
        if not footprint.any():
            return footprint
        onward = np.where(share < 0.5, edges.before[edge], edges.after[edge])
        bend = np.abs(edges.normal[onward] - edges.normal[edge])
        away = (0.5 - np.abs(share - 0.5)) * edges.length[edge]
        return np.minimum(bend, 1) * np.clip(_SOFT_RIM * footprint - away, 0, footprint) / 2

    def _totals(self, values: Array) -> Array:
        return np.asarray(sums(self._group, values, self._count), float)

    def _cells(self, noise: Array | float) -> Indices:
        """No two outlines share one."""
        strays = self.echoes.origin + self.echoes.range * self.echoes.axis
        cell = cells(np.where(self.owner < 0, strays, self.matches.point), noise)
        return np.unique(cell * self._count + self._group, return_inverse=True)[1]

    @cached_property
    def _bundles(self) -> Bundles:
        return Bundles(self.rays)

    def _passing(self, vertices: Points, margin: float) -> Indices:
        """The rays that reach a circle round the vertices."""
        rays, centre = self.rays, vertices.mean()
        rows = self._bundles.reaching(vertices) if self._count > _FEW_OUTLINES else slice(None)
        radius, offset = np.abs(vertices - centre).max() + margin, centre - rays.origin[rows]
        distance, axis = np.abs(offset), rays.axis[rows]
        width = radius + distance * rays.half_fov[rows]
        aimed = (np.abs(wedge(axis, offset)) < width) & (dot(axis, offset) > -width)
        aimed &= distance - radius < np.minimum(rays.range[rows], rays.reach[rows])
        return np.flatnonzero(aimed) if isinstance(rows, slice) else rows[aimed]
