"""The series in a CSV file: format 1 as people save it, or the export of a ROS tool."""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import index
from pathlib import Path
from typing import SupportsIndex

import numpy as np

from shape_estimation.ingest.motion import OdometryReader
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries
from shape_estimation.ingest.recorded.topics import options_for
from shape_estimation.ingest.sensors import opening_doubt, sensor_from, sensor_from_range
from shape_estimation.ingest.text import printable
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.columns import POSE_ROLES
from shape_estimation.io.csv.order import drives_in_order
from shape_estimation.io.csv.table import Table
from shape_estimation.io.csv.units import to_si
from shape_estimation.io.csv.writer import SENSOR_COLUMNS
from shape_estimation.io.text import text_blocks
from shape_estimation.model.arrays import Array, Indices, Mask
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor


@dataclass(frozen=True, eq=False)
class _Stream:
    """Some rows of a table, by the role of each column. `topic` is empty outside ROS exports."""

    table: Table
    topic: str
    name: str
    stated: dict[str, float]
    values: dict[str, Array]
    rows: range | Indices

    def where(self, row: SupportsIndex) -> str:
        return self.table.where(self.rows[index(row)])

    def take(self, kept: Mask | Indices) -> _Stream:
        values = {role: column[kept] for role, column in self.values.items()}
        return replace(self, values=values, rows=np.asarray(self.rows)[kept])

    def given(self, role: str) -> Mask:
        return np.abs(self.values[role]) < EMPTY


def read_csv(file: io.BufferedReader, path: str, options: LogOptions, contents: Contents) -> None:
    """Add the file's series to `contents`."""
    table = Table(text_blocks(file, path), path, contents)
    to_si(table, options)
    _warn_of_oddities(table, contents)
    for stream in _streams(table):
        timed = stream.given("time")
        if not timed.all():
            contents.drop("rows without a time", (~timed).sum(), stream.where(timed.argmin()))
            stream = stream.take(timed)
        if "range" in stream.values:
            _add_ranges(stream, options, contents)
        elif "speed" in stream.values:
            _add_motion(stream, contents)


def _warn_of_oddities(table: Table, contents: Contents) -> None:
    layout = table.layout
    if any(column.is_field for column in layout.columns):
        return
    read = {column.index for column in layout.columns}
    others = [printable(n) for i, n in enumerate(layout.header) if i not in read and n.strip()]
    if others and not any(column.role == "vehicle" for column in layout.columns):
        contents.warnings.append(
            f"{table.path}: no column is named vehicle, so all rows are read as one vehicle's "
            f"(not read: {', '.join(others[:5])})"
        )
    for column, values in table.columns.items():
        if column.role == "range" and values[0] == EMPTY and (values == EMPTY).all():
            contents.warnings.append(f"{table.path}: the range column is empty")
    alone = [(key[1], rows) for key, rows in table.streams.items() if rows.stop == rows.start + 1]
    if 0 < len(alone) <= len(table.streams) / 2:
        name, rows = alone[0]
        contents.warnings.append(
            f"{table.where(rows.start)}: vehicle {printable(name)!r} has only this row; "
            "if it belongs to another, mend its name or sensor columns"
        )


def _streams(table: Table) -> Iterator[_Stream]:
    topics: dict[str, dict[str, Array]] = {}
    for column, values in table.columns.items():
        topics.setdefault(column.topic, {})[column.role] = values
    clock = {role: values for role, values in topics.get("", {}).items() if role == "time"}
    exported = any(column.is_field for column in table.layout.columns)
    for topic, columns in topics.items():
        columns = clock | columns
        if "nanosec" in columns and "stamp" in columns:
            with np.errstate(over="ignore"):
                columns["stamp"] = columns["stamp"] + columns.pop("nanosec")
        if "time" not in columns and "stamp" in columns:
            columns["time"] = columns["stamp"]
        main = next((role for role in ("range", "speed") if role in columns), None)
        if main is None or "time" not in columns:
            continue
        label = printable(topic) or (str(Path(table.path).with_suffix("")) if exported else "")
        for (_, name, stated), rows in table.streams.items():
            own = {role: values[rows] for role, values in columns.items()}
            everything = range(rows.start, rows.stop)
            stream = _Stream(table, label, printable(name), dict(stated), own, everything)
            if table.layout.merged:
                stream = stream.take(own[main] != EMPTY)
                for role in set(SENSOR_COLUMNS) & set(own):
                    known = stream.values[role][stream.given(role)]
                    stream.stated.update({role: float(known[0])} if len(known) else {})
            yield stream


def _add_ranges(stream: _Stream, options: LogOptions, contents: Contents) -> None:
    sensor, problem = _sensor(stream, options, contents)
    speeds = stream.take(stream.given("speed")) if _lacks_some_speeds(stream) else None
    if speeds is not None:
        stream = _with_speeds_filled(stream, speeds, contents)
    time = stream.values["time"]
    drives = [stream]
    if (time[1:] <= time[:-1]).any():
        ordered = drives_in_order(time, stream.values["range"], stream.where, contents)
        drives = [stream.take(rows) for rows in ordered]
    for drive in drives:
        if not len(time := drive.values["time"]):
            continue
        turns = "yaw_rate" in drive.values and "speed" in drive.values
        if turns:
            _add_motion(drive, contents)
        contents.ranges.append(
            RangeSeries(
                *(stream.table.path, stream.topic, stream.name, "Range"),
                stamp=drive.values.get("stamp", time),
                received=time,
                range=drive.values["range"],
                sensor=sensor,
                problem=problem,
                speed=None if turns else drive.values.get("speed"),
            )
        )


def _lacks_some_speeds(stream: _Stream) -> bool:
    return "speed" in stream.values and not stream.given("speed").all()


def _with_speeds_filled(stream: _Stream, speeds: _Stream, contents: Contents) -> _Stream:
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


def _sensor(stream: _Stream, options: LogOptions, contents: Contents) -> tuple[Sensor | None, str]:
    options = options_for(stream.topic, stream.name, options)
    stated = stream.stated
    if "field_of_view" in stated and (doubt := opening_doubt(stated["field_of_view"], options)):
        contents.warn_once(stream.topic or stream.table.path, doubt)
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


def _add_motion(stream: _Stream, contents: Contents) -> None:
    stream = stream.take(stream.given("speed"))
    stream = stream.take(np.unique(stream.values["time"], return_index=True)[1])
    values, time = stream.values, stream.values["time"]
    if not len(time):
        return
    columns = [values.get(role, np.zeros(len(time))) for role in ("speed", "side", "yaw_rate")]
    motion = np.column_stack(columns)
    motion[motion == EMPTY] = 0.0
    kind = "TwistStamped" if "stamp" in values or not stream.topic else "Twist"
    if all(role in values for role in POSE_ROLES):
        kind, reader = "Odometry", OdometryReader()
        poses = np.column_stack([values[role] for role in POSE_ROLES]).tolist()
        rows = zip(values.get("stamp", time).tolist(), poses, motion.tolist())
        motion = np.array([reader.read(stamp, pose, twist) for stamp, pose, twist in rows])
    stamp = values.get("stamp", None if stream.topic else time)
    contents.motions.append(
        MotionSeries(stream.table.path, stream.topic, stream.name, kind, stamp, time, motion)
    )
