"""Start a window from the last update's fit, and not from the odometry.

Only the latest scans are new, so it is enough to pull those onto the last scene. What is not
complete is extracted again, and so keeps none of that scene's faults.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.backend.adjustment import adjust, annealing
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.extraction.outlines import extract
from shape_estimation.estimation.extraction.segments import Segments, segments_of
from shape_estimation.estimation.initialization.kalman.observations import SURELY_PAIRED
from shape_estimation.estimation.initialization.knots import knots_of
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey
from shape_estimation.estimation.tolerances import BLOB, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Indices
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import corners_of
from shape_estimation.model.memory import Memory, placed_by
from shape_estimation.model.overlay import separation


class LastFit(NamedTuple):
    """`track` is that of its knots. The drive was last followed afresh at the time `followed`."""

    fit: Fit
    track: Odometry
    followed: float


def resumed(last: LastFit, drive: Drive, memory: Memory, sample: int) -> Fit | None:
    """A rough fit with every known outline held, or None if the drive must be followed afresh.

    So it must once half of it is new, which bounds how long a wrong track can last.
    """
    beams, measurements = last.fit.survey.tracks.beams, drive.measurements
    stated = [replace(new.beam, response=old.response) for new, old in zip(measurements, beams)]
    if len(measurements) != len(beams) or tuple(stated) != beams:
        return None
    was_carried = last.track.time[0] > drive.odometry.time[1]  # its fit left the start out
    if was_carried or np.median(drive.odometry.time) > last.followed:
        return None
    drive = replace(
        drive, measurements=tuple(replace(m, beam=b) for m, b in zip(measurements, beams))
    )
    survey, scans = survey_of(drive, sample)
    survey, first_new = _corrected(survey, drive, last)
    noise = survey.resolution
    fit = adjust(Fit(survey, last.fit.scene), annealing(OUTLIER_AT * noise, noise))
    if _has_slipped(fit, scans, first_new):
        return None
    known = tuple(fit.scene.outlines[k] for k in known_in(last.fit, last.track, memory))
    return _traced_beside(known, fit.survey, segments_of(fit.survey, scans))


def _corrected(survey: Survey, drive: Drive, last: LastFit) -> tuple[Survey, int]:
    """With all that the last fit learnt, and the first knot that only the odometry has placed."""
    times = (knots := knots_of(drive, survey.scale)).time
    at = last.track.time[last.track.time >= times[0]]
    (fitted, fitted_yaw), (stated, stated_yaw) = last.track.at(at), drive.odometry.at(at)
    turn = np.interp(times, at, fitted_yaw - stated_yaw)
    onward = (knots.position - np.interp(times, at, stated)) * np.exp(1j * turn)
    knots = replace(knots, position=np.interp(times, at, fitted) + onward, yaw=knots.yaw + turn)
    tracks, noise = replace(last.fit.survey.tracks, knots=knots), last.fit.survey.noise
    return replace(survey, tracks=tracks, noise=noise), int(np.searchsorted(times, at[-1])) - 1


def _has_slipped(fit: Fit, scans: Indices, first_new: int) -> bool:
    """Whether some new scan lies on the scene much less than echoes usually do."""
    survey, readings, edges = fit.survey, fit.survey.readings, fit.scene.edges
    new = (readings.knot >= first_new) & (scans >= 0) & np.isfinite(readings.range)
    if not new.any():
        return False
    scan = np.unique(scans[new] * len(survey.noise) + readings.beam[new], return_inverse=True)[1]
    shares = np.bincount(scan, match(survey.rays(readings[new]), edges).inlier) / np.bincount(scan)
    return bool(shares.min() < SURELY_PAIRED * match(survey.echo_rays, edges).inlier.mean())


def _traced_beside(known: tuple[Outline, ...], survey: Survey, segments: Segments) -> Fit | None:
    """Those of the known outlines that are still in sight, and new ones from the other segments."""
    if known:
        edges, count = Scene(known).edges, len(segments.echoes)
        matches = match(survey.rays(Readings.stacked([segments.echoes, segments.scanned])), edges)
        owners = np.unique(edges.outline[matches.edge[matches.inlier]])
        known = tuple(replace(known[k], held=True) for k in owners)
        explained = np.bincount(segments.segment, matches.inlier[:count]) / segments.counts
        scanned = segments.scanned[matches.misfit[count:] > BLOB]
        segments = replace(segments.only(explained < 0.5), scanned=scanned)
    others = extract(survey, segments)
    outlines = known + (others.scene.outlines if others else ())
    return Fit(survey, Scene(outlines)) if outlines else None


def with_known_held(fit: Fit, track: Odometry, memory: Memory) -> Fit:
    """The known outlines are held but for a random one, so that each still gains from new views."""
    draws = np.random.default_rng(abs(hash(track.time[-1])))
    held = draws.permutation(known_in(fit, track, memory))[1:]
    outlines = (replace(each, held=k in held) for k, each in enumerate(fit.scene.outlines))
    return Fit(fit.survey, Scene(tuple(outlines)))


def known_in(fit: Fit, track: Odometry, memory: Memory) -> list[int]:
    """The numbers of the outlines that lie on complete shapes. `track` is that of the fit."""
    shapes = placed_by(track, memory) or []
    paths = [corners_of(each) for each in shapes if each.status == "complete"]
    reach = NEAR * fit.survey.resolution
    centres = np.array([each.mean() for each in paths], complex)
    return [
        number
        for number, each in enumerate(fit.scene.outlines)
        if each.closed
        and any(
            separation(each.vertices, paths[k]) < reach
            for k in np.flatnonzero(np.abs(centres - each.vertices.mean()) < each.size)
        )
    ]
