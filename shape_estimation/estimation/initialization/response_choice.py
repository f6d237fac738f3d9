"""Start a drive with each response that its wide beams may have, and keep the one that suits."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from shape_estimation.estimation.backend.score import Score
from shape_estimation.estimation.extraction.segments import segments_of
from shape_estimation.estimation.initialization.groups import (
    Group,
    extracted,
    group_of,
    is_sure,
    reextracted,
    restarted,
)
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.limits import RAYS_PER_SCENE
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey, with_echoes
from shape_estimation.estimation.tolerances import FAR
from shape_estimation.model.arrays import Indices
from shape_estimation.model.drive import Drive
from shape_estimation.model.options import Progress

# Of the score, for each echo: more than a response gains by chance. A sonar claims so little of
# empty space that it gains more from any rough start.
_CLEARLY = {"sonar": 0.5, "tof": 0.1}
_SETTLED = 0.25  # a response that leaves this share of the first one's misfit is not challenged
_CLOSE = 1.5  # of misfit: a true sonar mostly leaves several times that to the nearest point


def started(drive: Drive, report: Progress, sample: int = RAYS_PER_SCENE) -> Group | None:
    """One drive with rough outlines, or None if it shows no surface. It may raise `Carried`.

    Its beams keep their responses unless others explain their ranges clearly better.
    """
    surveys, variants = cache(partial(survey_of, sample=sample)), list(_variants(drive))
    first = cache(lambda variant: group_of(*surveys(variant), report))

    def thorough(variant: Drive) -> Group | None:
        group = first(variant)
        return group and restarted(group, *surveys(variant), report)

    # A wrong response seldom starts well, however often it is tried.
    best = _best(first, drive, variants, *surveys(drive))
    if best and is_sure(best, surveys(drive)[0]):
        return best
    return _best(thorough, drive, variants, *surveys(drive))


def _best(
    start: Callable[[Drive], Group | None],
    drive: Drive,
    variants: list[Drive],
    raw: Survey,
    scans: Indices,
) -> Group | None:
    """The start of the drive, whose survey is `raw`, or of a variant that does clearly better."""
    best = start(drive)
    least = _misfit(best.fit, raw) if best else FAR
    enough = least * _SETTLED
    for variant in variants:
        if least <= max(enough, 0):
            break
        group = start(variant)
        if not group or (left := _misfit(group.fit, raw)) + _margin(variant) >= least:
            continue
        # A start may only be luckier, so the first responses get its tracks too.
        again = extracted(_on_tracks_of(group.fit, raw), segments_of(raw, scans))
        best, least = group, left
        if again and _suits(again, raw, variant, left):
            return replace(again, scans=group.scans)
    return best


def _suits(first: Group, raw: Survey, variant: Drive, left: float) -> bool:
    """Whether the first responses do as well as a variant that leaves this misfit.

    A sonar overlooks the scraps of a rough start, so if it is close they are edited away first.
    """
    rough = _misfit(first.fit, raw)
    if _is_sonar(variant) and left + _margin(variant) <= rough < _CLOSE:
        return _misfit(refined(reextracted(first)), raw) < left
    return rough < left + _margin(variant)


def _variants(drive: Drive) -> Iterator[Drive]:
    """The drive with the other responses that its beams may have, the likeliest first."""
    for rank in range(max(len(each.beam.other_responses) for each in drive.measurements)):
        measurements = []
        for each in drive.measurements:
            response = (each.beam.response, *each.beam.other_responses[: rank + 1])[-1]
            measurements.append(replace(each, beam=replace(each.beam, response=response)))
        yield replace(drive, measurements=tuple(measurements))


def _margin(variant: Drive) -> float:
    """By how much its misfit must be less."""
    return _CLEARLY["sonar" if _is_sonar(variant) else "tof"]


def _is_sonar(variant: Drive) -> bool:
    """Whether some beam of it is."""
    return any(each.beam.response == "sonar" for each in variant.measurements)


def _on_tracks_of(fit: Fit, raw: Survey) -> Survey:
    """The `raw` survey, with the tracks that a variant's fit found."""
    return replace(raw, tracks=replace(fit.survey.tracks, beams=raw.tracks.beams))


def _misfit(fit: Fit, raw: Survey) -> float:
    """The score of a doubtful beam's echo, above what the `raw` survey's noise would leave."""
    doubtful = np.array([bool(each.other_responses) for each in raw.tracks.beams])
    if not doubtful.any():
        return 0.0
    readings = raw.sample[doubtful[raw.sample.beam]]
    echoes = raw.rays(readings[np.isfinite(readings.range)])
    own = with_echoes(fit.survey.readings[doubtful[fit.survey.readings.beam]], len(echoes))
    score = Score(Fit(replace(fit.survey, sample=own), Scene(fit.scene.outlines)))
    ideal = np.mean(0.5 + np.log(np.hypot(echoes.noise, echoes.blur) / raw.scale))
    return score.of_rays / max(len(score.rays), 1) + _hidden_by_track(fit.survey) - float(ideal)


def _hidden_by_track(survey: Survey) -> float:
    """A track that is bent to suit a wrong response takes up the errors. Its drift pays instead."""
    drift = survey.tracks.drift[~survey.scanning] / survey.assumed.drift
    return float(np.log(drift.max())) if survey.drifts_beyond(survey.assumed.worst_drift) else 0.0
