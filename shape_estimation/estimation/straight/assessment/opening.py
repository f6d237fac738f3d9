"""Check the stated sector against the ranges.

A fixed corner is measured until it crosses the sector's trailing edge, where r(s) kinks or the echo
stops. The corner's bearing at that instant is the edge's, whatever the user said.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.profiles.bearings import is_symmetric, sides
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.profiles.segmentation import segmented

_SAMPLE = 60
_FEWEST_CORNERS = 5
_LONG_CORNER = 10  # samples
_KINK = 0.15  # of dr/ds
_AGREE = np.radians(2)
_AGREEING_SHARE = 0.6
_WRONG = np.radians(3)


def opening_note(traces: Sequence[RangeProfile]) -> str | None:
    """What the ranges say of the commonest sensor's sector, if it is not what was stated."""
    sensors = [trace.sensor for trace in traces]
    sensor = max(dict.fromkeys(sensors), key=sensors.count, default=None)
    if sensor is None or not sides(sensor):
        return None
    unlimited = replace(sensor, field_of_view=2 * np.pi)
    sample = [replace(trace, sensor=unlimited) for trace in traces if trace.sensor == sensor]
    bearings = np.array([b for trace in segmented(sample[:_SAMPLE]) for b in _exits(trace)])
    if len(bearings) < _FEWEST_CORNERS:
        return None
    near = np.abs(bearings - bearings[:, None]) < _AGREE
    group = bearings[near[near.sum(axis=1).argmax()]]
    found = float(np.median(group))
    if len(group) < max(_FEWEST_CORNERS, _AGREEING_SHARE * len(bearings)):
        return None
    if any(abs(found - side.high) < _WRONG for side in sides(sensor)):
        return None
    stated = np.degrees(max(side.high for side in sides(sensor)))
    advice = "Check --fov-deg and --mount-deg."
    if is_symmetric(sensor):
        advice = f"If the sensor looks straight ahead, try --fov-deg {2 * np.degrees(found):.0f}; "
        advice += "if not, set --mount-deg too."
    return (
        f"Corners leave the sector {np.degrees(found):.0f}° from the heading, but the stated "
        f"sector ends at {stated:.0f}°. {advice}"
    )


def _exits(trace: RangeProfile) -> Iterator[float]:
    for piece, following in zip(trace.segments, [*trace.segments[1:], None]):
        if piece.kind == "corner" and piece.stop - piece.first >= _LONG_CORNER:
            at = piece.end
            slope = piece.slope_at(at)
            kinks = following is not None and following.slope_at(at) > slope + _KINK
            if kinks or piece.end_event == "echo":
                yield float(np.arccos(-slope))
