"""Scans that are kept by time while the view changes, so that a robot need not move to notice."""

from __future__ import annotations

import math

import numpy as np

from shape_estimation.ingest.messages import Scan
from shape_estimation.model.arrays import Array, Mask

PERIOD = 0.3  # s from one glance to the next
AFTER_A_CHANGE = 8  # glances: enough to check every thing against, and to extract what is new
_CHANGE = 0.03  # of the range; a scanner's noise is about a third of that
_RUN = 3  # rays side by side, as single ones come and go


class Watch:
    """One scanner's view. It has changed once the same rays differ in two scans in a row."""

    def __init__(self) -> None:
        self._slot, self._due = -math.inf, AFTER_A_CHANGE
        self._view: Array | None = None
        self._differed: Mask | bool = False

    def is_due(self, clock: float) -> bool:
        """Whether a scan of this time is worth reading. All topics share one grid of times."""
        return clock // PERIOD != self._slot

    def wants(self, clock: float, scan: Scan) -> bool:
        """Take a scan, and say whether it is one of the first few since the view changed."""
        self._slot, view = clock // PERIOD, _view_of(scan)
        if self._view is None or not len(self._view):
            self._view, self._differed = view, False
        view = _resampled(view, len(self._view))  # some drivers' scans vary in length
        differs = _in_runs(np.abs(view - self._view) > _CHANGE)
        if (differs & self._differed).any():
            self._view, self._differed, self._due = view, False, AFTER_A_CHANGE
        else:
            self._differed = differs
        return self._due > 0

    def kept(self) -> None:
        """Count a scan that was kept."""
        self._due = max(self._due - 1, 0)


def _view_of(scan: Scan) -> Array:
    """The logarithm of each range, and a number far from any of those for no echo.

    A ray with no reading takes the last one before it, as most of a sparse cloud's slice has none.
    """
    rows = np.where(np.isnan(scan.ranges), 0, np.arange(len(scan.ranges)))
    ranges = scan.ranges[np.maximum.accumulate(rows)].astype(float)
    return np.log(np.where((ranges > 0) & (ranges < math.inf), ranges, 1e30))


def _resampled(view: Array, count: int) -> Array:
    return view[np.arange(count) * len(view) // count] if len(view) else np.zeros(count)


def _in_runs(rays: Mask) -> Mask:
    return np.logical_and.reduce([np.roll(rays, each) for each in range(_RUN)])
