"""Step 4: refine the vertices and every pass's track together.

Passes couple only through the vertices, so a Schur complement leaves a system of 2n unknowns.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shape_estimation.estimation.straight.backend.bins import Bins
from shape_estimation.estimation.straight.backend.placements import Placements
from shape_estimation.estimation.straight.backend.residuals import CEILING, Leeway, Residuals
from shape_estimation.estimation.straight.backend.rings import is_valid
from shape_estimation.model.arrays import Array, Mask, Points

_NEGLIGIBLE_WEIGHT = 1e-4
_CONVERGED = 0.3  # χ²
_SHORTEST_STEP = 0.1
_VERTEX_STEP = 0.05  # of the size: holds still a vertex that the data leave free
# Of the size. Once the prior outweighs the data, a move goes as the square of the reach, so each
# refused step would square the reach. At this one the vertices stand still and only tracks move.
_LEAST_REACH = 1e-12


@dataclass(frozen=True, eq=False)
class Information:
    """What some passes say of the vertices, their own tracks eliminated.

    The cost of a step δ is δ·`matrix`·δ + 2δ·`gradient`. `scatter` sums the outer products of the
    passes' gradients: it matches `matrix` when the noise is what it seems.
    """

    matrix: Array
    gradient: Array
    scatter: Array

    def __add__(self, other: Information) -> Information:
        return Information(
            self.matrix + other.matrix, self.gradient + other.gradient, self.scatter + other.scatter
        )

    def step(self, stddev: float) -> Points:
        """The best move of the vertices, given a prior that keeps it to about `stddev`."""
        held = stddev**-2 + 1e-12 * self.matrix.diagonal().max()
        return -np.linalg.solve(self.matrix + held * np.eye(len(self.matrix)), self.gradient).view(
            complex
        )


@dataclass(frozen=True, eq=False)
class Fit:
    """An outline, and the passes placed against it. `bins` has a row for each pass."""

    ring: Points
    placements: Placements
    bins: Bins
    leeway: Leeway

    @cached_property
    def residuals(self) -> Residuals:
        """How each placement differs from the outline."""
        return Residuals(self.ring, self.placements, self.bins, self.leeway)

    @cached_property
    def pass_costs(self) -> Array:
        """Each pass's cost, as a soft minimum over its placements."""
        worst = CEILING * np.isfinite(self.bins.variance).sum(axis=1)
        least = np.minimum(self.placements.least(self.residuals.cost, len(worst)), worst)
        odds = np.exp(
            (least[self.placements.owner] - self.residuals.cost) / (2 * self.leeway.temperature)
        )
        total = np.bincount(self.placements.owner, odds, len(worst))
        return least - 2 * self.leeway.temperature * np.log(np.maximum(total, 1))

    @cached_property
    def cost(self) -> float:
        """The cost of all passes."""
        return float(self.pass_costs.sum())

    @cached_property
    def weights(self) -> Array:
        """Each placement's share of its pass."""
        return np.exp(
            (self.pass_costs[self.placements.owner] - self.residuals.cost)
            / (2 * self.leeway.temperature)
        )

    @cached_property
    def best(self) -> Mask:
        """The cheapest placement of each pass."""
        return self.placements.ranks(self.residuals.cost) == 0

    def passes_with(self, placements: Mask) -> Mask:
        """The passes that own any of these placements."""
        return np.bincount(self.placements.owner[placements], minlength=len(self.bins.mount)) > 0

    def only(self, placements: Mask) -> Fit:
        """The same fit without the other placements."""
        return replace(self, placements=self.placements[placements])

    @cached_property
    def _reduced(self) -> tuple[Information, Mask, Array]:
        residuals, active = self.residuals, self.weights > _NEGLIGIBLE_WEIGHT
        by_vertex, by_pose = residuals.by_vertex(active), residuals.by_pose[active]
        coupling = by_pose.transpose(0, 2, 1) @ by_vertex
        response = np.asarray(np.linalg.solve(residuals.pose_system[0][active], coupling), float)
        gradients = (residuals.error[active][:, None] @ by_vertex)[:, 0]
        gradients += (residuals.pose_step[active][:, None] @ coupling)[:, 0]

        weights, unknowns = self.weights[active], 2 * len(self.ring)
        scaled = (by_vertex * np.sqrt(weights)[:, None, None]).reshape(-1, unknowns)
        absorbed = (coupling * weights[:, None, None]).reshape(-1, unknowns).T
        matrix = scaled.T @ scaled - absorbed @ response.reshape(-1, unknowns)
        scatter = (gradients.T * weights) @ gradients
        return Information(matrix, weights @ gradients, scatter), active, response

    @property
    def information(self) -> Information:
        """What the passes say of the vertices."""
        return self._reduced[0]

    @cached_property
    def promised_cost(self) -> float:
        """The least cost that adjusting could reach, if the fit were linear."""
        move = self.information.step(_VERTEX_STEP * self.leeway.size).view(float)
        by_poses = (self.residuals.pose_step * self.residuals.pose_system[1][..., 0]).sum(axis=1)
        return self.cost + self.weights @ by_poses + move @ self.information.gradient

    def stepped(self, move: Points, share: float = 1.0) -> Fit:
        """After a move of the vertices, and the step of the placements that goes with it."""
        _, active, response = self._reduced
        step = self.residuals.pose_step.copy()
        step[active] -= response @ move.view(float)
        return replace(
            self, ring=self.ring + share * move, placements=self.placements.moved(share * step)
        )


def adjust(fit: Fit, steps: int = 8) -> Fit:
    """Levenberg-Marquardt: no step that raises the cost or tangles the outline is taken."""
    reach, share = _VERTEX_STEP * fit.leeway.size, 1.0
    for _ in range(steps):
        if not len(fit.placements):
            break
        move = fit.information.step(reach)
        trial = fit.stepped(move, share)
        if is_valid(trial.ring) and trial.cost < fit.cost:
            fit, gain, share = trial, fit.cost - trial.cost, min(1.0, 2 * share)
            if gain < _CONVERGED:
                break
        elif abs(trial.cost - fit.cost) < _CONVERGED or share < _SHORTEST_STEP or not move.any():
            break
        else:
            reach, share = min(reach, float(np.abs(move).max())) / 10, share / 2
            reach = max(reach, _LEAST_REACH * fit.leeway.size)
    return fit
