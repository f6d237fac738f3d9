"""The Cramér-Rao bound of a simulated fleet, from the plain measurement model alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import edge_lengths, inner_angles
from shape_estimation.model.sector import sector_range
from shape_estimation.simulation.fleet import SimulatedPass

NUDGE = 1e-6
STEEPEST = 1e3  # a sample on the very end of an echo has no derivative


def least_stddevs(target: Array, drives: Sequence[SimulatedPass], noise: float) -> Array:
    """Of each length, then each angle, when every track is unknown and every speedometer true."""
    unknowns = target.size
    information = 1e-4 * np.eye(unknowns)  # holds the frame, which lengths and angles ignore
    for drive in drives:
        if drive.reports.echoes.sum() > 3:
            gains = _range_gains(target, drive) / noise
            shape, track = gains[:, :unknowns], gains[:, unknowns:]
            left_over = shape - track @ np.linalg.lstsq(track, shape, rcond=1e-6)[0]
            information += left_over.T @ left_over

    def measures(vertices: Array) -> Array:
        return np.r_[edge_lengths(vertices), inner_angles(vertices)]

    nudges = NUDGE * np.eye(unknowns).reshape(unknowns, -1, 2)
    gain = np.array([measures(target + each) - measures(target) for each in nudges]).T / NUDGE
    return np.sqrt(np.einsum("ij,ji->i", gain, np.linalg.solve(information, gain.T)))


def _range_gains(target: Array, drive: SimulatedPass) -> Array:
    """Derivatives of each echo by the vertices, then by a shift and a turn of the whole target."""
    sensor, echoes = drive.reports.sensor, drive.reports.echoes
    view = drive.position[echoes], drive.heading[echoes] + sensor.mount_yaw, sensor.half_fov
    nudges = NUDGE * np.eye(target.size).reshape(target.size, -1, 2)
    nudged = np.array([sector_range(target + each, *view) for each in nudges])
    by_vertex = (nudged - sector_range(target, *view)).T / NUDGE
    by_vertex = by_vertex[np.abs(by_vertex).max(axis=1) < STEEPEST]
    motions = [
        np.resize((1, 0), target.size),
        np.resize((0, 1), target.size),
        (target[:, ::-1] * (-1, 1)).ravel(),
    ]
    return np.hstack([by_vertex, by_vertex @ np.array(motions).T])
