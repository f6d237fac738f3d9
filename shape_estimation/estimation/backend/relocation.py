"""Adjust each placement of a fleet by itself, with the scene and all that they share held."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.measurement.jacobians import pose_jacobian
from shape_estimation.estimation.backend.odometry import pose_damping, slip_weight
from shape_estimation.estimation.backend.placements import Placements
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.tolerances import FAR, OUTLIER_AT


def relocated(placements: Placements) -> Fit:
    """After one step. A guess may be far off, so the weights are Geman and McClure's."""
    survey, matches, count = placements.fit.survey, placements.matches, len(placements.run)
    tracks = survey.tracks
    weight = (matches.misfit < FAR) / matches.stddev / (1 + (matches.misfit / OUTLIER_AT) ** 2 / 2)
    by_pose = pose_jacobian(tracks, survey.echoes, matches.point, matches.normal * weight)

    place = (
        np.arange(len(matches))
        - np.searchsorted(placements.placement, np.arange(count))[placements.placement]
    )
    rows = np.zeros((count, place.max(initial=0) + 4, 7))
    rows[placements.placement, place] = np.vstack([by_pose, matches.error * weight]).T
    slips, by_link = placements.links.errors[::2], placements.links.jacobian()[::2]
    rows[:, -3:] = np.dstack([by_link[..., :6], slips]) * slip_weight(slips)[..., None]

    products = rows[..., :6].transpose(0, 2, 1) @ rows
    products[:, range(6), range(6)] *= 1 + 1e-12
    products[:, range(6), range(6)] += pose_damping(survey).reshape(-1, 6)
    step = -np.linalg.solve(products[..., :6], products[..., 6:])
    tracks = tracks.stepped(step.ravel(), 0 * tracks.calibration, 0 * tracks.mounting)
    return Fit(replace(survey, tracks=tracks), placements.fit.scene)
