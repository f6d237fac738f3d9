"""Tell from a drive's ranges how its wide beams respond."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.score import echo_score
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.model.drive import Drive

# Of the score, for each echo: more than a response gains by chance. A sonar claims so little of
# empty space that it gains more from any rough start.
_CLEARLY = {"sonar": 0.5, "tof": 0.1}
SETTLED = 0.25  # a response that leaves this share of the first one's misfit is not challenged


def variants(drive: Drive) -> Iterator[Drive]:
    """The drive with the other responses that its beams may have, the likeliest first."""
    for rank in range(max(len(each.beam.other_responses) for each in drive.measurements)):
        measurements = []
        for each in drive.measurements:
            response = (each.beam.response, *each.beam.other_responses[: rank + 1])[-1]
            measurements.append(replace(each, beam=replace(each.beam, response=response)))
        yield replace(drive, measurements=tuple(measurements))


def margin(variant: Drive) -> float:
    """By how much its misfit must be less."""
    return _CLEARLY["sonar" if is_sonar(variant) else "tof"]


def is_sonar(variant: Drive) -> bool:
    """Whether some beam of it is."""
    return any(each.beam.response == "sonar" for each in variant.measurements)


def on_tracks_of(fit: Fit, raw: Survey) -> Survey:
    """The `raw` survey, with the tracks that a variant's fit found."""
    return replace(raw, tracks=replace(fit.survey.tracks, beams=raw.tracks.beams))


def misfit(fit: Fit, raw: Survey) -> float:
    """The score of a doubtful beam's echo, above what the `raw` survey's noise would leave."""
    doubtful = np.array([bool(each.other_responses) for each in raw.tracks.beams])
    if not doubtful.any():
        return 0.0
    readings = raw.sample[doubtful[raw.sample.beam]]
    echoes = raw.rays(readings[np.isfinite(readings.range)])
    own = fit.survey.sample[doubtful[fit.survey.sample.beam]]
    ideal = 0.5 + np.log(np.hypot(echoes.noise, echoes.blur) / raw.scale)
    return float((echo_score(fit, own) - ideal.sum()) / max(len(echoes), 1))
