"""An outline's covariance, with the errors that no ray can tell from the outline itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.estimation.assessment.goodness_of_fit import shift_variance, shifts_over_time
from shape_estimation.estimation.backend.linearisation import Uncertainty
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.assumptions import IN_A_ZONE
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import SONAR
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array
from shape_estimation.model.beam import THIN, Beam

_UNMODELLED = 0.2  # of what a cone's mean adds: real cones have soft rims, and surfaces vary
# Of a narrow beam's width. It may read along its axis, or catch an edge with its rim.
_IN_A_SPOT = 0.25
_MISHEARD = 1 / 3  # of a sonar's noise: near a corner, it is not known which reflector was heard


def fitted_covariance(outline: Outline, uncertainty: Uncertainty, may_bend: bool) -> Array:
    """Of its unknowns. Where the tracks `may_bend`, their errors pass for views of a curve."""
    curved = np.average(outline.curved, weights=np.abs(outline.edges))
    covariance = uncertainty.covariance * (1 + may_bend * curved) ** 2
    return np.asarray(covariance + np.outer(uncertainty.pull, uncertainty.pull))


def hidden_covariance(outline: Outline, evidence: Evidence, beams: Sequence[Beam]) -> Array:
    """What the errors add that no fit can show."""
    shared = _shared_variance(outline, evidence, beams) * np.diag(outline.leverage**-2)
    return np.asarray(shared + _sliding_ends(outline, evidence.noise))


def _shared_variance(outline: Outline, evidence: Evidence, beams: Sequence[Beam]) -> float:
    """That of the bias which all echoes about a corner share.

    The data cannot tell it from the corner's place, so its prior adds to the covariance in full.
    """
    echoes = evidence.echoes
    of_surface = evidence.roughness**2 + evidence.scatter**2 + (evidence.shortfall / 2) ** 2
    of_time = (
        shift_variance(*shifts_over_time(outline, evidence)[:2]) / 2 if outline.closed else 0.0
    )
    # Corners that read long are put down to the gaps in a fan of rays, but may be rounded instead.
    blunting = echoes.ray_gap * evidence.matches(outline).excess
    of_fans = np.mean(blunting[blunting != 0] ** 2) if blunting.any() else 0.0
    is_rounded = outline.has_arcs and len(outline.sweeps) > 1  # a cone reads a chamfer as an arc
    of_cones = (
        _UNMODELLED * np.median(echoes.footprint / 2 if is_rounded else echoes.averaging)
    ) ** 2
    of_zones = (IN_A_ZONE * np.median(echoes.zone * echoes.range)) ** 2  # each view errs alike
    of_sonars = np.mean(echoes.response == SONAR) * (_MISHEARD * evidence.noise) ** 2
    narrow = max((each.opening for each in beams if each.opening <= THIN), default=0.0)
    # A ray that is shown to read slanting faces off also has a rim, however thin it is stated.
    corrected = np.hypot(echoes.slant, echoes.width * echoes.range) / 2
    of_spots = np.median(np.maximum(_IN_A_SPOT * narrow * echoes.range, corrected)) ** 2
    return float(of_surface + of_time + of_fans + of_cones + of_zones + of_sonars + of_spots)


def _sliding_ends(outline: Outline, noise: float) -> Array:
    """The covariance that corners gain where an arc may really be tangent to the next side.

    The fit puts a slight kink there wherever the noise suits it. An arc of radius R that kinks by κ
    would be tangent R·κ farther on, and lie R·κ²/2 off its place.
    """
    variance = np.zeros((outline.unknowns,) * 2)
    if outline.closed and len(outline.sweeps) > 1:
        leaving, arriving = outline.tangents[0], np.roll(outline.tangents[1], 1)
        curvature = 2 * np.sin(outline.sweeps / 2) / np.abs(outline.spans)
        change, kink = (
            np.abs(curvature - np.roll(curvature, 1)),
            np.abs(np.angle(leaving / arriving)),
        )
        for corner in np.flatnonzero(kink**2 < 2 * OUTLIER_AT * noise * change):
            slide = np.array([leaving[corner] / abs(leaving[corner])]).view(float)
            own = slice(2 * corner, 2 * corner + 2)
            variance[own, own] = np.outer(slide, slide) * (kink[corner] / change[corner]) ** 2
    return variance
