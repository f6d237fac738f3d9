"""Dead reckoning along a true track, with its drift."""

from __future__ import annotations

import math

import numpy as np

from shape_estimation.model.drive import Odometry
from shape_estimation.simulation.room.options import OdometryModel


def dead_reckon(track: Odometry, model: OdometryModel, rng: np.random.Generator) -> Odometry:
    """The poses that the robot reports, in a frame with a random origin and direction."""
    ticks = max(1, round((track.time[-1] - track.time[0]) * model.rate))
    time = np.linspace(track.time[0], track.time[-1], ticks + 1)
    position, yaw = track.at(time)
    turns = np.diff(yaw)
    steps = np.diff(position) * np.exp(-1j * (yaw[:-1] + turns / 2))  # forward + i·leftward
    yaw_variance = (
        math.radians(model.heading_noise_deg) ** 2 * np.abs(steps)
        + math.radians(model.turn_noise_deg) ** 2 * np.abs(turns) / math.tau
    )
    slip = model.position_noise * np.sqrt(np.abs(steps)) * (rng.normal(size=(ticks, 2)) @ (1, 1j))
    turns = (
        model.turn_scale * turns
        + math.radians(model.veer_deg) * steps.real
        + np.sqrt(yaw_variance) * rng.normal(size=ticks)
    )
    heading = rng.uniform(-math.pi, math.pi) + np.r_[0, np.cumsum(turns)]
    moves = (model.speed_scale * steps + slip) * np.exp(1j * (heading[:-1] + turns / 2))
    start = np.abs(position - position[0]).max() * complex(*rng.uniform(-5, 5, 2))
    return Odometry(time, start + np.r_[0, np.cumsum(moves)], heading)
