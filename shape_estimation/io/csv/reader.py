"""The series in a CSV file: format 1 as people save it, or the export of a ROS tool."""

from __future__ import annotations

import io
from dataclasses import replace
from functools import lru_cache

import numpy as np

from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries
from shape_estimation.ingest.recorded.topics import options_for
from shape_estimation.ingest.sensors import opening_warning, sensor_from, sensor_from_range
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import POSITION_ROLES
from shape_estimation.io.csv.parsing.table import Table
from shape_estimation.io.csv.series.motion import motion_of, shared_motions
from shape_estimation.io.csv.series.oddities import oddities
from shape_estimation.io.csv.series.order import drives_in_order
from shape_estimation.io.csv.series.pivot import pivoted_streams
from shape_estimation.io.csv.series.table_streams import TableStream, streams_of
from shape_estimation.io.csv.series.units import to_si
from shape_estimation.io.text import text_blocks
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor


def read_csv(file: io.BufferedReader, path: str, options: LogOptions, contents: Contents) -> None:
    """Add the file's series to `contents`."""
    table = Table(text_blocks(file, path), path, options, contents)
    to_si(table, options)
    contents.warnings += oddities(table, options)
    runs: list[tuple[int, TableStream]] = []
    pivoted = table.layout.row_per_value
    for stream in (
        pivoted_streams(table, options, contents) if pivoted else streams_of(table, contents)
    ):
        timed = stream.given("time")
        if not timed.all():
            contents.drop("rows without a time", (~timed).sum(), stream.where(timed.argmin()))
            stream = stream.take(timed)
        if "range" in stream.values:
            runs += enumerate(_runs(stream, contents))
        elif motion := motion_of([stream]):
            contents.motions.append(motion)
    motions = shared_motions([(start, run) for start, run in runs if "yaw_rate" in run.values])
    contents.motions += dict.fromkeys(motions.values())
    contents.ranges += [_range_series(run, motions.get(run), options, contents) for _, run in runs]


def _runs(stream: TableStream, contents: Contents) -> list[TableStream]:
    """A sensor's rows in order of time: a stream for each time that its clock started."""
    if _lacks_some_speeds(stream):
        stream = _with_speeds_filled(stream, stream.take(stream.given("speed")), contents)
    time, runs = stream.values["time"], [stream]
    if (time[1:] <= time[:-1]).any():
        ordered = drives_in_order(time, stream.values["range"], stream.where, contents)
        runs = [stream.take(rows) for rows in ordered]
    return [run for run in runs if len(run.rows)]


def _range_series(
    run: TableStream, motion: MotionSeries | None, options: LogOptions, contents: Contents
) -> RangeSeries:
    sensor, problem = _sensor(run, options, contents)
    time = run.values["time"]
    return RangeSeries(
        *(run.table.path, run.topic, run.name, "Range"),
        stamp=run.values.get("stamp", time),
        received=time,
        range=run.values["range"],
        sensor=sensor,
        problem=problem,
        speed=None if motion else run.values.get("speed"),
        motion=motion,
        stated=run.stated,
    )


def _lacks_some_speeds(stream: TableStream) -> bool:
    return "speed" in stream.values and not stream.given("speed").all()


def _with_speeds_filled(
    stream: TableStream, speeds: TableStream, contents: Contents
) -> TableStream:
    """Interpolate the missing speeds; without any, leave the column out."""
    values, known = dict(stream.values), stream.given("speed")
    if not known.any():
        del values["speed"]
        return replace(stream, values=values)
    time, ranges = values["time"], values["range"]
    order = np.argsort(speeds.values["time"], kind="stable")
    filled = np.interp(time, speeds.values["time"][order], speeds.values["speed"][order])
    values["speed"] = np.where(known, values["speed"], filled)
    empty = ranges == EMPTY
    if empty[known].mean() > 0.5 and not empty[~known].any() and known.sum() > 1:
        # Ranges and speeds have rows of their own, so an empty range is no message.
        values["range"] = np.where(empty, np.nan, ranges)
        return replace(stream, values=values).take(~(empty & np.isin(time, time[~empty])))
    contents.warn_once(
        stream.where(known.argmin()), "a speed is missing, and is taken from the rows around it"
    )
    return replace(stream, values=values)


def _sensor(
    stream: TableStream, options: LogOptions, contents: Contents
) -> tuple[Sensor | None, str]:
    options = options_for(stream.topic, stream.name, options)
    stated = {role: value for role, value in stream.stated.items() if role not in POSITION_ROLES}
    if "field_of_view" in stated and (warning := opening_warning(stated["field_of_view"], options)):
        contents.warn_once(stream.topic or stream.table.path, warning)
    try:
        if stream.topic and len(stated) == 3 and "mount_yaw" not in stated:
            fov, least, most = (
                stated[role] for role in ("field_of_view", "min_range", "max_range")
            )
            return sensor_from_range(fov, least, most, stream.name, options), ""
        return _table_sensor(tuple(stated.items()), options), ""
    except InputError as error:
        if stream.topic:
            return None, str(error)
        raise InputError(f"{stream.where(0)}: {error}") from None


@lru_cache(maxsize=64)
def _table_sensor(stated: tuple[tuple[str, float], ...], options: LogOptions) -> Sensor:
    return sensor_from(dict(stated), options)
