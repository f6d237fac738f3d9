"""All that the fit needs of a trace, worked out once: its bins, views and anchors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.estimation.straight.backend.bins import Bins, bin_trace
from shape_estimation.estimation.straight.initialization.support import View, views_of
from shape_estimation.profiles.bearings import limbs, place_stddev, segment_points, sides
from shape_estimation.profiles.range_profile import RangeProfile

_MOST_ANCHORS = 3


@dataclass(frozen=True)
class Anchor:
    """A vertex and the counterclockwise direction of an edge that starts or ends at it."""

    vertex: complex
    direction: complex
    starts: bool


@dataclass(frozen=True, eq=False)
class Sighting:
    """One straight run past the target."""

    trace: RangeProfile

    @cached_property
    def bins(self) -> Bins:
        """The ranges, averaged into a fixed number of bins."""
        return bin_trace(self.trace)

    @cached_property
    def views(self) -> list[View]:
        """The support function that it swept, for each possible side; none if it changes side."""
        crosses = any(piece.end_event == "inside" for piece in self.trace.segments[:-1])
        return [] if crosses else views_of(self.trace)

    @cached_property
    def informative(self) -> bool:
        """Whether it measures a length or an angle: less is used up by its own unknown track."""
        if not sides(self.trace.sensor):
            return False
        edges = [piece.kind == "edge" for piece in self.trace.segments]
        ends = np.any([limbs(self.trace, side) for side in sides(self.trace.sensor)], axis=0)
        vertices = edges.count(False) + (edges[0] and ends[0]) + (edges[-1] and ends[1])
        return bool(vertices >= 2 or sum(edges) >= 2)

    @cached_property
    def anchors(self) -> list[Anchor]:
        """The best-placed ends of its edges, for each possible side."""
        anchors = []
        for side in sides(self.trace.sensor):
            found = []
            for index, piece in enumerate(self.trace.segments):
                if piece.kind != "edge":
                    continue
                points = segment_points(self.trace, index, side)
                span = points[1] - points[0]
                doubt = self.trace.step + place_stddev(self.trace, index, side)
                merit = abs(span) * np.sqrt(piece.stop - piece.first) / doubt
                for end, event in enumerate((piece.start_event, piece.end_event)):
                    if event in ("bend", "echo") and span:
                        anchor = Anchor(
                            points[end], side.sign * span, (end == 0) == (side.sign > 0)
                        )
                        found.append((merit, anchor))
            anchors += [each for _, each in sorted(found, key=lambda f: -f[0])[:_MOST_ANCHORS]]
        return anchors

    @cached_property
    def key(self) -> tuple[float, ...]:
        """An order that owes nothing to names or to the input's order, and favours no side."""
        ranges = self.trace.range
        digits = round(float(ranges[len(ranges) // 2]) * 1e4) * 7919 + len(ranges) * 104_729
        return digits % 1009, len(ranges), float(ranges.sum()), float(self.trace.distance[-1])
