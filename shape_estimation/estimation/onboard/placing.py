"""A window of the drive as outlines and rays, placed by the robot's latest pose."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.estimation.assessment.objects import Assessed
from shape_estimation.estimation.budgets import RAYS_PER_SCENE
from shape_estimation.estimation.initialization.groups import retraced
from shape_estimation.estimation.initialization.responses import started
from shape_estimation.estimation.initialization.tracking.knots import knots_of
from shape_estimation.estimation.onboard.holding import with_known_held
from shape_estimation.estimation.pipeline import assessed, refined
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.survey import with_echoes
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Drive, Odometry
from shape_estimation.model.frames import moved, passing_through
from shape_estimation.model.memory import Memory


@dataclass(frozen=True, eq=False)
class Sight:
    """All in the odometry's frame. `track` is the corrected one, which ends at the latest pose.

    `times` are those of the `rays`, and `noise` is the usual standard deviation of an echo.
    """

    objects: list[Assessed]
    track: Odometry
    rays: Rays
    times: Array
    noise: float


def sight_of(drive: Drive, memory: Memory) -> Sight:
    """Estimate the drive, but for objects in `memory` that are held.

    One that shows no surface has the odometry's own track, and no rays.
    """
    heard = tuple(each for each in drive.measurements if np.isfinite(each.range).any())
    drive, odometry = replace(drive, measurements=heard), drive.odometry
    if (group := started(drive, lambda *_: None, RAYS_PER_SCENE // 2)) is None:
        none, nowhere = np.empty(0), np.empty(0, complex)
        return Sight([], odometry, Rays.plain(nowhere, nowhere, none, none, none, none), none, 0.0)
    # To be quick, many scans are traced once, and only enough readings cover the outlines.
    survey = group.fit.survey
    many_scans = survey.scanning.all() and len(survey.sample) < len(survey.readings)
    fit = group.fit if many_scans else retraced(group)
    readings = with_echoes(fit.survey.readings, RAYS_PER_SCENE)
    fit = replace(fit, survey=replace(fit.survey, readings=readings))
    knots, (_, times) = fit.survey.tracks.knots, knots_of(drive, survey.scale)
    fit = with_known_held(fit, Odometry(times, knots.position, knots.yaw), memory)
    solution = assessed(refined(fit))
    survey, knots = solution.fit.survey, solution.fit.survey.tracks.knots
    position, yaw = odometry.at(times[-1:])
    track = passing_through(Odometry(times, knots.position, knots.yaw), -1, position[0], yaw[0])
    rotation = cmath.exp(1j * (track.yaw[-1] - knots.yaw[-1]))
    translation = complex(track.position[-1] - rotation * knots.position[-1])
    rays = survey.rays(survey.sample)
    return Sight(
        [o._replace(shape=moved(o.shape, rotation, translation)) for o in solution.objects],
        track,
        replace(rays, origin=rays.origin * rotation + translation, axis=rays.axis * rotation),
        times[survey.sample.knot],
        survey.resolution,
    )
