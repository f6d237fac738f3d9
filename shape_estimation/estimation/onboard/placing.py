"""A window of the drive as outlines and rays, placed by the robot's latest pose."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.initialization.drive_starts import starts_of
from shape_estimation.estimation.initialization.groups import reextracted
from shape_estimation.estimation.limits import RAYS_PER_SCENE
from shape_estimation.estimation.onboard.resuming import LastFit, resumed, with_known_held
from shape_estimation.estimation.pipeline import assessed, refined, with_tracks_held
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.survey import Fit, Survey, with_echoes
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import moved, passing_through
from shape_estimation.model.memory import Memory

_SAMPLE = RAYS_PER_SCENE // 2  # enough for the tracks; the outlines are then covered by twice that


@dataclass(frozen=True, eq=False)
class Sight:
    """All in the odometry's frame. `track` is the corrected one, which ends at the latest pose.

    `times` are those of the `rays`, and `noise` is the usual standard deviation of an echo.
    The next window may start from `last_fit`, which has a frame of its own.
    `survey` has every reading.
    """

    objects: list[Assessed]
    track: Odometry
    rays: Rays
    times: Array
    noise: float
    last_fit: LastFit | None = None
    survey: Survey | None = None


def sight_of(drive: Drive, memory: Memory, last: LastFit | None = None) -> Sight:
    """Estimate the drive, but for objects in `memory` that are held.

    One that shows no surface has the odometry's own track, and no rays.
    """
    heard = tuple(each for each in drive.measurements if np.isfinite(each.range).any())
    drive, odometry = replace(drive, measurements=heard), drive.odometry
    carried = last and resumed(last, drive, memory, _SAMPLE)
    drive, fit = (drive, carried) if carried else _afresh(drive)
    if fit is None:
        none, nowhere = np.empty(0), np.empty(0, complex)
        return Sight([], odometry, Rays.plain(nowhere, nowhere, none, none, none, none), none, 0.0)
    survey, every = fit.survey, fit.survey.readings
    can_resume, readings = _has_many_scans(survey), with_echoes(survey.readings, RAYS_PER_SCENE)
    fit = replace(fit, survey=replace(survey, readings=readings))
    knots, times = survey.tracks.knots, survey.tracks.knots.time
    rough = Odometry(times, knots.position, knots.yaw)
    # Many scans hold the track. A trial with it free would adjust the whole window, for each edit.
    refine = with_tracks_held if can_resume else refined
    if last and carried:  # its known outlines were edited before
        fit, followed = with_known_held(refine(fit), rough, memory), last.followed
    else:
        fit, followed = refine(with_known_held(fit, rough, memory)), float(times[-1])
    solution = assessed(fit)
    survey, knots = solution.fit.survey, solution.fit.survey.tracks.knots
    position, yaw = drive.odometry.at(times[-1:])
    fitted = Odometry(times, knots.position, knots.yaw)
    track = passing_through(fitted, -1, position[0], yaw[0])
    rotation = cmath.exp(1j * (track.yaw[-1] - knots.yaw[-1]))
    translation = complex(track.position[-1] - rotation * knots.position[-1])
    sample = with_echoes(readings, _SAMPLE)
    rays = survey.rays(sample)
    return Sight(
        [o._replace(shape=moved(o.shape, rotation, translation)) for o in solution.objects],
        track,
        replace(rays, origin=rays.origin * rotation + translation, axis=rays.axis * rotation),
        times[sample.knot],
        survey.resolution,
        LastFit(solution.fit, fitted, followed) if can_resume else None,
        replace(survey, readings=every, tracks=survey.tracks.placed(rotation, translation)),
    )


def _afresh(drive: Drive) -> tuple[Drive, Fit | None]:
    """The drive since the robot was last carried. To be quick, many scans are extracted once."""
    if not (starts := starts_of(drive, lambda *_: None, _SAMPLE)):
        return drive, None
    drive, group = starts[-1]
    return drive, group.fit if _has_many_scans(group.fit.survey) else reextracted(group)


def _has_many_scans(survey: Survey) -> bool:
    return bool(survey.scanning.all()) and len(survey.sample) < len(survey.readings)
