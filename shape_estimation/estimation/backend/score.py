"""The one score of an outline: the negative log-likelihood of the rays near it, and a price.

Echoes that share a cell of the surface also share an error, whose standard deviation is
`roughness` times their noise. Seeing a place again therefore adds less and less.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from shape_estimation.estimation.backend.calibration import priors
from shape_estimation.estimation.backend.damping import Damping
from shape_estimation.estimation.backend.measurement.free_space import (
    Crossings,
    credence,
    crossings,
    stopped_and_passed,
)
from shape_estimation.estimation.backend.measurement.jacobians import outline_jacobian
from shape_estimation.estimation.backend.measurement.prediction import Matches, match, surprise
from shape_estimation.estimation.backend.odometry import Links, slip_cost
from shape_estimation.estimation.backend.placements import Placements
from shape_estimation.estimation.budgets import TRIAL_STEPS
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Scene, as_real
from shape_estimation.estimation.tolerances import FAR, NEAR
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import sums
from shape_estimation.model.polygon import wedge

PRICE = 3.5  # of each unknown: Schwarz's, for the thousand or so cells and views of an object
SURE = 2 * PRICE  # the margin over a rival that pays no price: odds of 1,000 to 1
CELL = 4.0  # standard deviations of an echo
SMOOTHEST = 0.2  # the least roughness: a track's own errors are about that
_ARC = 0.75  # unknowns more, as arcs are rarer than corners
_TANGLED = 100.0  # an outline that crosses itself is wrong, whatever it explains
_FEW = 4.0  # echoes, which may all be outliers
_VAGUE = 1.5  # times the usual standard deviation, from which a cone's mean counts by its precision


def price(outline: Outline) -> float:
    """What an outline must explain to be worth its corners and arcs."""
    unknowns = outline.unknowns + _ARC * np.count_nonzero(outline.sweeps)
    return float(PRICE * unknowns + _TANGLED * (not outline.is_simple))


def cells(points: Points, noise: float) -> Indices:
    """A number for the cell that each point lies in."""
    corners = np.floor(np.ascontiguousarray(points).view(float) / (CELL * noise)).view(complex)
    return np.unique(corners, return_inverse=True)[1]


def offsets(matches: Matches, weight: Array, noise: float) -> tuple[Indices, Array]:
    """An echo from each cell, and how far its echoes stand off, discounted if they are few."""
    weight, cell = weight * (matches.misfit < NEAR), cells(matches.point, noise)
    weight = weight * np.minimum(_VAGUE * noise / matches.stddev, 1) ** (2 * matches.averaged)
    total = np.bincount(cell, weight) + _FEW
    return np.unique(cell, return_index=True)[1], np.bincount(cell, weight * matches.error) / total


def costs_of(fit: Fit) -> Array:
    """The negative log-likelihood of the echoes and the odometry, for each run or drive."""
    survey = fit.survey
    if survey.fleet:
        return Placements(fit).run_costs
    drive, misfit = (
        survey.tracks.knots.drive,
        match(survey.rays(survey.echoes), fit.scene.edges).misfit,
    )
    slips = slip_cost(Links(survey.tracks).errors).sum(axis=1)
    return np.bincount(drive[1:], slips) + sums(
        drive[survey.echoes.knot], surprise(misfit), drive[-1] + 1
    )


def price_of(fit: Fit) -> float:
    """What its outlines and its calibrations cost beforehand."""
    return sum(map(price, fit.scene.outlines)) + _calibration_cost(fit)


def strain_of(fit: Fit) -> float:
    """What its tracks and calibrations cost, whatever the ranges and the outlines."""
    return float(slip_cost(Links(fit.survey.tracks).errors).sum()) + _calibration_cost(fit)


def _calibration_cost(fit: Fit) -> float:
    values, weights = priors(fit.survey)
    return float(weights @ values**2 / 2)


def score_of(fit: Fit) -> float:
    """Of a whole scene, on the sample's readings. Lower is better.

    Drives' scenes compare fairly at different noise, and those of a fleet at the same slack.
    """
    survey = fit.survey
    if survey.fleet:  # its noise is known, and its sectors' emptiness is in their ranges
        return float(costs_of(fit).sum()) + price_of(fit)
    return echo_score(fit, survey.sample) + strain_of(fit) + sum(map(price, fit.scene.outlines))


def echo_score(fit: Fit, readings: Readings) -> float:
    """The part that some of a drive's readings add: their echoes, and the space they saw empty."""
    rays, edges = fit.survey.rays(readings), fit.scene.edges
    matches = match(rays[np.isfinite(rays.range)], edges)
    costs = surprise(matches.misfit) + np.log(matches.stddev / fit.survey.scale)
    passed = stopped_and_passed(rays, edges.tail, edges.span)[1].sum()
    costs = np.where(matches.inlier, costs, np.maximum(costs, 0))
    return float(costs.sum() + surprise(np.array(FAR)) * passed)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The `echoes` that came from near one outline, and the thin rays `passing` near it.

    Each echo counts as its `weight`, and each passing ray as `passing_weight`. `noise` is
    the usual standard deviation of an echo, of which `unsteadiness` is the surface's own part.
    `sensor_noise` is each echo's, without the doubt about what else lay in its cone.
    """

    echoes: Rays
    weight: Array
    passing: Rays
    passing_weight: float
    noise: float
    unsteadiness: float
    sensor_noise: Array

    def matches(self, outline: Outline) -> Matches:
        """Those of the echoes. They are kept for as long as the outline is."""
        if outline not in self._matched:
            self._matched[outline] = match(self.echoes, Scene((outline,)).edges)
        return self._matched[outline]

    @cached_property
    def _matched(self) -> WeakKeyDictionary[Outline, Matches]:
        return WeakKeyDictionary()

    def score(self, outline: Outline) -> float:
        """Lower is better."""
        misfit, through = self.matches(outline).misfit, self.through(outline)
        unseen = credence(self.passing)[through.ray] @ surprise(np.minimum(through.depth, FAR))
        return float(self.weight @ surprise(misfit) + self.passing_weight * unseen + price(outline))

    def fitted(self, outline: Outline) -> Outline:
        """The outline adjusted to the echoes, with the tracks held."""
        damping = Damping(outline, self.noise)
        for _ in range(TRIAL_STEPS):
            edges, matches = Scene((outline,)).edges, self.matches(outline)
            jacobian = outline_jacobian(self.echoes, matches, edges, as_real(outline.jacobian))
            weighted = jacobian.T * self.weight
            gradient = weighted @ (matches.error * matches.weight)
            matrix = weighted @ jacobian + damping.matrix
            step = np.asarray(-np.linalg.solve(matrix, gradient), float)
            outline = outline.stepped(damping.limited(step))
            if -step @ gradient < 1:  # it has converged
                break
        return outline

    def through(self, outline: Outline) -> Crossings:
        """Where passing rays enter the outline. One that only clips a corner is not deep."""
        vertices = outline.vertices
        crossed = crossings(self.passing, vertices[: len(outline.edges)], outline.edges)
        crossed = crossed[crossed.depth > 0]
        rays = self.passing[crossed.ray]
        aside = wedge(rays.axis[:, None], vertices - rays.origin[:, None])
        outermost = (aside - np.roll(aside, 1, axis=1)) * (aside - np.roll(aside, -1, axis=1)) >= 0
        outermost[:, [0, -1]] |= not outline.closed
        clearance = np.where(outermost, np.abs(aside), np.inf).min(axis=1)
        np.minimum(
            crossed.depth, clearance / np.hypot(rays.blur, rays.noise / 2), out=crossed.depth
        )
        return crossed
