"""Recorded sensors as a pass needs them: one range at a time, from a sector of known direction."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.messages import RangeReader
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.mounting import TF, Mounting
from shape_estimation.ingest.recorded.series import RangeSeries, ScanSeries, SensorSeries
from shape_estimation.ingest.recorded.topics import options_for
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor


def as_sectors(series: SensorSeries, mounting: Mounting, options: LogOptions) -> list[RangeSeries]:
    """The series, turned as it is mounted. Scans give one for each sector that they make."""
    if isinstance(series, ScanSeries):
        own = options_for(series.topic, series.frame, options)
        found = _nearest_returns(series, mounting.scan_options(own))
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
        sector = RangeSeries(*names, stamp, series.received[kept], ranges, known, problem)
        found.append(replace(sector, delay=delays, motion=series.motion))
    return found
