"""Which stretches of an outline a fleet's runs saw, and by what margin each is real.

For every place there is a rival: the same outline with that place changed. A run that could have
been elsewhere hardly speaks against it, and each run that fits nowhere may have seen it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from shape_estimation.estimation.assessment.coverage import Coverage
from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.placements.likelihood import Placements, shares_of
from shape_estimation.estimation.initialization.placements.registration import register
from shape_estimation.estimation.initialization.placements.sweeps import Sweeps
from shape_estimation.estimation.state.outline import Circle
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import ROUGH
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.columns import sums
from shape_estimation.model.polygon import wedge

_LIKELY = 0.9  # share of a run from which its placement is taken as known
SEEN = 0.2  # of a run, to see a stretch: a symmetric outline shares each among its copies
_OUTLIERS = 0.02  # share of the runs that misfit for no visible cause
_HIDDEN_TURNS = 3.0  # runs that a turn spoils, for each in which one is plain to see
_MOST_OUTLIERS = 0.65  # of the runs, even if every route turns
_FALSE_TURNS = 2  # parts of one run, which a recess can make look as if it turned
_LUCK = 0.25  # the chance, at most, that a run which turned fits all the same
_STRAIGHT = 5e-4  # rad over the usual range: noise alone makes runs seem to bend by less
_ROUTE_YAW, _ROUTE_OFFSET = np.radians(5), 0.1  # of the size: closer runs share a route
_DIRECTIONS = round(2 * np.pi / _ROUTE_YAW)


class Witnesses:
    """Of outline `number`, among the `placements` of a fit."""

    def __init__(self, placements: Placements, number: int, noise: float) -> None:
        self.outline, self._placements = placements.fit.scene.outlines[number], placements
        self._noise, self._number, count = noise, number, len(placements.fleet.runs)
        rows = np.flatnonzero(placements.explained)
        shares = shares_of(placements.cost[rows], placements.run[rows])
        shape = count, len(placements.run)
        self._by_run = sparse.csr_matrix((shares, (placements.run[rows], rows)), shape)
        self._sweeps = Sweeps(placements, number)
        self._chance = self._by_run @ self._sweeps.cells
        if self.is_round:
            self._chance = np.repeat(
                self._chance.mean(axis=1, keepdims=True), self._sweeps.count, axis=1
            )
        self._saw = self._by_run @ self._sweeps.cells.any(axis=1)
        self.sure_runs = self._saw > _LIKELY

        self.outliers = count - int(placements.runs_with(placements.explained).sum())
        turned = sum(each.profile.turned for each in placements.fleet.runs)
        turned = (turned + np.sqrt(turned)) * (turned > _FALSE_TURNS)  # a count is that unsure
        self._usual = min(_OUTLIERS + _HIDDEN_TURNS * turned / count, _MOST_OUTLIERS)
        self.excess_outliers = max(self.outliers - self._usual * count, 0.0)

    def loosened(self, share: float) -> Witnesses:
        """With every placement that fits to within this share of the size."""
        survey, scene = self._placements.fit.survey, self._placements.fit.scene
        loose = register(Fit(replace(survey, inflation=share * self.outline.size), scene))
        return Witnesses(Placements(loose), self._number, self._noise)

    @property
    def is_round(self) -> bool:
        """Whether it is a lone circle, which a run could have passed at any heading."""
        return isinstance(self.outline, Circle) and len(self._placements.fit.scene.outlines) == 1

    @property
    def seen(self) -> Coverage:
        """The stretches that some run may have measured."""
        return self._coverage(self._chance.sum(axis=0) >= SEEN)

    def seen_by(self, margin: float) -> Coverage:
        """The stretches whose rivals lose by this much. For those of `walls`, any win will do."""
        needed = np.where(self.walls[self._sweeps.side], 0, margin)
        seen = self._chance.sum(axis=0) >= SEEN
        return self._coverage(seen & (self._margin(self._chance) >= needed))

    def claimed(self, by_symmetry: bool) -> Coverage:
        """What an open chain may show: no copy that symmetry alone speaks for, unless allowed."""
        if not self._by_run.nnz:
            return self.seen
        cells = self._margin(self._chance) >= SURE
        cells &= by_symmetry | (self._chance.max(axis=0) > _LIKELY)
        placed = self._sweeps.cells[self._by_run.indices]
        one_run = placed[placed.sum(axis=1).argmax()]
        cells = cells if cells.sum() > one_run.sum() and self.views > 2 else one_run
        return self._coverage(cells)

    @property
    def inner(self) -> Mask:
        """The corners that point inwards."""
        edges = self.outline.edges
        return wedge(np.roll(edges, 1), edges)[self.outline.firsts] < 0

    @cached_property
    def walls(self) -> Mask:
        """The sides from an outer corner to an inner one.

        Few runs see along one, but its outer corner fixes its place.
        """
        return self.inner != np.roll(self.inner, -1)

    @property
    def sweeping(self) -> Array:
        """How many runs measured along each side, and not only at its corners."""
        return np.asarray((self._by_run @ self._sweeps.sides).sum(axis=0))

    @property
    def lone(self) -> Mask:
        """The sides that one run at most measured along."""
        return self.sweeping < 1.5

    @property
    def places(self) -> float:
        """Among how many placements a run is usually shared."""
        squares = np.asarray(self._by_run.power(2).sum(axis=1))
        return float(np.exp(-np.log(squares[squares > 0]).mean())) if squares.any() else 0.0

    @property
    def bend(self) -> float:
        """The angle by which the runs crab or veer to fit, over the usual range."""
        survey = self._placements.fit.survey
        return float((survey.tracks.drift[0, 1:] * (1, survey.scale)).max())

    @cached_property
    def are_bent(self) -> bool:
        """Whether that is more than noise. They may really bend, or be on the wrong sides."""
        return self.bend > _STRAIGHT

    @cached_property
    def side_margins(self) -> Array:
        """Over the rival in which each side has another length.

        A piece of any side fits on a longer one, so only two sights count: the side from corner to
        corner, or a piece that fits nowhere but on sides of this length.
        """
        only_alike = self._by_run @ (self._sweeps.sides @ self._alike) > _LIKELY
        return self._margin(
            np.where(
                only_alike,
                self._by_run @ self._sweeps.sides,
                self._by_run @ self._sweeps.whole_sides,
            )
        )

    @cached_property
    def joint_margins(self) -> Array:
        """Over the rival in which the sides at each corner do not follow one another."""
        return self._margin(self._by_run @ self._sweeps.joints)

    @property
    def unmeasured(self) -> int:
        """How many lengths and angles of its hull rest on the outline's closing alone.

        If one does, it closes by no symmetry. Then what a few shared runs saw may be another side
        or corner over again. Runs that bend can make up one more.
        """
        outer = np.r_[~self.inner & ~np.roll(self.inner, -1), ~self.inner]
        chances = [self._by_run @ each for each in (self._sweeps.whole_sides, self._sweeps.joints)]
        if not (unseen := outer & (np.hstack(chances).sum(axis=0) < 2 * SEEN)).any():
            return 0
        doubtful = unseen | np.concatenate([*map(self._borrowed, chances)])
        return int((doubtful & outer).sum()) + self.are_bent

    @property
    def rests_on_symmetry(self) -> bool:
        """Whether some side was seen only by runs that fit elsewhere as well."""
        return bool((self._by_run @ self._sweeps.sides).max(axis=0).min() < _LIKELY)

    @property
    def places_its_runs(self) -> bool:
        """Whether every side was seen by a run that fits nowhere else."""
        return not (self.rests_on_symmetry or self.is_round)

    @cached_property
    def directions(self) -> Array:
        """The distinct runs, counted by the direction in which the outline lay abeam."""
        yaw, offset = self._routes
        cell = np.floor((yaw + np.copysign(np.pi / 2, offset)) / (2 * np.pi) * _DIRECTIONS)
        weights = (self._distinctness @ self._by_run) * self._sweeps.cells.any(axis=1)
        return sums(cell.astype(np.intp) % _DIRECTIONS, weights, _DIRECTIONS)

    @property
    def views(self) -> float:
        """How many distinct runs saw it."""
        return float(self._distinctness @ self._saw)

    def _borrowed(self, chance: Array) -> Mask:
        """The columns whose runs may all have seen another instead, which was seen more."""
        rank, saw = chance.sum(axis=0).argsort().argsort(), chance > SEEN / 4
        return (self._margin(chance) < SURE) & (saw.T @ saw & (rank > rank[:, None])).any(axis=1)

    def _margin(self, chance: Array) -> Array:
        """`chance[run, rival]` is that the run saw what the rival changes."""
        count, excess_outliers = len(chance), self.excess_outliers
        luck = max(_LUCK * self.outliers / count, np.exp(-SURE) / 2)
        against = -np.log1p(-np.minimum(chance, 1) * (1 - luck))
        in_view = (chance.sum(axis=0) + excess_outliers) / count
        return self._distinctness @ against - excess_outliers * np.log1p(in_view / self._usual)

    @cached_property
    def _alike(self) -> Mask:
        """Element [i, j] is whether sides i and j have one length."""
        lengths = np.bincount(self.outline.side, np.abs(self.outline.edges))
        return np.abs(lengths - lengths[:, None]) < ROUGH * self.outline.size

    @cached_property
    def _routes(self) -> tuple[Array, Array]:
        """Each placement's heading, and how far to its left the outline lay."""
        position, yaw = self._placements.fleet.poses(self._placements.fit.survey.tracks.knots)
        return yaw, wedge(np.exp(1j * yaw), self.outline.vertices.mean() - position)

    @cached_property
    def _distinctness(self) -> Array:
        """One over the number of runs that share each one's route."""
        yaw, offset = self._routes
        cells = np.floor(yaw % (2 * np.pi) / _ROUTE_YAW) + 1j * np.floor(
            offset / (_ROUTE_OFFSET * self.outline.size)
        )
        route = np.unique(cells, return_inverse=True)[1]
        on_route = self._by_run @ sparse.csr_matrix(
            (np.ones(len(route)), (range(len(route)), route))
        )
        own = np.asarray(on_route.power(2).sum(axis=1)).ravel()
        return own / np.maximum(on_route @ np.asarray(on_route.sum(axis=0)).ravel(), 1e-300)

    def _coverage(self, cells: Mask) -> Coverage:
        places = np.flatnonzero(cells) / self._sweeps.count * self.outline.along[-1]
        return Coverage.at(self.outline, places, self._noise, self.outline.size)
