"""A finished stretch of ranges and the speeds that came with it, put on one clock."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.cutting.gaps import on_topic, runs
from shape_estimation.ingest.timeline import SAME_CLOCK, Timeline
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.nodes.fusion.intake.topic_streams import ARRIVAL, REGULAR_COUNT, STAMP, VALUE

# A clock is sound if this share of its stamps advance; the rest are repeats and stragglers.
_SOUND_SHARE = 0.9


@dataclass(frozen=True)
class Paired:
    """Each stretch has rows of time, range and speed, in order of time and with no outage."""

    stretches: list[Array]
    bad_stamps: int  # ranges left out, because they were out of order or repeated
    no_speed: int  # ranges left out, because no speed is known at their time
    by_arrival: bool  # whether ranges had to be timed by their arrival


def pair(ranges: Array, speeds: Array, same_frame: bool, timeout: float) -> Paired:
    """Give each range a time and a speed. Both are a stream's rows, and neither is empty."""
    current = _between_resets(speeds, ranges[len(ranges) // 2, ARRIVAL], timeout)
    in_order, speeds_in_order = _advancing(ranges[:, STAMP]), _advancing(current[:, STAMP])
    sound = min(in_order.mean(), speeds_in_order.mean()) >= _SOUND_SHARE
    if sound and _share_a_clock(ranges[in_order], current[speeds_in_order], same_frame):
        # Exact at any speed of playback, and however far one topic lags behind the other.
        columns = [STAMP, VALUE]
        epochs = [(ranges[in_order][:, columns], current[speeds_in_order][:, columns])]
    else:
        epochs = list(_through_timeline(ranges, speeds))
    stamped = bool(speeds[:, STAMP].any())
    stretches = [part for epoch in epochs for part in _stretches(*epoch, stamped, timeout)]
    timed = sum(len(epoch[0]) for epoch in epochs)
    kept = sum(len(stretch) for stretch in stretches)
    stuck = len(ranges) > 1 and (np.diff(ranges[:, STAMP]) > 0).mean() < 1 / 2
    return Paired(stretches, len(ranges) - timed, timed - kept, bool(stuck))


def _between_resets(rows: Array, arrival: float, timeout: float) -> Array:
    """The rows around that time of arrival, as far as their clock was not set back."""
    stamps = rows[:, STAMP]
    # Twice in a row: a single stray stamp is no reset.
    back = np.maximum(stamps[1:-1], stamps[2:]) < stamps[:-2] - timeout
    parts = np.split(rows, np.flatnonzero(back) + 1)
    return min(parts, key=lambda part: max(part[0, ARRIVAL] - arrival, arrival - part[-1, ARRIVAL]))


def _advancing(stamps: Array) -> Mask:
    """Which stamps are later than all before them. A first 0 counts if the next is near it."""
    advancing = np.r_[True, stamps[1:] > np.maximum.accumulate(stamps)[:-1]]
    advancing[0] = stamps[0] != 0 or (len(stamps) > 1 and 0 < stamps[1] < SAME_CLOCK)
    return advancing


def _share_a_clock(ranges: Array, speeds: Array, same_frame: bool) -> bool:
    stamp, arrival, _ = ranges[len(ranges) // 2]
    if not speeds[0, STAMP] <= stamp <= speeds[-1, STAMP]:
        return same_frame and bool(np.isin(ranges[:, STAMP], speeds[:, STAMP]).any())
    lag = np.interp(stamp, speeds[:, STAMP], speeds[:, ARRIVAL]) - arrival
    return same_frame or bool(abs(lag) < SAME_CLOCK)


def _through_timeline(ranges: Array, speeds: Array) -> Iterator[tuple[Array, Array]]:
    """Rows of time and value for both topics, anew after each reset of a clock."""
    first = np.searchsorted(speeds[:, ARRIVAL], ranges[0, ARRIVAL] - SAME_CLOCK)
    rows = np.vstack([ranges, speeds[max(0, first - REGULAR_COUNT) :]])
    order = np.argsort(rows[:, ARRIVAL], kind="stable")
    timeline, epoch = Timeline(), 0
    series: tuple[list[tuple[float, float]], ...] = ([], [])
    for is_speed, (stamp, arrival, value) in zip(
        (order >= len(ranges)).tolist(), rows[order].tolist()
    ):
        time = timeline.time(is_speed, stamp, arrival)
        if timeline.jumps != epoch:
            yield _sorted(series[0]), _sorted(series[1])
            series, epoch = ([], []), timeline.jumps
        if time is not None:
            series[is_speed].append((time, value))
    yield _sorted(series[0]), _sorted(series[1])


def _sorted(rows: list[tuple[float, float]]) -> Array:
    table = np.array(rows, dtype=float).reshape(-1, 2)
    return table[np.argsort(table[:, 0], kind="stable")]


def _stretches(ranges: Array, speeds: Array, stamped: bool, timeout: float) -> list[Array]:
    if not (len(ranges) and len(speeds)):
        return []
    time, (known_at, known) = ranges[:, 0], speeds.T
    before = np.maximum(np.searchsorted(known_at, time, side="right") - 1, 0)
    after = np.minimum(before + 1, len(known_at) - 1)
    gap = np.maximum(known_at[after], time) - known_at[before]
    speed = np.interp(time, known_at, known)
    if not stamped:  # A command holds until the next one.
        speed = np.where(gap > timeout, known[before], speed)
    usable = time >= known_at[0] - timeout
    outage = on_topic(timeout)
    if len(known_at) >= REGULAR_COUNT:
        usable &= gap <= outage.longest_step(known_at)
    kept = np.flatnonzero(usable)
    cuts = outage.gaps(time)[kept[:-1]] | (np.diff(kept) > 1)
    rows = np.column_stack([ranges, speed])[kept]
    return [rows[run] for run in runs(cuts)] if len(kept) else []
