"""The adjustment's damping, on a fit whose costs are scripted."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest

from shape_estimation.estimation.straight.backend.adjustment import Information, adjust


@dataclass(frozen=True)
class Overshooting:
    """A whole step of its poses raises the cost and half a step lowers it, as at a kink."""

    ring: np.ndarray
    leeway: SimpleNamespace
    information: Information
    cost: float = 1000.0
    placements: tuple = (None,)

    def stepped(self, move, share):
        cost = self.cost + (1 if share == 1 else -1)
        return replace(self, ring=self.ring + share * move, cost=cost)


@pytest.mark.parametrize("size", [0.01, 1.0, 1000.0])
@pytest.mark.parametrize("steps", [20, 200])
def test_steps_refused_and_taken_in_turn_go_on_lowering_the_cost(size, steps):
    matrix = 1e6 / size**2 * np.eye(8)
    information = Information(matrix, np.full(8, 1e3 / size), matrix)
    square = size * np.array([0, 1, 1 + 1j, 1j])
    fit = adjust(Overshooting(square, SimpleNamespace(size=size), information), steps)
    assert fit.cost == 1000 - steps / 2
    np.testing.assert_allclose(fit.ring, square, atol=0.01 * size)
