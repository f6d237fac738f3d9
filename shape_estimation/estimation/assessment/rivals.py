"""The third test: each other outline that the proposals make loses by a margin."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.assessment.doubts import RIVALLED, SMALL, Doubt
from shape_estimation.estimation.backend.score import PRICE, price
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.refinement.proposals import rectangle
from shape_estimation.estimation.refinement.search import rivals
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.tolerances import NEAR
from shape_estimation.model.overlay import separation


def rival_doubts(outline: Outline, evidence: Evidence, is_lone: bool = False) -> Iterator[Doubt]:
    """The margin is odds of about 30 to 1. It holds for each corner, however little that moves.

    If a cone `is_lone`, nothing holds its track, which can bend to show an arc or a short side.
    """
    cone = 2 * evidence.footprint * is_lone
    if cone and (outline.has_arcs or np.abs(outline.spans).min() < cone):
        yield RIVALLED
    worst = evidence.score(evidence.fitted(outline)) + PRICE
    if isinstance(outline, Circle):  # being cheaper than a box does not show that it is round
        box = evidence.fitted(rectangle(outline.vertices, outline.encloses))
        # The two differ by a tenth of the size, which clutter can make up with its own scatter.
        is_faint = not evidence.echoes.half_fov.any() and outline.size < NEAR * evidence.noise
        if is_faint or evidence.score(box) - price(box) < worst - price(outline):
            yield SMALL
    for _, rival in rivals(outline, evidence, worst):
        is_apart = separation(outline.vertices, rival.vertices) > evidence.resolution(outline)
        if is_apart or (len(rival.corners) < len(outline.corners) and not outline.has_arcs):
            yield RIVALLED
