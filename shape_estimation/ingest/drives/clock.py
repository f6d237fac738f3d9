"""One clock for all that a robot recorded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.ingest.recorded.series import Series
from shape_estimation.ingest.timeline import Timeline
from shape_estimation.model.arrays import Array


def on_one_clock(series: Sequence[Series], stamps: str) -> tuple[list[Array], Array]:
    """Each series' times, and those at which the first one's clock had just been reset.

    A message that is out of order has the time NaN; the other times of a series rise strictly.
    """
    if all(each.stamp is each.received for each in series):  # a table has no other clock
        return [_rising(each.received) for each in series], np.empty(0)
    counts = [len(each.received) for each in series]
    topics = np.repeat(np.arange(len(series)), counts).tolist()
    received = np.concatenate([each.received for each in series])
    order, arrivals = np.argsort(received, kind="stable").tolist(), received.tolist()
    stated: list[float | None] = []
    for each, count in zip(series, counts):
        stated += [None] * count if each.stamp is None else each.stamp.tolist()
    timeline, times, resets = Timeline(stamps), np.full(len(received), np.nan), []
    for row in order:
        jumps = timeline.jumps
        if (time := timeline.time(topics[row], stated[row], arrivals[row])) is not None:
            times[row] = time
            if timeline.jumps > jumps and topics[row] == 0:
                resets.append(time)
    return [_rising(each) for each in np.split(times, np.cumsum(counts)[:-1])], np.array(resets)


def _rising(time: Array) -> Array:
    time = np.where(np.isfinite(time), time, np.nan)
    latest = np.fmax.accumulate(np.r_[-np.inf, time[:-1]])
    return np.where(time > latest, time, np.nan)
