"""From range profiles to straight runs, and to a survey of them that is not yet placed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.initialization.passes.fleet import Fleet, fleet_of, with_placements
from shape_estimation.estimation.initialization.passes.run import Run
from shape_estimation.estimation.initialization.placements.association import PlacedRuns
from shape_estimation.estimation.state.assumptions import (
    CALIBRATION_STDDEV,
    IMPLAUSIBLE,
    Assumptions,
)
from shape_estimation.estimation.state.noise import NoiseModel
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import (
    MOUNTING,
    TURN_SCALE,
    VEER,
    Tracks,
)
from shape_estimation.model.beam import Beam
from shape_estimation.profiles.bearings import grazes, sides
from shape_estimation.profiles.range_profile import RangeProfile, rejoined
from shape_estimation.profiles.speedometer import SCALE_STDDEV, calibrated, calibrations
from shape_estimation.profiles.turns import cut_at_turns, open_ended

_MOST_SENSORS = 8  # kinds that get errors of their own
_MOSTLY = 0.9  # of the ends must look like a rim leaving an object, if that is what they are
# What the vehicles may share: worn tyres, and a veer over a stretch as long as the range.
_SHARED = np.array([SCALE_STDDEV, CALIBRATION_STDDEV[TURN_SCALE], np.radians(0.5)])
_STRAIGHT = 1e-5  # no range is finer than this share of itself
_TRUE_SPEED, _CRAB = 0.005, 0.002  # how far one run may differ from the others while it is sought


class Hypothesis(NamedTuple):
    """Whether to correct each speedometer, and to take the end of reports for the end of echoes."""

    calibrate: bool
    presume_ends: bool

    def runs(self, profiles: Sequence[RangeProfile]) -> list[Run]:
        """The straight runs that tell something, in an order of their own."""
        profiles = calibrated(profiles) if self.calibrate else profiles
        if not self.presume_ends:
            profiles = [open_ended(each) if each.ends_presumed else each for each in profiles]
        parts = rejoined(part for profile in profiles for part in cut_at_turns(profile))
        return in_order(each for each in map(Run, parts) if each.informative)


def hypotheses(profiles: Sequence[RangeProfile]) -> list[Hypothesis]:
    """Those that could differ, the likeliest first."""
    grazing = [
        any(grazes(profile, side)[end] for side in sides(profile.sensor))
        for profile in profiles
        for end, event in enumerate((profile.start_event, profile.end_event))
        if profile.ends_presumed and event == "echo"
    ]
    ends = [True, False] if grazing else [True]
    ends = ends[::-1] if sum(grazing) < _MOSTLY * len(grazing) else ends
    return [Hypothesis(each, presume) for each in calibrations(profiles) for presume in ends]


def in_order(runs: Iterable[Run]) -> list[Run]:
    """Sorted by their content alone. A copy is no new evidence, and is left out."""
    return [run for _, run in sorted({each.key: each for each in runs}.items())]


def survey_of(runs: Sequence[Run]) -> Survey:
    """With room for the runs to veer and to misjudge their speed."""
    profiles = [each.profile for each in runs]
    common = Counter(each.sensor for each in profiles).most_common(_MOST_SENSORS)
    noise = float(np.median([each.noise for each in profiles]))
    scale = float(np.median([each.range.mean() for each in profiles]))
    fleet = Fleet(tuple(runs), tuple(sensor for sensor, _ in common), noise)
    speed = SCALE_STDDEV if any(each.scale_stddev for each in profiles) else _TRUE_SPEED
    knots = fleet.knots(np.zeros(0, np.intp), np.zeros(0, complex), np.zeros(0), 0)
    tracks = Tracks(
        knots,
        calibration=np.zeros((1, 3)),
        drift=np.array([[speed, _CRAB, _SHARED[VEER] / scale]]),
        beams=(Beam("sector", response="nearest"),) * len(common),
        mounting=np.zeros((len(common), MOUNTING)),
        measured=np.ones((1, 3), bool),
    )
    models, readings = (NoiseModel(np.zeros(1), np.full(1, noise), 0.2),), fleet.readings(knots)
    noises = models * len(common)
    return Survey(readings, readings, tracks, noises, scale, _assumed(scale), PlacedRuns(fleet))


def with_runs(survey: Survey, runs: Sequence[Run]) -> Survey:
    """The survey of other runs. Those that it had already keep their placements."""
    numbers = {run: number for number, run in enumerate(runs)}
    renumbered = np.array([numbers.get(each, -1) for each in fleet_of(survey).runs])
    knots = replace(survey.tracks.knots, stretch=renumbered[survey.tracks.knots.stretch])
    survey = replace(survey, association=PlacedRuns(replace(fleet_of(survey), runs=tuple(runs))))
    return with_placements(survey, knots[knots.stretch >= 0])


def _assumed(scale: float) -> Assumptions:
    """Runs are straight and true, unless they show otherwise.

    One that misses the scene may have turned, so it is not believed to see through.
    """
    per_metre = np.array([1, 1, 1 / scale])
    return Assumptions(
        calibration=_SHARED / (1, 1, scale),
        drift=_STRAIGHT / np.array([1, 1, scale]),
        worst_calibration=np.full(3, np.inf),
        worst_drift=IMPLAUSIBLE * _SHARED * per_metre,
        well_calibrated=True,
        are_binned=True,
        clear_space=False,
    )
