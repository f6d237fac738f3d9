"""Read logs of any kind into passes."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from shape_estimation.ingest.options import METRES_PER, LogOptions
from shape_estimation.ingest.recorded.assembly import assemble
from shape_estimation.ingest.recorded.conventions import (
    reach_doubt,
    slope_doubt,
    with_ceiling_as_no_echo,
)
from shape_estimation.ingest.recorded.diagnosis import listed
from shape_estimation.ingest.recorded.log import Log
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.ingest.recorded.stream import Stream
from shape_estimation.ingest.recorded.topics import check_named, chosen_ranges, is_chosen, is_fleet
from shape_estimation.io import limits, record
from shape_estimation.io.bag.reader import is_bag, read_bag
from shape_estimation.io.csv.reader import read_csv
from shape_estimation.io.files import PathLike, failing_to
from shape_estimation.io.text import printable
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

_SAMPLE_SERIES = 50  # enough to show a convention, however large the fleet


def read_logs(paths: Iterable[PathLike], options: LogOptions | None = None) -> Log:
    """The passes in CSV logs, records and bags together. Each kind is told by its content."""
    options = options or LogOptions()
    contents, seen = Contents(), set()
    for path in map(Path, paths):
        with failing_to("read", path):
            status = path.stat()
            if (status.st_dev, status.st_ino) in seen:
                contents.warnings.append(f"{path} is given twice, and is read once")
            else:
                seen.add((status.st_dev, status.st_ino))
                _read(path, options, contents)
    if not contents.ranges and not contents.passes and contents.motions:
        sources = listed(sorted({motion.source for motion in contents.motions}))
        raise InputError(f"{sources} has speeds but no range column or topic")
    check_named("--range-topic", list(chosen_ranges(options.range_topic)), contents.ranges)
    check_named("--speed-topic", list(filter(None, [options.speed_topic])), contents.motions)
    streams = _with_ceilings_mended(assemble(contents, options), options, contents)
    _warn(streams, options, contents)
    recorded = [_recorded(drive, options) for drive in contents.passes]
    warnings = tuple(map(printable, contents.warnings))
    return Log((*streams, *recorded), warnings, dict(contents.dropped))


def _read(path: Path, options: LogOptions, contents: Contents) -> None:
    if is_bag(path):
        read_bag(path, options, contents)
        return
    with path.open("rb") as file:
        limits.refuse_above(limits.MAX_LOG_BYTES, os.fstat(file.fileno()).st_size, "bytes", path)
        if file.peek(len(record.HEADER)).startswith(record.HEADER):
            _read_record(file, str(path), contents)
        else:
            read_csv(file, str(path), options, contents)


def _read_record(file: io.BufferedReader, path: str, contents: Contents) -> None:
    size = len(file.readline())
    for rows in record.finished_passes(file):
        size += len(rows)
        if drive := record.parse_pass(rows):
            contents.passes.append(drive)
        else:
            contents.drop("passes whose rows are damaged", 1, f"{path} byte {size - len(rows)}")
    if file.seekable() and file.tell() > size:
        contents.drop("a last pass that is cut short", 1, path)


def _recorded(drive: Pass, options: LogOptions) -> Stream:
    drive = Pass(drive.time, drive.range, drive.speed, options.apply(drive.sensor), drive.name)
    return Stream(drive.name, "record", drive.sensor, drive, (drive,), "the record")


def _with_ceilings_mended(
    streams: list[Stream], options: LogOptions, contents: Contents
) -> list[Stream]:
    """Sensors of one make share a code for no echo, so each make's streams are judged together."""
    if options.no_echo != "auto":
        return streams
    makes: dict[Sensor | None, list[int]] = {}
    for index, stream in enumerate(streams):
        makes.setdefault(stream.sensor, []).append(index)
    for members in makes.values():
        if found := with_ceiling_as_no_echo([p for i in members for p in streams[i].passes]):
            mended, ceiling = iter(found[0]), found[1]
            for index in members:
                passes = tuple(next(mended) for _ in streams[index].passes)
                streams[index] = replace(streams[index], passes=passes)
            contents.warnings.append(
                f"the largest range, {ceiling:g} m, repeats and is read as no echo; give the "
                "sensor's reach with --max-range, or --no-echo inf if it is a real echo"
            )
    return streams


def _warn(streams: list[Stream], options: LogOptions, contents: Contents) -> None:
    """Say what was left out or assumed, and what looks wrong."""
    chosen = [each for each in contents.ranges if is_chosen(each.topic, each.frame, options)]
    for series in chosen[:: len(chosen) // _SAMPLE_SERIES + 1]:
        with np.errstate(over="ignore"):
            metres = series.range * METRES_PER[options.range_unit]
        if series.sensor and (doubt := reach_doubt(metres, series.sensor)):
            contents.warn_once(series.topic or series.source, doubt)
    used = [stream for stream in streams if not stream.problem]
    if doubt := slope_doubt([drive for stream in used for drive in stream.passes]):
        contents.warnings.append(doubt)
    for stream in streams:
        for cause, count in stream.left_out.items():
            contents.dropped[f"readings {cause}"] += count * (not stream.problem)
        if stream.problem:
            contents.dropped["streams that cannot be used"] += 1
            if used:
                contents.warn_once(stream.name, f"not used: {stream.problem}")
    contents.dropped = +contents.dropped
    if options.speed and not any(stream.speed_from == "--speed" for stream in streams):
        contents.warnings.append("--speed is not used: it serves only logs that have no speed")
    reported = {s.topic for s in chosen if is_fleet(s.topic)}
    if reported and any(s.kind != "table" and not is_fleet(s.name) for s in used):
        contents.warnings.append(
            f"{min(reported)} is read beside other range topics; if a reporter made it from "
            "those, choose one with --range-topic, or each pass counts twice"
        )
