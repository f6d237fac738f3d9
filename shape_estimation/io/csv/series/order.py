"""A vehicle's rows that are repeated or out of order."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.errors import InputError

# A vehicle's rows come from two drives if sorting them by time makes the ranges this much rougher.
_ROUGHER = 3.0
_MIN_ROWS_PER_DRIVE = 10
_MAX_CLASHING_SHARE = 0.2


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
