"""Step 1: cut a vehicle's reports into unbroken runs of echoes, in order of distance driven."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.noise import ROUGHNESS, median, range_stddevs, wild_echoes
from shape_estimation.profiles.range_profile import Event, RangeProfile

FEWEST_ECHOES = 6  # two segments and a check on their noise
_STANDING_STILL = 1 / 16  # of the usual step: closer samples repeat one measurement
# A gap ends the run when it is this many steps and this share of the range: it may hide a turn.
_GAP_STEPS, _GAP_SHARE = 10, 0.25
_ADJACENT_STEPS = 4  # a report this near an end says what lies beyond it, lost reports allowed for
_LIMIT_STDDEVS = 3  # noise is cut off within this of 0 and of max_range, which biases the rest


def split(drive: Pass, source: int, reports_silence: bool) -> Iterator[RangeProfile]:
    """The runs of echoes, not yet segmented.

    Unless the sensor `reports_silence`, the end of its reports is taken as the end of its echo.
    """
    echoes = drive.echoes
    if echoes.sum() < FEWEST_ECHOES:
        return
    driven = drive.distance
    distance, ranges, step = _in_order(driven[echoes], drive.range[echoes])
    if len(distance) < FEWEST_ECHOES:
        return
    inside = np.sort(driven[drive.range == 0])
    silent = np.sort(driven[drive.range > drive.sensor.max_range]) if reports_silence else None

    long_gap = np.diff(distance) > max(_GAP_STEPS * step, _GAP_SHARE * median(ranges))
    crosses_target = np.diff(np.searchsorted(inside, distance)) > 1
    cuts = [0, *(np.flatnonzero(long_gap | crosses_target) + 1), len(distance)]
    for first, stop in pairwise(cuts):
        if stop - first >= FEWEST_ECHOES:
            run = slice(first, stop)
            yield from _profile(drive.sensor, distance[run], ranges[run], silent, inside, source)


def _in_order(distance: Array, ranges: Array) -> tuple[Array, Array, float]:
    """Samples by distance, one for each place where the vehicle stood, and the usual step."""
    steps = np.abs(np.diff(distance))
    if not steps.any():
        return distance[:1], ranges[:1], 0.0
    step = median(steps[steps >= steps.mean() / 2])
    order = np.argsort(distance, kind="stable")
    cells = np.floor((distance[order] - distance[order[0]]) / (step * _STANDING_STILL))
    order = order[np.diff(cells, prepend=-1) > 0]
    return distance[order], ranges[order], step


def _profile(
    sensor: Sensor, distance: Array, ranges: Array, silent: Array | None, inside: Array, source: int
) -> Iterator[RangeProfile]:
    step = median(np.diff(distance))
    presumed = silent is None
    if silent is None:
        silent = np.array([distance[0] - step, distance[-1] + step])
    stddevs = range_stddevs(distance, ranges)
    inliers = ~wild_echoes(distance, ranges, np.maximum(stddevs, ROUGHNESS * ranges))
    distance, ranges, stddevs = distance[inliers], ranges[inliers], stddevs[inliers]
    if len(distance) < FEWEST_ECHOES:
        return

    events: list[Event] = []
    beyond = []
    for end, inner, way in ((0, 2, -1), (-1, -3, 1)):
        past_end = way * (silent - distance[end])
        past_end = past_end[(past_end > 0) & (past_end <= _ADJACENT_STEPS * step)]
        gap = past_end.min() if len(past_end) else step
        rise = (ranges[end] - ranges[inner]) / abs(distance[end] - distance[inner])
        if (np.abs(inside - distance[end]) <= _ADJACENT_STEPS * step).any():
            events.append("inside")
        elif (
            ranges[end] + max(rise, 0) * gap + 2 * _LIMIT_STDDEVS * stddevs[end] >= sensor.max_range
        ):
            events.append("reach")
        elif len(past_end) and ranges[end] + min(rise, 0) * gap > sensor.min_range:
            events.append("echo")
            beyond.append(distance[end] + way * gap)
        else:
            events.append("end")

    margin = np.minimum(_LIMIT_STDDEVS * stddevs, ranges.mean() / 10)
    around = np.concatenate([ranges[1:2], (ranges[:-2] + ranges[2:]) / 2, ranges[-2:-1]])
    kept = (around < sensor.max_range - margin) & (around > sensor.min_range + margin)
    if kept.sum() >= FEWEST_ECHOES:
        samples = distance[kept], ranges[kept], stddevs[kept]
        ends = np.array(beyond), events[0], events[1]
        yield RangeProfile(sensor, *samples, *ends, source=source, ends_presumed=presumed)
