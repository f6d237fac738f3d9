"""Conventions that only many readings together give away: a code for no echo, a wrong unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.options import METRES_PER, ReadingOptions
from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

UNUSED_SPEED = "--speed is not used: it serves only logs that have no speed"
# The largest range is a code for no echo if it is this common: as a count, and as a share.
# Only repeats a few readings apart count: a coarse sensor touches its largest value in passing.
_MIN_REPEATS, _MIN_SHARE, _RUN = 10, 0.02, 3
# Ranges past the limit are measurements, not a code, if they take this many values and are
# this share of the rest. Noise carries a few echoes just past any limit.
_MIN_DISTINCT, _MIN_BEYOND_SHARE = 10, 0.1
# Range changes no faster than the vehicle drives, except along a sector's border. Centimetres
# make it 100 times faster. The change is taken over enough readings to rise above the noise.
_MAX_SLOPE, _BASELINE = 15.0, 8
_SAMPLE_PASSES = 20


def with_ceiling_as_no_echo(
    passes: list[Pass], options: ReadingOptions
) -> tuple[list[Pass], str | None]:
    """The passes; mended, with a warning, if they never say no echo but often sit at their top."""
    if options.no_echo != "auto" or not passes or any(np.isposinf(p.range).any() for p in passes):
        return passes, None
    ceiling = max(np.fmax.reduce(drive.range, initial=0.0) for drive in passes)
    stuck = ((drive.range == ceiling) & (drive.speed != 0) for drive in passes)
    repeats = sum(np.count_nonzero(each[_RUN:] & each[:-_RUN]) for each in stuck)
    if repeats < max(_MIN_REPEATS, _MIN_SHARE * sum(len(drive.range) for drive in passes)):
        return passes, None
    below = np.concatenate([p.range[(p.range > 0) & (p.range < ceiling)] for p in passes])
    if len(below) < _MIN_REPEATS or below.min() > 0.9 * ceiling:
        return passes, None  # a steady echo, as from a wall alongside
    reach = float(below.max())  # all that is known of the limit
    mended = [
        Pass(
            drive.time,
            np.where(drive.range == ceiling, np.inf, drive.range),
            drive.speed,
            replace(drive.sensor, max_range=reach)
            if reach > drive.sensor.min_range
            else drive.sensor,
            drive.name,
        )
        for drive in passes
    ]
    return mended, (
        f"the largest range, {ceiling:g} m, repeats and is read as no echo; give the "
        "sensor's reach with --max-range, or --no-echo inf if it is a real echo"
    )


def reach_warning(raw: Array, sensor: Sensor, options: ReadingOptions) -> str | None:
    """A warning if ranges past the limit look like measurements."""
    metres = raw * METRES_PER[options.range_unit]
    finite = metres[(metres > 0) & (metres < 1e30)]
    far = finite[finite > sensor.max_range]
    if len(far) < _MIN_BEYOND_SHARE * len(finite) or len(np.unique(far)) < _MIN_DISTINCT:
        return None
    return (
        f"many different ranges lie beyond max_range ({sensor.max_range:g} m) and count as no "
        "echo; if they are echoes, set range_unit (--range-unit) or max_range (--max-range)"
    )


def slope_warning(passes: Sequence[Pass]) -> str | None:
    """A warning if ranges change smoothly, yet far faster than the vehicles drive."""
    slopes: list[float] = []
    for drive in passes:
        echoes = drive.echoes
        ranges = drive.range[echoes]
        if len(ranges) > 2 * _BASELINE:
            change = np.median(np.abs(ranges[_BASELINE:] - ranges[:-_BASELINE]))
            distance = drive.distance[echoes]
            driven = np.median(np.abs(distance[_BASELINE:] - distance[:-_BASELINE]))
            # One that mostly turns on the spot sweeps over ranges without driving.
            if driven > _BASELINE * np.abs(np.diff(distance)).mean() / 2:
                smooth = change > 2 * np.median(np.abs(np.diff(ranges, 2)))
                slopes.append(change / driven if smooth else 0.0)
        if len(slopes) == _SAMPLE_PASSES:
            break
    if not slopes or np.median(slopes) < _MAX_SLOPE:
        return None
    return (
        f"ranges change {np.median(slopes):.0f} times faster than the vehicle drives; if they are "
        "in centimetres or millimetres, set range_unit (--range-unit)"
    )
