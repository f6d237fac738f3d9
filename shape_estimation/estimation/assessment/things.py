"""Things whose outlines the rays cannot close: their boxes come from where the rays passed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.boxes import SIDES
from shape_estimation.estimation.assessment.doubts import Doubt
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Box


class Thing(NamedTuple):
    """Its `outline` is the chain that was seen of it, or else its box. It is never complete."""

    outline: Outline
    box: Box
    doubt: Doubt

    @classmethod
    def of_box(cls, box: Box, doubt: Doubt) -> Thing:
        """One of which no more is known."""
        return cls(rectangle_of(box), box, doubt)

    @property
    def covariance(self) -> Array:
        """That of its box's corners."""
        axes = (np.exp(1j * self.box.yaw) * SIDES[:2]).view(float).reshape(2, 2)
        variances = np.array([self.box.length_stddev, self.box.width_stddev]) ** 2 / 2
        return np.kron(np.eye(len(SIDES)), axes.T * variances @ axes)


def rectangle_of(box: Box, inset: float = 0.0) -> Outline:
    """Its sides, each moved in by so much, but by no more than a quarter of its size."""
    length, width = (max(each / 2 - inset, each / 4) for each in (box.length, box.width))
    corners = length * np.array([-1, 1, 1, -1]) + 1j * width * np.array([-1, -1, 1, 1])
    return Outline.straight(complex(*box.center) + np.exp(1j * box.yaw) * corners, True)
