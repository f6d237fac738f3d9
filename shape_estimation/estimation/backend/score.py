"""The one score: the negative log-likelihood of the rays and the odometry, priors and prices.

It is a sum. An echo costs by its distance from the scene, up to the cost of an outlier. A ray costs
as much again for each outline that it went through. Each link of the odometry, each calibration and
each unknown of an outline adds its own term. Steps and edits must lower it. The noise, the drift,
the rays' weights and the tracks' shares are measured between those, and held during them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from shape_estimation.estimation.backend.calibration import calibration_cost
from shape_estimation.estimation.backend.measurement.free_space import (
    Crossings,
    fanned,
    free_space_weight,
    piercings,
)
from shape_estimation.estimation.backend.measurement.prediction import (
    Matches,
    echo_costs,
    matched,
    robust_loss,
)
from shape_estimation.estimation.backend.odometry import Links, slip_cost
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import sums

PRICE = 3.5  # of each unknown: Schwarz's, for the thousand or so cells and views of an object
SURE = 2 * PRICE  # the margin over a rival that pays no price: odds of 1,000 to 1
CELL = 4.0  # standard deviations of an echo, within which a surface's echoes share an error
SMOOTHEST = 0.2  # the least such error, in standard deviations: a track's own is about that
_REPEAT = 0.75  # of an unknown that repeats another: a little more than the noise that it fits
_ARC = 0.75  # unknowns more, as arcs are rarer than corners
_SLIGHT = np.pi / 4  # the turn at a corner of an octagon
# Echoes near a corner go from one side to the other and back, so a little is always to be gained.
_CONVERGED, _CONVERGED_PER_ECHO = 1.0, 1e-3
_TANGLED = 100.0  # a closed outline that crosses itself is wrong, whatever it explains

Matcher = Callable[[Rays, Edges], Matches]


class Score:
    """Of a fit on its sample, with the noise widened by `inflation`. Lower is better.

    A `matcher` pairs the echoes with lines that are no scene, and that rays may go through.
    """

    def __init__(self, fit: Fit, inflation: float = 0.0, matcher: Matcher | None = None) -> None:
        self.fit, self.inflation, self.matcher, survey = fit, inflation, matcher, fit.survey
        self.rays = survey.rays(survey.echoes, inflation) if inflation else survey.echo_rays
        self.matches = (matcher or matched)(self.rays, fit.scene.edges)
        self.weights = survey.echoes.weight * survey.tracks.knots.share[survey.echoes.knot]

    def of(self, fit: Fit) -> Score:
        """That of another fit, on the same terms."""
        return Score(fit, self.inflation, self.matcher)

    @cached_property
    def losses(self) -> Array:
        """What each echo costs, before its weight."""
        return echo_costs(self.rays, self.matches)

    @cached_property
    def of_outlines(self) -> Array:
        """What each outline costs: its price, and the rays through it."""
        return self.outline_costs(self.fit.scene)

    def outline_costs(self, scene: Scene) -> Array:
        """The same for other outlines."""
        prices = np.array([price(each) for each in scene.outlines])
        if self.matcher or not self.fit.survey.assumed.clear_space:
            return prices
        return prices + scene.weights * crossing_costs(self._thin_rays, scene.edges)

    @cached_property
    def total(self) -> float:
        """The score itself."""
        survey, total = self.fit.survey, float(self.weights @ self.losses)
        total += survey.association.cost(survey.tracks.knots)
        if not survey.assumed.are_binned:  # else their noise is given
            spread = np.hypot(self.rays.noise, self.rays.blur) / survey.scale
            total += float(self.weights @ np.log(spread))
        return total + float(self.of_outlines.sum()) + odometry_cost(self.fit)

    @property
    def of_rays(self) -> float:
        """The rays' part, with each echo's own spread: it compares what beams may have measured."""
        costs = robust_loss(self.matches.misfit) + np.log(
            self.matches.stddev / self.fit.survey.scale
        )
        costs = np.where(self.matches.inlier, costs, np.maximum(costs, 0))
        prices = sum(map(price, self.fit.scene.outlines))
        return float(self.weights @ costs + self.of_outlines.sum() - prices)

    @cached_property
    def _thin_rays(self) -> Rays:
        survey = self.fit.survey
        return _fanned(
            survey.rays(survey.sample, self.inflation) if self.inflation else survey.sample_rays
        )


_fanned = lru_cache(maxsize=1)(fanned)


def score_of(fit: Fit) -> float:
    """Fits of the same readings compare fairly at different noise, but at one inflation."""
    return Score(fit).total


def price(outline: Outline) -> float:
    """What an outline must explain to be worth its corners and arcs, and a chain its loose ends."""
    tangled = outline.closed and not outline.is_simple
    unknowns = priced_unknowns(outline) + _slight_corners(outline)
    return PRICE * unknowns + _REPEAT * outline.repeats + _TANGLED * tangled


def priced_unknowns(outline: Outline) -> float:
    """How many unknowns it pays for in full."""
    arcs = _ARC * np.count_nonzero(outline.sweeps)
    return float(outline.unknowns + arcs + (not outline.closed) - outline.repeats)


def _slight_corners(outline: Outline) -> float:
    """Things seldom have them, and noise makes one anywhere: a flat one costs an unknown more."""
    if not outline.closed:
        return 0.0
    turns = np.abs(np.angle(outline.spans * np.roll(outline.spans, 1).conjugate()))
    straight = outline.sweeps == 0
    return float(np.maximum(1 - turns / _SLIGHT, 0) @ (straight & np.roll(straight, 1)))


def piercing_costs(rays: Rays, edges: Edges) -> tuple[Crossings, Array]:
    """Where these thin rays go through edges, and what each costs before its outline's weight."""
    through = piercings(rays, edges)
    return through, free_space_weight(rays)[through.ray] * robust_loss(through.depth)


def crossing_costs(rays: Rays, edges: Edges) -> Array:
    """The sum of those for each outline."""
    through, costs = piercing_costs(rays, edges)
    return np.asarray(sums(edges.outline[through.edge], costs, edges.outline[-1] + 1), float)


def price_of(fit: Fit) -> float:
    """What its outlines and its calibrations cost beforehand."""
    return sum(map(price, fit.scene.outlines)) + calibration_cost(fit.survey)


def odometry_cost(fit: Fit) -> float:
    """What its tracks and calibrations cost, whatever the ranges and the outlines."""
    tracks = fit.survey.tracks
    slips = slip_cost(Links(tracks).errors).sum(axis=1)
    return float(tracks.knots.share[1:] @ slips) + calibration_cost(fit.survey)


def negligible_gain(fit: Fit) -> float:
    """That of a last step. Scans hold every unknown firmly: theirs is of under a deviation each."""
    survey, unknowns = fit.survey, fit.scene.slices[-1].stop
    firmly = (3 * len(survey.tracks.knots) + unknowns) / 2 if survey.scanning.all() else 0
    return max(_CONVERGED, _CONVERGED_PER_ECHO * float(survey.echoes.weight.sum()), firmly)
