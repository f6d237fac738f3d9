"""The part of a log that `--from` and `--until` choose."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, RangeSeries, ScanSeries, Series
from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.errors import InputError

MOTION_MARGIN = 1.0  # s of motion that are kept on either side, to place the outermost readings
_EPOCH = 1e9  # s; no log is as long, and every clock that counts from 1970 is past it

Cut = TypeVar("Cut", bound=Series)


@dataclass(frozen=True)
class Period:
    """From `start` until `end`, on the clock of a log that `began` then."""

    began: float
    start: float
    end: float

    @classmethod
    def of(cls, options: LogOptions, began: float) -> Period:
        """The one that the options choose."""
        start, end = (
            unset if stated is None else stated + began * (stated < _EPOCH)
            for stated, unset in ((options.from_, -math.inf), (options.until, math.inf))
        )
        if start >= end:
            raise InputError("--from must be earlier than --until")
        return cls(began, start, end)

    def holds(self, time: Array | float, margin: float = 0.0) -> Mask:
        """Which of these times lie in it, or within the margin of it."""
        return np.asarray((time >= self.start - margin) & (time <= self.end + margin))

    def empty(self, source: str, ended: float) -> InputError:
        """The error for a log that has no reading in it."""
        length = max(ended - self.began, 0.0)
        return InputError(
            f"{source} has no reading between --from and --until: it lasts {length:,.1f} s"
        )


def keep_period(contents: Contents, before: Contents, source: str, options: LogOptions) -> None:
    """Cut the series of one log: those that `contents` has after the ones it had `before`.

    A log of motion alone stays whole, as it may serve one that starts at another time.
    """
    if not options.chooses_a_period:
        return
    if len(contents.passes) > len(before.passes):
        raise InputError(f"{source} holds passes, which share no clock for --from and --until")
    ranges, motions = contents.ranges[len(before.ranges) :], contents.motions[len(before.motions) :]
    if not ranges:
        return
    times = np.concatenate([each.received for each in (*ranges, *motions)])
    period = Period.of(options, float(np.nanmin(times)))
    moved = {each: _cut(each, period.holds(each.received, MOTION_MARGIN)) for each in motions}
    moved = {whole: part for whole, part in moved.items() if len(part.received)}
    kept = []
    for each in ranges:
        part = _cut(each, period.holds(each.received))
        if isinstance(part, RangeSeries) and part.motion:
            part = replace(part, motion=moved.get(part.motion))
        kept += [part] * bool(len(part.received))
    if not kept:
        raise period.empty(source, float(np.nanmax(times)))
    contents.ranges[len(before.ranges) :] = kept
    contents.motions[len(before.motions) :] = moved.values()


def _cut(series: Cut, rows: Mask) -> Cut:
    columns = {each.name: getattr(series, each.name) for each in fields(series)}
    cut: dict[str, Any] = {k: v[rows] for k, v in columns.items() if isinstance(v, np.ndarray)}
    if series.stamp is series.received:  # which marks a table's one clock
        cut["stamp"] = cut["received"]
    if isinstance(series, ScanSeries):
        cut["scans"] = [scan for scan, is_kept in zip(series.scans, rows) if is_kept]
    return replace(series, **cut)
