"""A drive as the fit starts from it: its readings, tied to knots at the odometry's poses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d

from shape_estimation.estimation.association import Association
from shape_estimation.estimation.initialization.bearings import with_bearings
from shape_estimation.estimation.initialization.knots import knots_of
from shape_estimation.estimation.limits import CELLS_PER_BLOCK, RAYS_PER_SCENE
from shape_estimation.estimation.state.assumptions import USUAL_DRIFT, WHEELED
from shape_estimation.estimation.state.noise import noise_of_ranges
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.survey import Survey, sample_of
from shape_estimation.estimation.state.tracks import MOUNTING, Knots, Tracks
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.columns import blocks, thinned
from shape_estimation.model.drive import Drive, Measurements, Odometry

_TWIST_SPAN = 0.2  # s on each side; over less, a velocity from poses is mostly noise
_FAR_LONGER, _LONGEST_MISS = 1.1, 8  # times the ranges around it, for so many readings at most
_OFTEN = 0.05  # of its readings: a sound sonar misses fewer, and those are plain outliers
_BESIDE = 4  # silent rays on each side of an echo, which show where its surface ends


def survey_of(drive: Drive, sample: int = RAYS_PER_SCENE) -> tuple[Survey, Indices]:
    """The drive in its odometry's frame, and each reading's scan: −1 if its beam does not scan.

    Each of its beams must have an echo.
    """
    scale, beams = usual_range(drive), tuple(each.beam for each in drive.measurements)
    knots = knots_of(drive, scale)
    odometry, mounting = drive.odometry, np.zeros((len(beams), MOUNTING))
    measured = np.array([[odometry.measures_position] * 2 + [odometry.measures_yaw]])
    drift = np.where(measured, USUAL_DRIFT, (scale, scale, 1))  # it may go anywhere in a second
    tracks = Tracks(knots, np.zeros((1, 3)), drift, beams, mounting, measured)
    parts, scans = [], []
    for number, each in enumerate(drive.measurements):
        rows, count = _kept(each)
        scans.append(np.full(len(rows), -1) if each.scan is None else each.scan[rows])
        for block in blocks(len(rows), CELLS_PER_BLOCK):
            parts.append(_tied(each, rows[block], count[block], number, drive.odometry, knots))
    readings = Readings.stacked(parts)
    noise = tuple(
        noise_of_ranges(_stretches(each.range), each.scan is not None)
        for each in drive.measurements
    )
    survey = Survey(readings, readings, tracks, noise, scale, WHEELED, Association())
    readings = with_bearings(survey)
    survey = replace(survey, readings=readings, sample=sample_of(readings, tracks, sample))
    return survey, np.concatenate(scans)


def usual_range(drive: Drive) -> float:
    """The median of its echoes."""
    ranges = np.concatenate([each.range[np.isfinite(each.range)] for each in drive.measurements])
    return float(np.median(ranges))


def _kept(measured: Measurements) -> tuple[Indices, np.ndarray]:
    """The rows to use and how many each stands for. Out of doors, most rays are silent."""
    heard = np.isfinite(measured.range)
    count = np.ones(len(heard), np.float32)
    if measured.scan is not None:
        silent = np.flatnonzero(~maximum_filter1d(heard, 2 * _BESIDE + 1))
        some = thinned(silent, int(heard.sum()))
        count[silent] = 0
        count[some] = len(silent) / max(len(some), 1)
    elif "sonar" in (measured.beam.response, *measured.beam.other_responses):
        count[_missed(np.minimum(measured.range, measured.beam.max_range))] = 0
    return np.flatnonzero(count), count[count > 0]


def _missed(ranges: Array) -> Mask:
    """A sonar's readings that are far longer than those just before and after, if they are many.

    It missed the first echo, and heard a later one or none.
    """
    missed = ranges > _FAR_LONGER * grey_opening(ranges, _LONGEST_MISS + 1, mode="nearest")
    return np.asarray(missed & (missed.mean() > _OFTEN))


def _stretches(ranges: Array) -> Array:
    """Unbroken stretches from all over the drive, enough to show the noise."""
    length, wanted = 500, 60
    every = max(int(np.isfinite(ranges).sum()) // (length * wanted), 1)
    some = np.concatenate([ranges[block] for block in blocks(len(ranges), length)[::every]])
    return some if np.isfinite(some).any() else ranges


def _tied(
    measured: Measurements,
    rows: Indices,
    count: Array,
    beam: int,
    odometry: Odometry,
    knots: Knots,
) -> Readings:
    """Small numbers are kept in single precision: a long drive has millions of readings."""
    time = measured.time[rows]
    along = np.interp(time, knots.time, np.arange(len(knots)))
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
        position_offset=((position - steady) * np.exp(-1j * knots.yaw[knot])).astype(np.complex64),
        yaw_offset=(yaw - knots.yaw[knot] - blend * knots.turn[knot + 1]).astype(np.float32),
        velocity=((next_at - was_at) * np.exp(-1j * yaw) / (2 * _TWIST_SPAN)).astype(np.complex64),
        yaw_rate=((next_yaw - had_yaw) / (2 * _TWIST_SPAN)).astype(np.float32),
        bearing=bearing.astype(np.float32),
        half_fov=np.full(len(time), measured.beam.half_fov, np.float32),
        aside=np.zeros(len(time), np.float32),
        range=measured.range[rows].astype(np.float32),
        count=count,
        grazing=np.zeros(len(time), bool),
        stands_for=np.ones(len(time), np.float32),
        weight=np.ones(len(time), np.float32),
        scatter=np.zeros(len(time), np.float32),
    )
