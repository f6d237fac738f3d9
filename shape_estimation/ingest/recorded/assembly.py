"""From recorded series to streams of passes."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shape_estimation.ingest.echoes import clean_pass, in_metres
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.diagnosis import listed, pass_fault
from shape_estimation.ingest.recorded.replay import cut_by_motion
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries
from shape_estimation.ingest.recorded.stream import Stream
from shape_estimation.ingest.recorded.topics import SpeedFinder, is_chosen, is_fleet, options_for
from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.model.tokens import mount_yaw_in

# After a gap of so many periods nothing says that the vehicle kept to its line.
_GAP_PERIODS = 100
# Stamps this far from the recorder's clock, in seconds, are worth a remark.
_NOTABLE_LAG = 5.0


def assemble(contents: Contents, options: LogOptions) -> list[Stream]:
    """A stream for each series of ranges that the options choose."""
    chosen = [each for each in contents.ranges if is_chosen(each.topic, each.frame, options)]
    finder = SpeedFinder(contents.ranges, contents.motions, options)
    frames = Counter(topic for topic, _ in {(each.topic, each.frame) for each in chosen})
    streams: list[Stream] = []
    sharing: dict[MotionSeries | str, list[int]] = defaultdict(list)
    for series in chosen:
        name = series.topic if frames[series.topic] == 1 else f"{series.topic}:{series.frame}"
        name = name if series.topic else series.frame or series.source
        candidates = [] if series.speed is not None else finder.candidates(series)
        if series.topic and mount_yaw_in(series.frame) is None and len(candidates) < 2:
            sharing[candidates[0] if candidates else series.source].append(len(streams))
        streams.append(_stream(name, series, candidates, contents.motions, options))
    if not options.range_topic:
        for members in sharing.values():
            _hold_back_rivals(streams, chosen, members)
    return streams


def _stream(
    name: str,
    series: RangeSeries,
    candidates: list[MotionSeries],
    motions: Sequence[MotionSeries],
    options: LogOptions,
) -> Stream:
    sensor, time = series.sensor, series.received
    speed = options.speed if series.speed is None else series.speed
    if sensor and speed is not None and not series.topic and not candidates:
        whole = clean_pass(time, series.range, _lean(speed), sensor, options, name)
        source = "--speed" if series.speed is None else "the table"
        return Stream(name, "table", sensor, whole, _split_at_gaps(whole), source)
    whole = Pass(time, in_metres(series.range, sensor or Sensor(), options), 0.0, sensor, name)
    stream = Stream(name, series.kind, sensor, whole, remarks=_clock_remarks(series))
    if sensor is None:
        return replace(stream, problem=series.problem)
    mounted = options_for(series.topic, series.frame, options).mount_deg is not None
    if (
        series.topic
        and series.kind == "Range"
        and not (mounted or sensor.mount_yaw or is_fleet(series.topic))
    ):
        remark = "no message says which way it looks; if not ahead, give --mount-deg"
        stream = replace(stream, remarks=(*stream.remarks, remark))
    if len(candidates) > 1:
        topics = ", ".join(sorted(each.topic or each.source for each in candidates))
        return replace(stream, problem=f"choose its speed with --speed-topic: {topics}")
    if candidates:
        return cut_by_motion(stream, series, candidates[0], options)
    if speed is None:
        others = sorted({each.topic or each.source for each in motions})
        return replace(stream, problem=_no_speed(others, bool(series.topic)))
    constant = np.zeros((len(time), 3))
    constant[:, 0] = speed
    source = "--speed" if series.speed is None else "the table"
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


def _lean(speed: Array | float) -> Array | float:
    """One number for a constant speed, so that the column's memory can be freed."""
    constant = isinstance(speed, np.ndarray) and (speed == speed[0]).all()
    return float(np.ravel(speed)[0]) if constant else speed


def _split_at_gaps(whole: Pass) -> tuple[Pass, ...]:
    steps = np.diff(whole.time)
    if not len(steps) or steps.max() <= _GAP_PERIODS * steps.min():
        return (whole,)
    # Rows may come in bursts, so the period is one of the longer steps.
    gaps = np.flatnonzero(steps > _GAP_PERIODS * np.percentile(steps, 90)) + 1
    parts = zip(*(np.split(column, gaps) for column in (whole.time, whole.range, whole.speed)))
    return tuple(Pass(t, r, v, whole.sensor, whole.name) for t, r, v in parts)


def _clock_remarks(series: RangeSeries) -> tuple[str, ...]:
    if series.stamp is None or series.stamp is series.received:
        return ()
    if not series.stamp.any():
        return ("its stamps are zero, so the recorder's times are used",)
    remarks = []
    if abs(lag := float(np.median(series.received - series.stamp))) > _NOTABLE_LAG:
        side = "behind" if lag > 0 else "ahead of"
        remarks.append(f"its stamps are {abs(lag):,.0f} s {side} the recorder's clock")
    if back := np.count_nonzero(np.diff(series.stamp) < 0):
        remarks.append(f"its stamps run backwards {back} times")
    return tuple(remarks)


def _hold_back_rivals(streams: list[Stream], series: list[RangeSeries], members: list[int]) -> None:
    """Sensors of one robot look different ways, and no message says which way: ask the user."""
    usable = [
        index
        for index in members
        if not streams[index].problem and not all(map(pass_fault, streams[index].passes))
    ]
    usable.sort(key=lambda index: series[index].received[0])
    at_once = any(
        series[a].overlaps(series[b]) and streams[a].name != streams[b].name
        for a, b in pairwise(usable)
    )
    if at_once:
        choices = ", ".join(sorted({streams[index].name for index in usable}))
        problem = (
            "one of several sensors on a robot, and no message says which way each looks: "
            f"choose among {choices} with --range-topic TOPIC@DEG"
        )
        for index in members:
            streams[index] = replace(streams[index], problem=streams[index].problem or problem)
