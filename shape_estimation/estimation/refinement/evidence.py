"""The rays that bear on one outline, and the score's terms on them alone.

They rank an outline's rivals quickly. Whether an edit is kept is for the score itself to say.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from shape_estimation.estimation.backend.damping import Damping
from shape_estimation.estimation.backend.measurement.free_space import Crossings, piercings
from shape_estimation.estimation.backend.measurement.jacobians import vertex_jacobian
from shape_estimation.estimation.backend.measurement.prediction import Matches, match, robust_loss
from shape_estimation.estimation.backend.score import CELL, crossing_costs, price
from shape_estimation.estimation.limits import TRIAL_STEPS
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import SONAR, Rays
from shape_estimation.estimation.state.scene import as_real, edges_of
from shape_estimation.estimation.tolerances import APART, NEAR, ROUGH
from shape_estimation.model.arrays import Array, Indices, Points

_FEW = 4.0  # echoes, which may all be outliers
_IN_VIEW = 3.0  # times the range: what lies within 56° of square on
_VAGUE = 1.5  # times the usual standard deviation, from which an echo counts by its precision


def cells(points: Points, noise: Array | float) -> Indices:
    """A number for the cell that each point lies in."""
    x, y = (np.floor(each / (CELL * noise)).astype(np.int64) for each in (points.real, points.imag))
    return np.unique((x << 31) + y, return_inverse=True)[1]


def offsets(matches: Matches, weight: Array, noise: float) -> tuple[Indices, Array]:
    """An echo from each cell, and how far its echoes stand off, discounted if they are few."""
    weight, cell = weight * (matches.misfit < NEAR), cells(matches.point, noise)
    weight = weight * np.minimum(_VAGUE * noise / matches.stddev, 1) ** 2
    total = np.bincount(cell, weight) + _FEW
    return np.unique(cell, return_index=True)[1], np.bincount(cell, weight * matches.error) / total


@dataclass(frozen=True, eq=False)
class Evidence:
    """The `echoes` that came from near one outline, and the thin rays `passing` near it.

    Each echo counts as its `weight`, and each passing ray as `passing_weight`. `noise` is
    the usual standard deviation of an echo, of which `scatter` is the surface's own part.
    `sensor_noise` is each echo's, without the doubt about what else lay in its cone. It was taken
    at the `knot` of that number, and the rays of a scan lie `spacing` apart on the outline. The
    echoes of a cell share an error of `roughness`, and `shortfall` has been added to every range.
    """

    echoes: Rays
    weight: Array
    passing: Rays
    passing_weight: float
    noise: float
    scatter: float
    sensor_noise: Array
    knot: Indices
    spacing: float
    roughness: float
    shortfall: float = 0.0

    def matches(self, outline: Outline) -> Matches:
        """Those of the echoes. They are kept for as long as the outline is."""
        if outline not in self._matched:
            self._matched[outline] = match(self.echoes, edges_of(outline))
        return self._matched[outline]

    @cached_property
    def _matched(self) -> WeakKeyDictionary[Outline, Matches]:
        return WeakKeyDictionary()

    def score(self, outline: Outline, bar: float = np.inf) -> float:
        """Lower is better. Of one that is over the `bar`, no more is said than that."""
        if (score := self.least_score(outline)) > bar or not len(self.passing):
            return score
        return score + self.passing_weight * float(
            crossing_costs(self.passing, edges_of(outline))[0]
        )

    def least_score(self, outline: Outline) -> float:
        """The score if no ray goes through it."""
        return float(self.weight @ robust_loss(self.matches(outline).misfit) + price(outline))

    def fitted(self, outline: Outline) -> Outline:
        """The outline adjusted to the echoes, with the tracks held."""
        damping = Damping(outline, self.noise)
        for _ in range(TRIAL_STEPS):
            matches = self.matches(outline)
            weight = matches.weight * np.sqrt(self.weight)
            jacobian = vertex_jacobian(self.echoes, matches, edges_of(outline), weight)
            width = 2 * len(outline.vertices)
            matrix, gradient = jacobian.dense_equations(matches.error * weight, width)
            if outline.has_arcs:
                by_unknown = as_real(outline.jacobian)
                matrix, gradient = by_unknown.T @ matrix @ by_unknown, gradient @ by_unknown
            step = np.asarray(-np.linalg.solve(matrix + damping.matrix, gradient), float)
            outline = outline.stepped(damping.limited(step))
            if -step @ gradient < 1:  # it has converged
                break
        return outline

    def resolution(self, outline: Outline) -> float:
        """How far another outline must lie from this one to be different."""
        zone = float(np.median(self.echoes.zone)) * self._usual_range if len(self.echoes) else 0.0
        return max(APART * self.noise, ROUGH * self.extent(outline), zone)

    @cached_property
    def footprint(self) -> float:
        """That of the usual echo: 0 but for time of flight."""
        return float(np.median(self.echoes.footprint)) if len(self.echoes) else 0.0

    @property
    def corner_blur(self) -> float:
        """How far off a sharp corner the beams may put it. The tracks then bend to suit that.

        A mean over a cone rounds it. A sonar hears it as it does a short face a little farther out.
        """
        return max(self.footprint, NEAR * self.noise * bool((self.echoes.response == SONAR).any()))

    def extent(self, outline: Outline) -> float:
        """As much of an outline as one view takes in. A longer one is judged no more coarsely."""
        return min(outline.size, _IN_VIEW * self._usual_range)

    @cached_property
    def _usual_range(self) -> float:
        return float(np.median(self.echoes.range)) if len(self.echoes) else np.inf

    def through(self, outline: Outline) -> Crossings:
        """Where passing rays enter the outline."""
        return piercings(self.passing, edges_of(outline))
