"""A recorded sensor, played as the reporter would take it live: one sector, cut at the turns."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby

import numpy as np

from shape_estimation.ingest.cutting.gaps import IN_RECORDING
from shape_estimation.ingest.cutting.pass_cutter import PassCutter, Reading
from shape_estimation.ingest.drives.motion_finder import is_reported
from shape_estimation.ingest.drives.rigs import Rangefinder
from shape_estimation.ingest.echoes import clean_pass
from shape_estimation.ingest.messages import RangeReader
from shape_estimation.ingest.motion import Motion
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes.streams import Stream, driven_with_echo
from shape_estimation.ingest.recorded.mounting import TF
from shape_estimation.ingest.recorded.series import (
    MotionSeries,
    RangeSeries,
    ScanSeries,
)
from shape_estimation.ingest.recorded.topics import is_command
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

# How much motion before and after a series of ranges can matter to it, in seconds.
_MARGIN = 5.0


def as_sectors(rangefinder: Rangefinder, options: LogOptions) -> list[RangeSeries]:
    """The series, turned as it is mounted. Scans give one for each sector that they make."""
    series, mounting = rangefinder.series, rangefinder.mounting
    if isinstance(series, ScanSeries):
        found = _nearest_returns(series, mounting.scan_options(series, options))
    elif series.sensor and mounting.yaw_from == TF:
        found = [replace(series, sensor=replace(series.sensor, mount_yaw=mounting.yaw))]
    else:
        found = [series]
    if mounting.problem:
        return [replace(each, sensor=None, problem=mounting.problem) for each in found]
    return found


def _nearest_returns(series: ScanSeries, options: LogOptions) -> list[RangeSeries]:
    reader = RangeReader(options)
    rows: dict[Sensor | str, list[tuple[int, float, float]]] = defaultdict(list)
    sensor: Sensor | str
    for row, scan in enumerate(series.scans):
        try:
            sensor, value, delay = reader.read(scan)
        except InputError as error:
            sensor, value, delay = str(error), math.nan, 0.0
        rows[sensor].append((row, value, delay))
    found = []
    for sensor, own in rows.items():
        numbers, ranges, delays = np.array(own).T
        kept = numbers.astype(int)
        known, problem = (None, sensor) if isinstance(sensor, str) else (sensor, "")
        names = series.source, series.topic, series.frame, series.kind
        stamp = None if series.stamp is None else series.stamp[kept]
        times = stamp, series.received[kept]
        found.append(RangeSeries(*names, *times, ranges, known, problem, delay=delays))
    return found


def cut_by_motion(
    stream: Stream, series: RangeSeries, motion: MotionSeries, options: LogOptions
) -> Stream:
    """Cut a series into passes by the robot's motion, as the reporter would have."""
    sensor, stamp = stream.whole.sensor, series.stamp
    stream = replace(stream, speed_from=motion.topic or "the table")
    if is_command(motion):
        remark = f"{motion.topic} is the speed commanded, not the one driven"
        stream = replace(stream, remarks=(*stream.remarks, remark))
    if stamp is not None and _is_one_pass(series, motion):
        speed = motion.motion[:, 0]
        drive = clean_pass(stamp, series.range, speed, sensor, options, stream.name)
        return replace(stream, passes=(drive,))
    cutter = PassCutter(options, IN_RECORDING.longest_step(series.received))
    # The cutter has filled in the silences, and knows that a pass's ends are not among them.
    options = replace(options, no_echo="auto") if options.no_echo == "silence" else options
    passes = []
    for number, readings in groupby(_replay(series, motion, cutter), lambda each: each.number):
        _, time, ranges, speed = np.array(list(readings)).T
        passes.append(clean_pass(time, ranges, speed, sensor, options, f"{stream.name}#{number}"))
    remarks = (*stream.remarks, *_lost_echoes(stream.whole, passes, cutter.left_out))
    return replace(stream, passes=tuple(passes), left_out=dict(cutter.left_out), remarks=remarks)


def _lost_echoes(whole: Pass, passes: list[Pass], left_out: Counter[str]) -> list[str]:
    total, kept = int(whole.echoes.sum()), sum(int(drive.echoes.sum()) for drive in passes)
    if not left_out or kept >= total / 2:
        return []
    driven = sum(map(driven_with_echo, passes))
    return [
        f"only {kept:,} of its {total:,} echoes came while driving straight, over {driven:.2f} m "
        "in all; a shape needs straight drives past every side of the target"
    ]


def _is_one_pass(series: RangeSeries, motion: MotionSeries) -> bool:
    """Whether this is one pass already, as a reporter or the simulated fleet sends it."""
    return bool(
        series.stamp is not None
        and motion.stamp is not None
        and is_reported(series, motion)
        and np.array_equal(series.stamp, motion.stamp)
        and (np.diff(series.stamp) > 0).all()
        and np.isfinite(motion.motion).all()
    )


def _replay(series: RangeSeries, motion: MotionSeries, cutter: PassCutter) -> list[Reading]:
    # Only the motion around these ranges matters; a long drive may hold many short series.
    margins = series.received[[0, -1]] + np.array([-_MARGIN, _MARGIN])
    first, stop = np.searchsorted(motion.received, margins)
    arrivals = np.concatenate([motion.received[first:stop], series.received])
    readings: list[Reading] = []
    for event in np.argsort(arrivals, kind="stable").tolist():
        row = first + event
        if row < stop:
            stamp = None if motion.stamp is None else float(motion.stamp[row])
            velocity = Motion(*motion.motion[row].tolist())
            readings += cutter.add_motion(stamp, float(arrivals[event]), velocity)
        else:
            row -= stop
            stamp = None if series.stamp is None else float(series.stamp[row])
            delay = 0.0 if series.delay is None else float(series.delay[row])
            value = float(series.range[row])
            readings += cutter.add_range(stamp, float(arrivals[event]), value, delay)
    return readings + cutter.finish()
