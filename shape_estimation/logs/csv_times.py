"""A table's times: their unit, and rows that are repeated or out of order."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from shape_estimation.logs.options import SECONDS_PER
from shape_estimation.logs.series import Contents
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError

# No sensor waits 23 days between two readings, and none that counts microseconds waits 2 s.
_NANOSECOND_STEP = 2e6
# Unix times of the years 2001 to 2128, in each unit, start at these and end at five times them.
_EPOCHS = {"ns": 1e18, "us": 1e15, "ms": 1e12}
# Spreadsheets count days; these are the years 2000 to 2100. Steps below this are under 9 s.
_SPREADSHEET_DAYS, _SPREADSHEET_STEP = (36526, 73050), 1e-4
# Readings this far apart, in seconds and in driving as a share of the range, show no shape.
_SLOW_STEP, _SPARSE_SHARE = 5.0, 0.1
# A vehicle's rows come from two drives if sorting them by time makes the ranges this much rougher.
_ROUGHER = 3.0
_MIN_ROWS_PER_DRIVE = 10
_MAX_CLASHING_SHARE = 0.2


def typical_step(times: Iterable[Array]) -> float:
    """The median time between a stream's readings; 0 if none has two."""
    steps = np.concatenate([np.diff(np.unique(t[np.abs(t) < 1e300])) for t in times])
    return float(np.median(steps)) if len(steps) else 0.0


def seconds_per_unit(start: float, step: float, drive_share: float, where: str) -> float:
    """The unit of times that have none stated: seconds, unless their size shows another.

    `drive_share` is the distance driven in one second as a share of a typical range.
    """
    for unit, epoch in _EPOCHS.items():
        if epoch <= start < 5 * epoch and step * SECONDS_PER[unit] < _SLOW_STEP:
            return SECONDS_PER[unit]
    if step >= _NANOSECOND_STEP:
        return SECONDS_PER["ns"]
    if step >= _SLOW_STEP and step * drive_share > _SPARSE_SHARE:
        raise InputError(
            f"{where}: readings are {step:g} apart in time, which as seconds is too long to see "
            "a shape: give the unit with --time-unit (s, ms, us or ns)"
        )
    if _SPREADSHEET_DAYS[0] < start < _SPREADSHEET_DAYS[1] and 0 < step < _SPREADSHEET_STEP:
        raise InputError(
            f"{where}: time {start!r} looks like a spreadsheet's count of days: "
            "save it as seconds or ISO 8601, or give --time-unit s if it is seconds"
        )
    return 1.0


def drives_in_order(
    time: Array, ranges: Array, where: Callable[[int], str], contents: Contents
) -> list[Indices]:
    """One vehicle's rows by rising time, each once: a list for each time its clock started."""
    order = np.argsort(time, kind="stable")
    restarts = np.flatnonzero(np.diff(time) < 0) + 1
    drives = [order]
    if 0 < len(restarts) < len(time) / _MIN_ROWS_PER_DRIVE and _is_scrambled(ranges, order):
        drives = np.split(np.arange(len(time)), restarts)
        contents.warn_once(
            where(restarts[0]), "a vehicle's clock starts again; what follows is another pass"
        )
    return [_without_repeats(rows, time, ranges, where, contents) for rows in drives]


def _is_scrambled(ranges: Array, order: Indices) -> bool:
    heard = ranges[np.abs(ranges) < 1e300]
    level = np.clip(ranges, 0, heard.max(initial=1.0))
    as_written, as_sorted = (np.abs(np.diff(x[~np.isnan(x)])).sum() for x in (level, level[order]))
    return bool(as_sorted > _ROUGHER * as_written)


def _without_repeats(
    rows: Indices, time: Array, ranges: Array, where: Callable[[int], str], contents: Contents
) -> Indices:
    tied = np.diff(time[rows]) == 0
    if not tied.any():
        return rows
    earlier, later = ranges[rows[:-1]], ranges[rows[1:]]
    differ = tied & (earlier != later) & ~(np.isnan(earlier) & np.isnan(later))
    clashing = np.isin(time[rows], time[rows[1:]][differ])
    if differ.any():
        place = where(rows[1:][differ][0])
        echoes = (ranges[rows] > 0) & (ranges[rows] < 1e300)
        if differ.sum() > 2 and clashing.sum() > _MAX_CLASHING_SHARE * echoes.sum():
            raise InputError(
                f"{place}: {clashing.sum()} of a vehicle's rows share their times but not their "
                "ranges: save the times with all their digits, and name each sensor apart"
            )
        contents.drop("rows that give one time two ranges", clashing.sum(), place)
    return rows[np.append(True, ~tied) & ~clashing]
