"""What can be said when no two passes can be joined."""

from __future__ import annotations

from collections.abc import Sequence

from shape_estimation.model.report import Shape
from shape_estimation.profiles.bearings import place_stddev, segment_points, sides
from shape_estimation.profiles.range_profile import RangeProfile

_PLACED_WITHIN, _SHORTEST = 0.05, 0.05  # of its length, and of its range: else it may be a corner


def lone_edge(profiles: Sequence[RangeProfile]) -> Shape | None:
    """The longest straight stretch that any one pass measured, when nothing can be joined."""
    lengths = [0.0]
    for profile in profiles:
        for side in sides(profile.sensor)[:1]:
            for index, segment in enumerate(profile.segments):
                points = segment_points(profile, index, side)
                length = float(abs(points[-1] - points[0]))
                doubt = max(place_stddev(profile, index, side), profile.noise)
                telling = length > _SHORTEST * profile.range[segment.first]
                if segment.kind == "edge" and telling and doubt < _PLACED_WITHIN * length:
                    lengths.append(length)
    if not (longest := max(lengths)):
        return None
    ends = (None, None)
    vertices = ((0.0, 0.0), (longest, 0.0))
    return Shape(
        "partial",
        True,
        vertices,
        (longest,),
        (None,),
        ends,
        ends,
        False,
        (1.0,),
        (((0.0, 1.0),),),
        (False,),
    )
