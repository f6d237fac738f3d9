"""A range profile: a pass as range against distance driven, cut into segments."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.sensor import Sensor

Distance = TypeVar("Distance", float, Array)

# What lies beyond one end of a segment:
#   bend   the next segment, with no step in the range
#   jump   the next segment, after a step in the range
#   echo   no echo, though the range is within reach: the target entered or left the sector
#   reach  no echo, because the range met the sensor's limit
#   inside range 0: the vehicle is in the target
#   end    nothing: the reports start or stop here
Event = Literal["bend", "jump", "echo", "reach", "inside", "end"]


@dataclass(frozen=True)
class Segment:
    """A stretch of r(s) that one edge or one corner of the target explains.

    An edge has r = `intercept` + `slope`·s. A corner stands at (`along`, ±`aside`) from the start
    of the track, so r² = (s − along)² + aside². The segment spans the distances `start` to `end`,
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

    @property
    def is_wild(self) -> bool:
        """Whether it may be two wild echoes, which always fit a line."""
        return self.stop - self.first < 3 and "jump" in (self.start_event, self.end_event)

    def range_at(self, distance: Distance) -> Distance:
        """The fitted range at a distance driven, or at each of several."""
        if self.kind == "edge":
            return self.intercept + self.slope * distance
        return ((distance - self.along) ** 2 + self.aside**2) ** 0.5

    def slope_at(self, distance: Distance) -> Distance:
        """The fitted dr/ds."""
        if self.kind == "edge":
            return self.slope + 0 * distance
        return (distance - self.along) / self.range_at(distance)


@dataclass(frozen=True, eq=False)
class RangeProfile:
    """A pass's echoes in order of distance, wild ones removed, and the segments that fit them.

    `stddev` is the noise of each range. `silent` holds the distances of the reports of no echo
    next to either end. The distances are the speedometer's times `scale`, which is known to within
    `scale_stddev`. `source` is the index of the pass that the profile came from, and `turned` marks
    a part that was cut off at a turn. With `ends_presumed`, the sensor never says that it has no
    echo, and the end of its reports is taken to mean so. A `roughened` profile's noise is set
    by its ragged corners, and not by its smooth edges.
    """

    sensor: Sensor
    distance: Array
    range: Array
    stddev: Array
    silent: Array
    start_event: Event = "end"
    end_event: Event = "end"
    segments: tuple[Segment, ...] = ()
    scale: float = 1.0
    scale_stddev: float = 0.0
    source: int = 0
    turned: bool = False
    ends_presumed: bool = False
    roughened: bool = False

    @cached_property
    def noise(self) -> float:
        """The typical standard deviation of one range."""
        return float(self.stddev.mean())

    @cached_property
    def step(self) -> float:
        """The typical distance between two samples."""
        return float(self.distance[-1] - self.distance[0]) / (len(self.distance) - 1)

    @cached_property
    def origin(self) -> float:
        """The distance driven at the closest approach: the origin of the pass's own frame."""
        return float(self.distance[self.range.argmin()])

    @cached_property
    def fitted(self) -> Array:
        """The range that the segments give at each sample."""
        return np.concatenate([p.range_at(self.distance[p.first : p.stop]) for p in self.segments])


def rejoined(profiles: Iterable[RangeProfile]) -> list[RangeProfile]:
    """The same profiles, with those before and after a drive through the target as one.

    Apart, each is little more than one edge. On one track they measure an angle, and fix where its
    corner is far better than a pass at a distance does.
    """
    result: list[RangeProfile] = []
    for profile in sorted(profiles, key=lambda each: (each.source, each.distance[0])):
        if result and _continues(result[-1], profile):
            result[-1] = _joined(result[-1], profile)
        else:
            result.append(profile)
    return result


def _continues(before: RangeProfile, after: RangeProfile) -> bool:
    same_track = (before.source, before.scale) == (after.source, after.scale)
    return same_track and before.end_event == after.start_event == "inside"


def _joined(before: RangeProfile, after: RangeProfile) -> RangeProfile:
    offset = len(before.range)
    later = (replace(p, first=p.first + offset, stop=p.stop + offset) for p in after.segments)
    return replace(
        before,
        distance=np.append(before.distance, after.distance),
        range=np.append(before.range, after.range),
        stddev=np.append(before.stddev, after.stddev),
        silent=np.append(before.silent, after.silent),
        end_event=after.end_event,
        segments=(*before.segments, *later),
    )
