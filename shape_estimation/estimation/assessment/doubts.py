"""Every reason not to call a closed outline complete."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.coverage import LONGEST_GAP, Coverage
from shape_estimation.estimation.backend.free_space import credence
from shape_estimation.estimation.backend.odometry import USUAL_DRIFT
from shape_estimation.estimation.backend.prediction import OUTLIER_AT, match
from shape_estimation.estimation.backend.score import PRICE, Evidence, offsets
from shape_estimation.estimation.refinement.editing import rivals
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.model.overlay import separation
from shape_estimation.model.polygon import unit, wedge
from shape_estimation.model.report import Status

_LEAST_SEEN = 0.4  # of each side
_INNER_GAPS = 4  # times the longest gap elsewhere
# Outlines differ once they are this far apart: in an echo's standard deviations, or of the size.
_NOISES, _SHARE = 2.0, 0.01
_MOST_STRAYS = 0.25  # of the rays at a side, that miss it or go through it
_LEAST_SIZE = 6.0  # standard deviations of an echo; anything smaller reads as a blob
_WIDEST_STDDEV = 0.04  # of the size
_MOST_DRIFT = 3.0  # times the usual; public logs reach a little over twice
MARGIN = PRICE  # by which a rival's score must be worse: odds of about 30 to 1


class Doubt(NamedTuple):
    """The status that it leaves, and the cause with what would help."""

    status: Status
    note: str


UNSEEN = Doubt(
    "partial", "Part of it was not seen. Drive round it, close to the stretches that are inferred."
)
_CONTRADICTED = Doubt(
    "ambiguous",
    "Many rays miss a side or go through it. It may have moved, be ragged or let light through, "
    "or a sensor's mounting may be wrong.",
)
_STRAINED = Doubt(
    "ambiguous",
    "It fits only if the odometry drifts far more than wheels do, so a lap may be closed wrongly. "
    "Check the odometry and the sensor's mounting.",
)
_SMALL = Doubt("ambiguous", "It is too small for the sensor's noise to show its shape.")
_LOOSE = Doubt("ambiguous", "Its size is poorly known. Drive round it again, nearer and farther.")
_RIVALLED = Doubt(
    "ambiguous", "A different outline fits almost as well. Drive round it again, closer."
)


def is_strained(survey: Survey) -> bool:
    """Whether a drive without scans had its track bent too far to fit the scene."""
    return bool((survey.tracks.drift[~survey.scanning] > _MOST_DRIFT * USUAL_DRIFT).any())


def doubt_about(
    outline: Outline, coverage: Coverage, evidence: Evidence, stddev: float, strained: bool = False
) -> Doubt | None:
    """The gravest, if any. `stddev` is the largest of its surface's place.

    `strained` tracks are a doubt where the outline leans on them more than on its echoes.
    """
    leans = strained and stddev > evidence.noise / 2
    return next(_doubts(outline, coverage, evidence, stddev), _STRAINED if leans else None)


def _doubts(
    outline: Outline, coverage: Coverage, evidence: Evidence, stddev: float
) -> Iterator[Doubt]:
    apart = max(_NOISES * evidence.noise, _SHARE * outline.size)
    if _has_unseen_part(outline, coverage, apart, bool(evidence.echoes.half_fov.any())):
        yield UNSEEN
    if outline.size < _LEAST_SIZE * evidence.noise:
        yield _SMALL
    if not outline.is_simple or _is_contradicted(outline, evidence, apart):
        yield _CONTRADICTED
    if stddev > _WIDEST_STDDEV * outline.size:
        yield _LOOSE
    worst = evidence.score(evidence.fitted(outline)) + MARGIN
    for score, rival in rivals(outline, evidence):
        if score < worst and separation(outline.vertices, rival.vertices) > apart:
            yield _RIVALLED


def _has_unseen_part(outline: Outline, coverage: Coverage, apart: float, wide: bool) -> bool:
    """A side hardly measured, a long gap, or a corner that could be cut off unnoticed."""
    lengths = np.abs(outline.edges)
    seen = np.bincount(outline.side, coverage.shares * lengths) / np.bincount(outline.side, lengths)
    first, last = coverage.gaps.T
    points = coverage.points(np.linspace(first - coverage.reach, last + coverage.reach, 17))
    stands_out = -wedge(unit(points[-1] - points[0]), points - points[0])
    # No wide beam reaches the bottom of an inner corner, which its two sides then close.
    inner = wide & (stands_out.min(axis=0) < -apart)
    longest = LONGEST_GAP * outline.size * np.where(inner, _INNER_GAPS, 1)
    gaps = np.diff(coverage.gaps)[:, 0]
    return bool(seen.min() < _LEAST_SEEN or (gaps > longest).any() or (stands_out > apart).any())


def _is_contradicted(outline: Outline, evidence: Evidence, apart: float) -> bool:
    matches, through = match(evidence.echoes, Scene((outline,)).edges), evidence.through(outline)
    if np.abs(offsets(matches, evidence.weight, evidence.noise)[1]).max() > apart:
        return True
    through, count = through[through.depth > OUTLIER_AT], len(outline.sweeps)
    side = outline.side[matches.edge]
    passed = evidence.passing_weight * credence(evidence.passing)[through.ray]
    strays = np.bincount(side, evidence.weight * ~matches.inlier, count)
    strays = strays + np.bincount(outline.side[through.edge], passed, count)
    agreeing = np.bincount(side, evidence.weight * matches.inlier, count)
    return bool((strays > _MOST_STRAYS * (strays + agreeing)).any())
