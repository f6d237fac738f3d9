"""The one score of an outline: the negative log-likelihood of the rays near it, and a price.

Echoes that share a cell of the surface also share an error, whose standard deviation is
`roughness` times their noise. Seeing a place again therefore adds less and less.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.estimation.backend.adjustment import STEP_REACH, vertex_jacobian
from shape_estimation.estimation.backend.free_space import Crossings, credence, crossings
from shape_estimation.estimation.backend.outline import Outline
from shape_estimation.estimation.backend.prediction import match, surprise
from shape_estimation.estimation.backend.rays import Rays
from shape_estimation.estimation.backend.scene import Scene, as_real
from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import wedge

PRICE = 3.5  # of each unknown: Schwarz's, for the thousand or so cells and views of an object
CELL = 4.0  # standard deviations of an echo
SMOOTHEST = 0.2  # the least roughness: a track's own errors are about that
_STEPS = 3


@dataclass(frozen=True, eq=False)
class Evidence:
    """The `echoes` that came from near one outline, and the thin rays `passing` near it.

    Each echo counts as its `weight`, and each passing ray as `passing_weight`.
    """

    echoes: Rays
    weight: Array
    passing: Rays
    passing_weight: float
    noise: float

    def score(self, outline: Outline) -> float:
        """Lower is better."""
        misfit = match(self.echoes, Scene((outline,)).edges).misfit
        through = self.through(outline)
        unseen = credence(self.passing)[through.ray] @ surprise(np.minimum(through.depth, 30))
        price = PRICE * outline.unknowns
        return float(self.weight @ surprise(misfit) + self.passing_weight * unseen + price)

    def fitted(self, outline: Outline) -> Outline:
        """The outline adjusted to the echoes, with the tracks held."""
        for _ in range(_STEPS):
            edges = Scene((outline,)).edges
            matches = match(self.echoes, edges)
            values, columns = vertex_jacobian(matches, edges)
            by_unknown = as_real(outline.jacobian)
            jacobian = np.einsum("ij,ijk->ik", values, by_unknown[columns])
            weighted = jacobian.T * self.weight
            held = np.diag((by_unknown**2).max(axis=0) / (STEP_REACH * self.noise) ** 2)
            gradient = weighted @ (matches.error * matches.weight)
            outline = outline.stepped(-np.linalg.solve(weighted @ jacobian + held, gradient))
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
