"""Close laps with the odometry alone, by the one error that matters most: the scale of its turns.

A cone rounds every corner off, so one time-of-flight sensor shows the filter too few straight
lines to follow. But at the right scale, its laps lay their echoes on each other.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.adjustment import settle
from shape_estimation.estimation.backend.odometry import reckoned
from shape_estimation.estimation.extraction.outlines import extract
from shape_estimation.estimation.extraction.segments import Segments
from shape_estimation.estimation.limits import RAYS_PER_OUTLINE
from shape_estimation.estimation.refinement.proposals import unblurred
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey, with_echoes
from shape_estimation.estimation.state.tracks import TURN_SCALE

_STEPS = 61  # of the turn scale: one moves a lap by about the random drift
_CELLS = 12  # in the usual range: a cell is as wide as that drift


def is_a_lone_cone(survey: Survey) -> bool:
    """Whether its one beam is a time-of-flight sensor, on a robot with odometry."""
    tracks = survey.tracks
    return [each.response for each in tracks.beams] == ["tof"] and bool(tracks.measured.all())


def reckoned_fit(survey: Survey, segments: Segments) -> Fit | None:
    """With sharp corners, so that the track is not bent to suit round ones. None if it must be."""
    if not (fit := extract(_sharpest_reckoning(survey), segments, roughly=True)):
        return None
    outlines = (unblurred(o, fit.survey.footprint) if o.closed else o for o in fit.scene.outlines)
    fit = settle(Fit(fit.survey, Scene(tuple(outlines))))
    return None if fit.survey.drifts_beyond(survey.assumed.worst_drift) else fit


def _sharpest_reckoning(survey: Survey) -> Survey:
    """One drive by its odometry, with the plausible turn scale at which its echoes crowd most."""
    echoes = with_echoes(survey.echoes, RAYS_PER_OUTLINE)
    echoes, worst = echoes[np.isfinite(echoes.aside)], survey.assumed.worst_calibration[TURN_SCALE]
    scales = sorted(np.linspace(-worst, worst, _STEPS), key=abs)
    return max((_at_scale(survey, each) for each in scales), key=lambda s: _crowding(s, echoes))


def _at_scale(survey: Survey, turn_scale: float) -> Survey:
    knots, calibration = survey.tracks.knots, np.eye(3)[TURN_SCALE] * turn_scale
    position, yaw = reckoned(knots, calibration, knots.position[0], knots.yaw[0])
    knots = replace(knots, position=position, yaw=yaw)
    return replace(
        survey, tracks=replace(survey.tracks, knots=knots, calibration=calibration[None])
    )


def _crowding(survey: Survey, echoes: Readings) -> float:
    """Less the entropy of the echoes in two grids, of which one is shifted by half a cell."""
    points = survey.sighted(echoes)[1] * _CELLS / survey.scale
    counts = (
        np.unique(np.round(points + shift), return_counts=True)[1] for shift in (0, 0.5 + 0.5j)
    )
    return float(sum(each @ np.log(each) for each in counts))
