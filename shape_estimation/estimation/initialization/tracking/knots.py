"""A drive as the fit starts from it: knots at the odometry's poses, and readings tied to them."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.backend.odometry import HALF_WHEELBASE, USUAL_DRIFT
from shape_estimation.estimation.initialization.tracking.bearings import with_bearings
from shape_estimation.estimation.limits import MOST_KNOTS, refuse_above
from shape_estimation.estimation.state.noise import noise_of_ranges
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.survey import Survey, sample_rows
from shape_estimation.estimation.state.tracks import MOUNTING, Knots, Tracks
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.columns import blocks
from shape_estimation.model.drive import Drive, Measurements, Odometry

# Knots this close, as a share of the usual range, leave drift between them well under the noise.
KNOTS_PER_SCALE = 32
_KNOTS_PER_RADIAN = 8
_KNOTS_AT_SCANS = 2  # times as many are allowed, before scans must share them
_LONGEST_WAIT = 2.0  # s between knots, as a robot can be pushed while its wheels say nothing
_STALE = 0.3  # s for which odometry can repeat itself while the robot moves on
_TWIST_SPAN = 0.2  # s on each side; over less, a velocity from poses is mostly noise
_READINGS_AT_ONCE = 200_000


def survey_of(drive: Drive) -> Survey:
    """The drive in its odometry's frame. Each of its beams must have an echo."""
    scale = usual_range(drive)
    odometry = drive.odometry
    travel, turning = np.abs(np.diff(odometry.position)), np.abs(np.diff(odometry.yaw))
    waiting = np.diff(odometry.time) / _LONGEST_WAIT
    steps = travel * KNOTS_PER_SCALE / scale + turning * _KNOTS_PER_RADIAN + waiting
    progress = _summed(steps, odometry.time)
    marks = _marks(drive, progress)
    times, count = np.interp(marks, progress, odometry.time), len(marks) - 1
    refuse_above(MOST_KNOTS, count, f"poses along the {odometry.distance:,.0f} m of {drive.name}")
    position, yaw = odometry.at(times)
    rolled = _summed(
        travel + HALF_WHEELBASE * turning + waiting * scale / KNOTS_PER_SCALE / 10, odometry.time
    )
    knots = Knots(
        position,
        yaw,
        drive=np.zeros(count + 1, np.intp),
        move=np.r_[0, np.diff(position) * np.exp(-1j * yaw[:-1])],
        turn=np.r_[0, np.diff(yaw)],
        wear=np.r_[np.inf, np.diff(np.interp(times, odometry.time, rolled))],
    )
    beams = tuple(each.beam for each in drive.measurements)
    tracks = Tracks(
        knots, np.zeros((1, 3)), USUAL_DRIFT[None], beams, np.zeros((len(beams), MOUNTING))
    )
    readings = Readings.stacked(
        [
            _tied(each, block, number, odometry, progress, marks, knots)
            for number, each in enumerate(drive.measurements)
            for block in blocks(len(each.time), _READINGS_AT_ONCE)
        ]
    )
    noise = tuple(noise_of_ranges(_stretches(each.range)) for each in drive.measurements)
    readings = with_bearings(Survey(readings, readings, tracks, noise, scale))
    return Survey(readings, readings[sample_rows(readings, count)], tracks, noise, scale)


def usual_range(drive: Drive) -> float:
    """The median range of the drive's echoes."""
    ranges = np.concatenate([each.range for each in drive.measurements])
    return float(np.median(ranges[np.isfinite(ranges)]))


def scan_numbers(drive: Drive) -> Indices:
    """For each of the survey's readings, its scan, or −1 if its beam does not scan."""
    return np.concatenate(
        [
            np.full(len(each.time), -1) if each.scan is None else each.scan
            for each in drive.measurements
        ]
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
    density = min(1, sum(len(each.time) for each in drive.measurements) / progress[-1])
    before = np.r_[0, np.cumsum(np.maximum(np.floor(density * np.diff(fixed)), 1))]
    return np.interp(np.arange(before[-1] + 1), before, fixed)


def _summed(steps: Array, time: Array) -> Array:
    """The running sum, with each step spread over the time around it."""
    sums = np.r_[0, np.cumsum(steps)]
    spread = sum(np.interp(time + each, time, sums) for each in np.linspace(-_STALE, _STALE, 5)) / 5
    return spread - np.min(spread)


def _stretches(ranges: Array) -> Array:
    """Unbroken stretches from all over the drive, enough to show the noise."""
    length, wanted = 500, 60
    every = max(int(np.isfinite(ranges).sum()) // (length * wanted), 1)
    some = np.concatenate([ranges[block] for block in blocks(len(ranges), length)[::every]])
    return some if np.isfinite(some).any() else ranges


def _tied(
    measured: Measurements,
    rows: slice,
    beam: int,
    odometry: Odometry,
    progress: Array,
    marks: Array,
    knots: Knots,
) -> Readings:
    """Small numbers are kept in single precision: a long drive has millions of readings."""
    time = measured.time[rows]
    along = np.interp(np.interp(time, odometry.time, progress), marks, np.arange(len(marks)))
    knot = np.minimum(along.astype(np.int32), len(knots) - 2)
    blend = along - knot
    position, yaw = odometry.at(time)
    steady = knots.position[knot] + blend * (knots.position[knot + 1] - knots.position[knot])
    (was_at, had_yaw), (next_at, next_yaw) = (odometry.at(time + s * _TWIST_SPAN) for s in (-1, 1))
    bearing = np.zeros(len(time)) if measured.bearing is None else measured.bearing[rows]
    return Readings(
        knot=knot,
        blend=blend.astype(np.float32),
        beam=np.full(len(time), beam, np.int32),
        sway=((position - steady) * np.exp(-1j * knots.yaw[knot])).astype(np.complex64),
        swing=(yaw - knots.yaw[knot] - blend * knots.turn[knot + 1]).astype(np.float32),
        velocity=((next_at - was_at) * np.exp(-1j * yaw) / (2 * _TWIST_SPAN)).astype(np.complex64),
        yaw_rate=((next_yaw - had_yaw) / (2 * _TWIST_SPAN)).astype(np.float32),
        bearing=bearing.astype(np.float32),
        aside=np.zeros(len(time), np.float32),
        range=measured.range[rows].astype(np.float32),
    )
