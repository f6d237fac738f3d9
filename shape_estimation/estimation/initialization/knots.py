"""The places along a drive at which its pose is estimated, at first the odometry's."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.backend.odometry import HALF_WHEELBASE
from shape_estimation.estimation.limits import MOST_KNOTS, refuse_above
from shape_estimation.estimation.state.tracks import KNOTS_PER_SCALE, Knots
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Drive

_KNOTS_PER_RADIAN = 8  # a turn's drift between them then moves an echo by well under its noise
_KNOTS_AT_SCANS = 2  # times as many are allowed, before scans must share them
_LONGEST_WAIT = 2.0  # s between knots, as a robot can be pushed while its wheels say nothing
_BLIND_WAIT = 0.15  # s, while nothing says how it moves: nearly every scan then has a knot
_STALE = 0.3  # s for which odometry can repeat itself while the robot moves on


def knots_of(drive: Drive, scale: float) -> Knots:
    """`scale` is the usual range."""
    odometry = drive.odometry
    travel, turning = np.abs(np.diff(odometry.position)), np.abs(np.diff(odometry.yaw))
    blind = not (odometry.measures_position or travel.any())
    waiting = np.diff(odometry.time) / (_BLIND_WAIT if blind else _LONGEST_WAIT)
    steps = travel * KNOTS_PER_SCALE / scale + turning * _KNOTS_PER_RADIAN + waiting
    progress = _summed(steps, odometry.time)
    marks = _marks(drive, progress)
    times, count = np.interp(marks, progress, odometry.time), len(marks) - 1
    refuse_above(MOST_KNOTS, count, f"poses along the {odometry.distance:,.0f} m of {drive.name}")
    position, yaw = odometry.at(times)
    rolled = _summed(
        travel + HALF_WHEELBASE * turning + waiting * scale / KNOTS_PER_SCALE / 10, odometry.time
    )
    rolled = rolled if odometry.measures_position else odometry.time
    return Knots(
        times,
        position,
        yaw,
        drive=np.zeros(count + 1, np.intp),
        move=np.r_[0, np.diff(position) * np.exp(-1j * yaw[:-1])],
        turn=np.r_[0, np.diff(yaw)],
        rolled=np.r_[np.inf, np.diff(np.interp(times, odometry.time, rolled))],
        stretch=np.zeros(count + 1, np.intp),
        share=np.ones(count + 1),
    )


def _marks(drive: Drive, progress: Array) -> Array:
    """The progress at each knot. Scans start on knots, so that each can have a pose of its own."""
    starts = [
        each.time[np.diff(each.scan, prepend=-1) != 0]
        for each in drive.measurements
        if each.scan is not None
    ]
    scans = np.sort(np.interp(np.concatenate([[], *starts]), drive.odometry.time, progress))
    scans = scans[np.diff(np.floor(_KNOTS_AT_SCANS * scans), prepend=0) > 0]
    fixed = np.r_[0, scans[scans < progress[-1] - 0.1], progress[-1]]
    # Knots with no reading near them add nothing, so there are never many more than readings.
    moments = sum(len(each.time) for each in drive.measurements if each.scan is None)
    density = min(1, (moments + sum(map(len, starts))) / progress[-1]) if moments else 0
    before = np.r_[0, np.cumsum(np.maximum(np.floor(density * np.diff(fixed)), 1))]
    return np.interp(np.arange(before[-1] + 1), before, fixed)


def _summed(steps: Array, time: Array) -> Array:
    """The running sum, with each step spread over the time around it."""
    sums = np.r_[0, np.cumsum(steps)]
    spread = sum(np.interp(time + each, time, sums) for each in np.linspace(-_STALE, _STALE, 5)) / 5
    return spread - np.min(spread)
