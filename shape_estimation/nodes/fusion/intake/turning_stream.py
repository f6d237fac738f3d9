"""The drives of reporters that share their turns. Each range has a twist of the same stamp."""

from __future__ import annotations

import math
from array import array

import numpy as np

from shape_estimation.ingest.echoes import in_metres
from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.ingest.sensors import sensor_from_range
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass, TurningPass, mount_in
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.fusion.intake.sources import MAX_WAIT_SECONDS
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.nodes.wire import Geometry

_RANGE, _TWIST = 2, 4  # numbers in a row, of which the first is the stamp


class TurningStream:
    """One token's messages. A stretch with no echo does not end it, as the track goes on."""

    def __init__(self, frame: bytes, options: FusionOptions) -> None:
        self._frame, self._options = frame.decode(errors="replace"), options
        self._ranges, self._twists = array("d"), array("d")
        self._geometry: Geometry = (0.0, 0.0, 0.0)
        self._idle, self._heard = 0.0, True

    @property
    def is_empty(self) -> bool:
        """Whether all that came has been handed over."""
        return not (self._ranges or self._twists)

    def add_range(self, stamp: float, geometry: Geometry, value: float) -> None:
        """Take a range."""
        self._geometry, self._heard = geometry, True
        self._ranges.extend((stamp, value))

    def add_twist(self, stamp: float, forward: float, sideways: float, yaw_rate: float) -> None:
        """Take a twist."""
        self._heard = True
        self._twists.extend((stamp, forward, sideways, yaw_rate))

    def advance(self, seconds: float, reading: ReadingOptions, losses: Losses) -> list[Pass]:
        """Let time pass, and give the drive if it has ended or is full."""
        self._idle, self._heard = 0.0 if self._heard else self._idle + seconds, False
        counts, most = (
            (len(self._ranges) // _RANGE, len(self._twists) // _TWIST),
            self._options.max_pass_length,
        )
        # One topic may trail the other while DDS repairs its losses.
        timeout = self._options.pass_timeout + MAX_WAIT_SECONDS * (counts[0] != counts[1])
        has_ended = self._idle >= timeout or seconds == math.inf or max(counts) >= 2 * most
        if not (has_ended or min(counts) >= most):
            return []
        ranges = np.array(self._ranges).reshape(-1, _RANGE)
        twists = np.array(self._twists).reshape(-1, _TWIST)
        time, own, theirs = np.intersect1d(ranges[:, 0], twists[:, 0], return_indices=True)
        used = counts if has_ended or not len(time) else (own.max() + 1, theirs.max() + 1)
        del self._ranges[: used[0] * _RANGE], self._twists[: used[1] * _TWIST]
        advice = "with turns, each needs a TwistStamped of the same stamp and frame_id"
        losses.count("ranges with no twist", advice, int(used[0]) - len(time))
        try:
            sensor = sensor_from_range(*self._geometry, self._frame, reading)
        except InputError as error:
            losses.count("ranges from unusable sensors", str(error), len(time))
            return []
        _, forward, sideways, yaw_rate = twists[theirs].T
        reports = Pass(time, in_metres(ranges[own, 1], sensor, reading), forward, sensor)
        if not reports.echoes.any():
            return []
        return [TurningPass(reports, yaw_rate, sideways, mount_in(self._frame))]
