"""What is estimated of some drives."""

from __future__ import annotations

from dataclasses import dataclass

from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Survey


@dataclass(frozen=True, eq=False)
class Fit:
    """Drives and the scene that they saw, in one frame."""

    survey: Survey
    scene: Scene
