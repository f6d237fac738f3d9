"""Wild values in a robot's twists, in a recording or as they arrive.

A spike stands out from both its neighbours by far more than the twists usually change. It becomes
the median of the three. Other values stay as they are: a median would not keep the sum of values
that are noisy or come in bursts. In a recording, two in a row are spikes too: Gazebo's yaw rate
has such a pair each time that its heading wraps.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from shape_estimation.model.arrays import Array

# A value is checked against its neighbours only if they are this close together, in seconds.
# At a slower rate one differing sample may be real.
_SPAN = 0.5
_USUAL_CHANGES = 5.0  # a spike stands out by so many of them
MOVING, TURNING = 0.02, 0.05  # m/s and rad/s; a robot at rest states less
_FLOORS = (MOVING, MOVING, TURNING)
# As twists arrive, the usual change is the fifth largest of the last twenty. Two spikes make four.
_RECENT, _RANK = 20, 5


def without_spikes(time: Array, twist: Array) -> Array:
    """Rows of forward speed, sideways speed and yaw rate, with each spike replaced."""
    for width in (each for each in (3, 5) if each <= len(time)):
        # The first samples and the last are judged by those that are next to them.
        first = np.clip(np.arange(len(time)) - width // 2, 0, len(time) - width)
        window = first + np.arange(width)[:, None]
        others = window.T[(window != np.arange(len(time))).T].reshape(len(time), -1)
        median = np.median(twist[window], axis=0)
        usual = np.percentile(np.abs(np.diff(twist, axis=0)), 90, axis=0)
        change = np.maximum(usual, np.abs(twist[others[:, -1]] - twist[others[:, 0]]) / 2)
        close = np.ptp(time[window], axis=0) <= _SPAN
        wild = np.abs(twist - median) > _USUAL_CHANGES * change + _FLOORS
        twist = np.where(wild & close[:, None], median, twist)
    return twist


class SpikeFilter:
    """Judges twists one by one, each once the next has come."""

    def __init__(self) -> None:
        self._changes = [deque([0.0] * _RECENT, maxlen=_RECENT) for _ in _FLOORS]

    def middle(self, span: float, *twists: Sequence[float]) -> list[float]:
        """The second of three successive twists, which came within `span` seconds."""
        judged = []
        for (before, value, after), changes, floor in zip(zip(*twists), self._changes, _FLOORS):
            median = sorted((before, value, after))[1]
            excess = (abs(value - median) - floor) / _USUAL_CHANGES
            wild = span <= _SPAN and excess > 0 and excess > sorted(changes)[-_RANK]
            judged.append(median if wild else value)
            changes.append(abs(value - before))
        return judged
