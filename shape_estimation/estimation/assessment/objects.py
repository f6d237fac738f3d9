"""Each outline of a fit as a shape, with the doubt that keeps it from being complete."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.coverage import Coverage
from shape_estimation.estimation.assessment.doubts import UNSEEN, Doubt, doubt_about
from shape_estimation.estimation.assessment.shapes import shape_of
from shape_estimation.estimation.backend.adjustment import Fit
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.model.arrays import Array
from shape_estimation.model.report import Shape

_FEWEST_ECHOES = 12  # of an outline that is worth reporting


class Assessed(NamedTuple):
    """`noise` is that of the echoes which it rests on."""

    shape: Shape
    doubt: Doubt | None
    noise: float


def assess(fit: Fit, covariances: list[Array]) -> Iterator[Assessed]:
    """`covariances` are the adjustment's. What the surface's roughness adds is put on top."""
    attribution = Attribution(fit)
    matches, noise = attribution.matches, attribution.noise
    first_edges = np.searchsorted(fit.scene.edges.outline, np.arange(len(covariances)))
    for number, (outline, covariance) in enumerate(zip(fit.scene.outlines, covariances)):
        own = np.flatnonzero((attribution.owner == number) & matches.inlier)
        if len(own) < _FEWEST_ECHOES:
            continue
        edge = matches.edge[own] - first_edges[number]
        coverage = Coverage.of(outline, edge, matches.share[own], noise)
        moved = np.abs(outline.jacobian).max(axis=0)
        rough = np.diag((attribution.roughness * noise / moved) ** 2)
        shape, doubt = shape_of(outline, coverage, covariance + rough), UNSEEN
        if outline.closed:
            stddevs = zip(shape.edge_length_stddevs, shape.edge_curved)
            stddev = max(
                [shape.radius_stddev or 0.0, *(s for s, curved in stddevs if s and not curved)]
            )
            doubt = doubt_about(outline, coverage, attribution.evidence(number), stddev)
        yield Assessed(replace(shape, status=doubt.status if doubt else "complete"), doubt, noise)
