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
from shape_estimation.estimation.pipeline import assessed, refined
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.survey import Fit, Survey, with_echoes
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import thinned
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import moved, passing_through
from shape_estimation.model.memory import Memory

_SAMPLE = RAYS_PER_SCENE // 2  # enough for the tracks; the outlines are then covered by twice that
_RECENT_SCANS, _FRESH_SCANS = 5, 3  # so that one bad scan withdraws nothing; and the last of those
_RECENT = 0.1  # of the window, for beams: they show little at a time
_MOST_RECENT = 2 * RAYS_PER_SCENE
_ROUNDING = 1e-3  # s, by which a scan's first ray must not be missed


@dataclass(frozen=True, eq=False)
class Sight:
    """All in the odometry's frame. `track` is the corrected one, which ends at the latest pose.

    `times` are those of the `rays`, and `noise` is the usual standard deviation of an echo.
    The next window may start from `last_fit`, which has a frame of its own.
    `survey` has every reading. `recent` has the latest rays, and then perhaps all since the last
    update. The last few scans, which begin at the time `fresh`, show things as they are now.
    """

    objects: list[Assessed]
    track: Odometry
    rays: Rays
    times: Array
    noise: float
    last_fit: LastFit | None = None
    survey: Survey | None = None
    recent: tuple[Rays, ...] = ()
    fresh: float = 0.0

    @property
    def has_scans(self) -> bool:
        """Whether scans fix the track, so that even its latest rays lie right."""
        return bool(self.survey and self.survey.scanning.all())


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
    if last and carried:  # its known outlines were edited before
        fit, followed = with_known_held(refined(fit), rough, memory), last.followed
    else:
        fit, followed = refined(with_known_held(fit, rough, memory)), float(times[-1])
    solution = assessed(fit)
    survey, knots = solution.fit.survey, solution.fit.survey.tracks.knots
    position, yaw = drive.odometry.at(times[-1:])
    fitted = Odometry(times, knots.position, knots.yaw)
    track = passing_through(fitted, -1, position[0], yaw[0])
    rotation = cmath.exp(1j * (track.yaw[-1] - knots.yaw[-1]))
    translation = complex(track.position[-1] - rotation * knots.position[-1])
    whole = replace(survey, readings=every, tracks=survey.tracks.placed(rotation, translation))
    sample, taken = with_echoes(readings, _SAMPLE), _times_of(every, times)
    *starts, fresh = _recent_times(drive, times, bool(survey.scanning.all()), memory)
    return Sight(
        [o._replace(shape=moved(o.shape, rotation, translation)) for o in solution.objects],
        track,
        whole.rays(sample),
        _times_of(sample, times),
        survey.resolution,
        LastFit(solution.fit, fitted, followed) if can_resume else None,
        whole,
        tuple(whole.rays(every[thinned(np.flatnonzero(taken >= t), _MOST_RECENT)]) for t in starts),
        fresh,
    )


def _times_of(readings: Readings, times: Array) -> Array:
    return times[readings.knot] + readings.blend * np.diff(times)[readings.knot]


def _recent_times(drive: Drive, times: Array, has_scans: bool, memory: Memory) -> list[float]:
    """When each set of recent rays starts, and then when the fresh ones do."""
    if not has_scans:
        return [float(times[int((1 - _RECENT) * (len(times) - 1))])] * 2
    scanners = (each for each in drive.measurements if each.scan is not None)
    scans = max(scanners, key=lambda each: len(each.time))
    starts = scans.time[np.diff(np.asarray(scans.scan), prepend=-1) != 0] - _ROUNDING
    recent, fresh = (float(starts[-count:][0]) for count in (_RECENT_SCANS, _FRESH_SCANS))
    updated = float(memory.track.time[-1]) if memory.track else recent
    return [recent, updated, fresh] if updated < recent else [recent, fresh]


def _afresh(drive: Drive) -> tuple[Drive, Fit | None]:
    """The drive since the robot was last carried. To be quick, many scans are extracted once."""
    if not (starts := starts_of(drive, lambda *_: None, _SAMPLE)):
        return drive, None
    drive, group = starts[-1]
    return drive, group.fit if _has_many_scans(group.fit.survey) else reextracted(group)


def _has_many_scans(survey: Survey) -> bool:
    return bool(survey.scanning.all()) and len(survey.sample) < len(survey.readings)
