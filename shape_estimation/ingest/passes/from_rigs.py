"""Each sensor's readings cut into straight passes, with a warning for all that looks wrong."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shape_estimation.ingest.cutting.gaps import IN_TABLE, runs
from shape_estimation.ingest.drives.motion_finder import choice_of
from shape_estimation.ingest.drives.rigs import (
    Rangefinder,
    ask_for_directions,
    of_unknown_direction,
)
from shape_estimation.ingest.echoes import clean_pass, in_metres
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes.replay import as_sectors, cut_by_motion
from shape_estimation.ingest.passes.speed_unit import speed_unit_warning
from shape_estimation.ingest.passes.streams import PassLog, Stream, pass_fault
from shape_estimation.ingest.passes.velocities import with_sound_twists
from shape_estimation.ingest.recorded.conventions import (
    UNUSED_SPEED,
    reach_warning,
    slope_warning,
    with_ceiling_as_no_echo,
)
from shape_estimation.ingest.recorded.headings import is_in_world_frame, no_heading
from shape_estimation.ingest.recorded.mounting import TABLE
from shape_estimation.ingest.recorded.series import (
    TF_KIND,
    Contents,
    MotionSeries,
    RangeSeries,
)
from shape_estimation.ingest.recorded.topics import is_fleet, stream_names
from shape_estimation.ingest.timeline import clock_remarks
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import listed
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

_SAMPLE_SERIES = 50  # enough to show a convention, however large the fleet
_Motions = dict[MotionSeries, MotionSeries]  # each of the log's, with twists to cut by


def cut_into_passes(
    rangefinders: Sequence[Rangefinder], contents: Contents, options: LogOptions
) -> PassLog:
    """The passes of each of these sensors, and those that the contents hold ready."""
    contents = contents.with_own_account()
    used = {each.motion.speeds[0] for each in rangefinders if len(each.motion.speeds) == 1}
    motions = {
        each: with_sound_twists(each, options, contents) if each in used else each
        for each in contents.motions
    }
    owners = {
        series: rangefinder
        for rangefinder in rangefinders
        for series in as_sectors(rangefinder, options)
    }
    chosen = list(owners)
    streams = [
        _stream(name, series, owners[series], motions, options)
        for name, series in zip(stream_names(chosen), chosen)
    ]
    if not options.range_topic:
        for index, problem in _of_unknown_direction(streams, list(owners.values())).items():
            streams[index] = replace(streams[index], problem=problem)
    streams = _with_ceilings_mended(streams, options, contents)
    _warn(chosen, streams, options, contents)
    recorded = [_recorded(drive, options) for drive in contents.passes]
    return PassLog((*streams, *recorded), contents.printable_warnings, dict(contents.dropped))


def _recorded(drive: Pass, options: LogOptions) -> Stream:
    drive = Pass(drive.time, drive.range, drive.speed, options.apply(drive.sensor), drive.name)
    return Stream(drive.name, "record", drive.sensor, drive, (drive,), "the record")


def _with_ceilings_mended(
    streams: list[Stream], options: LogOptions, contents: Contents
) -> list[Stream]:
    """Sensors of one make share a code for no echo, so each make's streams are judged together."""
    makes: dict[Sensor | None, list[int]] = {}
    for index, stream in enumerate(streams):
        makes.setdefault(stream.sensor, []).append(index)
    for members in makes.values():
        own = [drive for index in members for drive in streams[index].passes]
        mended, warning = with_ceiling_as_no_echo(own, options)
        if warning:
            rest = iter(mended)
            for index in members:
                passes = tuple(next(rest) for _ in streams[index].passes)
                streams[index] = replace(streams[index], passes=passes)
            contents.warnings.append(warning)
    return streams


def _warn(
    chosen: list[RangeSeries], streams: list[Stream], options: LogOptions, contents: Contents
) -> None:
    """Say what was left out or assumed, and what looks wrong."""
    for series in chosen[:: len(chosen) // _SAMPLE_SERIES + 1]:
        if series.sensor and (warning := reach_warning(series.range, series.sensor, options)):
            contents.warn_once(series.topic or series.source, warning)
    used = [stream for stream in streams if not stream.problem]
    if warning := slope_warning([drive for stream in used for drive in stream.passes]):
        contents.warnings.append(warning)
    tabled = [each for stream in used if stream.speed_from == "the table" for each in stream.passes]
    if warning := speed_unit_warning(tabled):
        contents.warnings.append(warning)
    for stream in streams:
        for cause, count in stream.left_out.items():
            contents.dropped[f"readings {cause}"] += count * (not stream.problem)
        if stream.problem:
            contents.dropped["streams that cannot be used"] += 1
            if used:
                contents.warn_once(stream.name, f"not used: {stream.problem}")
    contents.dropped = +contents.dropped
    if options.speed and not any(stream.speed_from == "--speed" for stream in streams):
        contents.warnings.append(UNUSED_SPEED)
    reported = {s.topic for s in chosen if is_fleet(s.topic)}
    if reported and any(s.kind != "table" and not is_fleet(s.name) for s in used):
        contents.warnings.append(
            f"{min(reported)} is read beside other range topics; if a reporter made it from "
            "those, choose one with --range-topic, or each pass counts twice"
        )


def _stream(
    name: str, series: RangeSeries, rangefinder: Rangefinder, motions: _Motions, options: LogOptions
) -> Stream:
    sensor, time, speeds = series.sensor, series.received, rangefinder.motion.speeds
    speed, source = (options.speed, "--speed") if series.speed is None else (series.speed, TABLE)
    if sensor and speed is not None and not series.topic and not speeds:
        whole = clean_pass(time, series.range, _compact(speed), sensor, options, name)
        return Stream(name, "table", sensor, whole, _split_at_gaps(whole), source)
    whole = Pass(time, in_metres(series.range, sensor or Sensor(), options), 0.0, sensor, name)
    stream = Stream(name, series.kind, sensor, whole, remarks=clock_remarks(series, *speeds[:1]))
    if sensor is None:
        return replace(stream, problem=series.problem)
    is_robots = series.topic and not is_fleet(series.topic)
    if is_robots and series.kind == "Range" and not rangefinder.mounting.yaw_from:
        remark = "no message says which way it looks; if not ahead, give --mount-deg"
        stream = replace(stream, remarks=(*stream.remarks, remark))
    if len(speeds) > 1:
        return replace(stream, problem=choice_of("speed", speeds))
    if speeds and is_in_world_frame(speeds[0]):
        return replace(stream, problem=no_heading(speeds[0]))
    if speeds:
        return cut_by_motion(stream, series, motions.get(speeds[0], speeds[0]), options)
    if speed is None:
        others = sorted({each.topic or each.source for each in motions if each.kind != TF_KIND})
        return replace(stream, problem=_no_speed(others, bool(series.topic)))
    constant = np.zeros((len(time), 3))
    constant[:, 0] = speed
    motion = MotionSeries(series.source, source, "", "Twist", series.stamp, time, constant)
    return cut_by_motion(stream, series, motion, options)


def _no_speed(others: list[str], has_topics: bool) -> str:
    if others:
        return (
            f"no speed is of its time, frame and namespace (there is {listed(others)}): "
            "choose one with --speed-topic, or give a constant one with --speed"
        )
    lacks = "Odometry, Twist or TwistStamped topic" if has_topics else "speed for it"
    return f"the log has no {lacks}: give a constant speed with --speed"


def _compact(speed: Array | float) -> Array | float:
    """One number for a constant speed, so that the column's memory can be freed."""
    constant = isinstance(speed, np.ndarray) and (speed == speed[0]).all()
    return float(np.ravel(speed)[0]) if constant else speed


def _split_at_gaps(whole: Pass) -> tuple[Pass, ...]:
    gaps = IN_TABLE.gaps(whole.time)
    if not gaps.any():
        return (whole,)
    return tuple(
        Pass(whole.time[run], whole.range[run], whole.speed[run], whole.sensor, whole.name)
        for run in runs(gaps)
    )


def _of_unknown_direction(
    streams: Sequence[Stream], owners: Sequence[Rangefinder]
) -> dict[int, str]:
    """The problem of each stream whose robot used several such sensors at once, by its index."""
    robots: dict[MotionSeries | str, dict[int, Rangefinder]] = defaultdict(dict)
    for index, (stream, rangefinder) in enumerate(zip(streams, owners)):
        if rangefinder.series.topic and not stream.problem:
            robots[next(iter(rangefinder.motion.speeds), rangefinder.series.source)][index] = (
                rangefinder
            )
    problems: dict[int, str] = {}
    for own in robots.values():
        unknown = set(of_unknown_direction(list(own.values())))
        members = [index for index, rangefinder in own.items() if rangefinder in unknown]
        usable = [index for index in members if not all(map(pass_fault, streams[index].passes))]
        usable.sort(key=lambda index: streams[index].whole.time[0])
        if any(
            first.name != then.name and then.whole.time[0] <= first.whole.time[-1]
            for first, then in pairwise(streams[index] for index in usable)
        ):
            problems |= dict.fromkeys(
                members, ask_for_directions({streams[i].name for i in usable})
            )
    return problems
