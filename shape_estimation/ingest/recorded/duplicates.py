"""Two topics that tell the same: a sensor and its filter, or two odometries of one robot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Mapping
from itertools import combinations

import numpy as np

from shape_estimation.ingest.clouds import CLOUD_KIND
from shape_estimation.ingest.echoes import MIN_ECHOES
from shape_estimation.ingest.motion import without_spikes
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.mounting import TF, Mounting
from shape_estimation.ingest.recorded.series import (
    Contents,
    MotionSeries,
    RangeSeries,
    ScanSeries,
    SensorSeries,
    Series,
)
from shape_estimation.ingest.recorded.topics import SpeedFinder, is_chosen
from shape_estimation.ingest.tf import is_map, short_name
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.polygon import wrap

# Two topics are one sensor's if nearly all their echoes are the same. With the same stamps too,
# they may differ by this share of the range.
_SMOOTHING, _NEARLY_ALL, _SAMPLE_SCANS = 0.02, 0.9, 20
# Two odometries are one robot's if they differ by less than this share of its driving, plus these
# metres or radians, second by second.
_SAME_MOTION, _FLOOR, _SECOND = 0.25, 0.05, 1.0


def duplicate_sensors(
    mountings: Mapping[SensorSeries, Mounting], lesser: Container[SensorSeries]
) -> dict[SensorSeries, SensorSeries]:
    """For each of a robot's sensors that repeats another, that other.

    The `lesser` come last, after clouds. Else it has the most messages, or is the first by name.
    """
    originals: dict[tuple[type, str], list[SensorSeries]] = defaultdict(list)
    duplicates = {}
    enough = _NEARLY_ALL * max((len(each.received) for each in mountings), default=0)
    ranks = {s: (s in lesser, s.kind == CLOUD_KIND, len(s.received) < enough) for s in mountings}
    for series in sorted(mountings, key=lambda each: (ranks[each], each.topic)):
        known = originals[type(series), series.frame]
        # Drivers give several rangefinders one frame, but a scanner has its own.
        own_frame = isinstance(series, ScanSeries) or mountings[series].yaw_from == TF
        for other in (each for each in known if each.topic != series.topic):
            in_step = _share_stamps(series, other)
            if (in_step and own_frame) or _share_echoes(series, other, _SMOOTHING * in_step):
                duplicates[series] = other
                break
        else:
            known.append(series)
    return duplicates


def _share_stamps(series: Series, other: Series) -> bool:
    if series.stamp is None or other.stamp is None:
        return False
    shared = np.isin(series.stamp, other.stamp) & (series.stamp > 0)
    return bool(shared.sum() > min(len(series.stamp), len(other.stamp)) / 2)


def _share_echoes(series: SensorSeries, other: SensorSeries, tolerance: float) -> bool:
    """A filter may stamp its messages anew, and take some echoes out."""
    rows = _nearest(other.received, series.received)
    if isinstance(series, RangeSeries) and isinstance(other, RangeSeries):
        reach = min(each.sensor.max_range if each.sensor else 0.0 for each in (series, other))
        return _same_echoes(series.range, other.range[rows], reach, tolerance)
    if not (isinstance(series, ScanSeries) and isinstance(other, ScanSeries) and other.scans):
        return False
    step = len(rows) // _SAMPLE_SCANS + 1
    pairs = [(a, other.scans[row]) for a, row in zip(series.scans[::step], rows[::step])]
    ranges = [(a.ranges, b.ranges) for a, b in pairs if len(a.ranges) == len(b.ranges)]
    if not ranges:
        return False
    mine, theirs = np.hstack(ranges)
    return _same_echoes(mine, theirs, other.scans[0].range_max, tolerance)


def _nearest(times: Array, at: Array) -> Indices:
    """The row of the message that came nearest to each time."""
    return np.round(np.interp(at, times, np.arange(len(times)))).astype(np.intp)


def _same_echoes(first: Array, second: Array, reach: float, tolerance: float) -> bool:
    both = (first > 0) & (first < reach) & (second > 0) & (second < reach)
    first, second = first[both], second[both]
    if len(np.unique(first)) < MIN_ECHOES or np.ptp(first) < 2 * tolerance * first.max():
        return False
    return bool(np.mean(np.abs(first - second) <= tolerance * first) >= _NEARLY_ALL)


def drop_duplicate_motions(contents: Contents, options: LogOptions) -> None:
    """Where a sensor's equally good motions tell the same, keep the best and say so."""
    if options.speed_topic or len({each.topic for each in contents.speeds}) < 2:
        return
    finder = SpeedFinder(contents.ranges, contents.speeds, options)
    chosen = (each for each in contents.ranges if is_chosen(each.topic, each.frame, options))
    needed: set[MotionSeries] = set()
    spare: dict[MotionSeries, MotionSeries] = {}
    for tied in dict.fromkeys(tuple(finder.candidates(each)) for each in chosen):
        one_file = len({each.source for each in tied}) == 1 < len({each.topic for each in tied})
        if one_file and all(_tell_the_same(*pair) for pair in combinations(tied, 2)):
            best = min(tied, key=_preference)
            spare |= dict.fromkeys(tied, best)
            needed.add(best)
        else:
            needed.update(tied)
    for motion, best in spare.items():
        if motion not in needed:
            contents.motions.remove(motion)
            contents.warnings.append(
                f"{motion.topic}: not used: it tells the same motion as {best.topic}; "
                "choose with --speed-topic"
            )


def _preference(motion: MotionSeries) -> tuple[bool, bool, bool, int, str]:
    """Lower is better. Poses in the map jump, and a filter adds a gyro to the wheels."""
    in_map, name = is_map(motion.frame), short_name(motion.topic)
    return in_map, "filtered" not in name, name != "odom", -len(motion.received), motion.topic


def _tell_the_same(first: MotionSeries, second: MotionSeries) -> bool:
    start = max(first.received[0], second.received[0])
    end = min(first.received[-1], second.received[-1])
    seconds = np.linspace(start, end, min(int(abs(end - start) / _SECOND), len(first.received)) + 2)
    one, other = _progress(first, seconds), _progress(second, seconds)
    apart, whole = np.abs(one - other).sum(axis=1), np.maximum(np.abs(one), np.abs(other))
    return bool((apart <= _SAME_MOTION * whole.sum(axis=1) + _FLOOR).all())


def _progress(motion: MotionSeries, times: Array) -> Array:
    """The distance driven and the angle turned from each time to the next, as two rows."""
    steps = np.zeros((3, 0)) if motion.pose is None else np.diff(motion.pose, axis=0).T
    if np.nan_to_num(steps).any():
        steps = np.nan_to_num([steps[0], steps[1], wrap(steps[2])])
    else:
        twist = np.where(np.abs(motion.motion) < 1e30, motion.motion, 0.0)
        steps = without_spikes(motion.received, twist)[1:].T * np.diff(motion.received)
    x, y, turn = (np.diff(np.interp(times, motion.received, np.r_[0, s.cumsum()])) for s in steps)
    return np.array([np.hypot(x, y), turn])
