"""A pass as the estimators see it: range against distance driven, cut into pieces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.sensor import Sensor

# What lies beyond one end of a piece:
#   bend   the next piece, with no step in the range
#   jump   the next piece, after a step in the range
#   echo   no echo, though the range is within reach: the target entered or left the sector
#   reach  no echo, because the range met the sensor's limit
#   inside range 0: the vehicle is in the target
#   end    nothing: the reports start or stop here
Event = Literal["bend", "jump", "echo", "reach", "inside", "end"]


@dataclass(frozen=True)
class Piece:
    """A stretch of r(s) that one edge or one corner of the target explains.

    An edge has r = `intercept` + `slope`·s. A corner stands at (`along`, ±`aside`) from the start
    of the track, so r² = (s − along)² + aside². The piece spans the distances `start` to `end`,
    which lie between samples, and the samples `first` up to but not including `stop`.
    """

    kind: Literal["edge", "corner"]
    first: int
    stop: int
    start: float
    end: float
    start_event: Event
    end_event: Event
    intercept: float = 0.0
    slope: float = 0.0
    slope_stddev: float = 0.0
    along: float = 0.0
    aside: float = 0.0

    def range_at(self, distance: Array) -> Array:
        """The fitted range at each distance driven."""
        if self.kind == "edge":
            return self.intercept + self.slope * distance
        return np.hypot(distance - self.along, self.aside)


@dataclass(frozen=True, eq=False)
class Trace:
    """A pass's echoes in order of distance, wild ones removed, and the pieces that fit them.

    `noise` is the standard deviation of one range. `silent` holds the distances at which the
    sensor reported no echo.
    """

    sensor: Sensor
    distance: Array
    range: Array
    noise: float
    silent: Array
    pieces: tuple[Piece, ...] = ()
