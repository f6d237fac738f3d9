"""What one vehicle reported on one drive, and the `frame_id` under which it is sent.

A `frame_id` is a random token, and the mounting that `Range` has no field for.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor

_MOUNT_MARK, _PLACE_MARK = "@mount_yaw=", "@mount_xy="
TURNS_MARK = "@turns"  # the vehicle shares its turns


@dataclass(frozen=True, eq=False, init=False)
class Pass:
    """One vehicle's reports on a drive past the target, in order of time.

    `time` is in seconds from any origin. `range` is in metres: inf is no echo, 0 is inside the
    target, and NaN or a negative value is no reading. `speed` is in m/s, negative when reversing:
    one value, or one for each report. `name` is for messages and never affects a result.
    """

    time: Array = field(repr=False)
    range: Array = field(repr=False)
    speed: Array = field(repr=False)
    sensor: Sensor
    name: str

    def __init__(
        self,
        time: ArrayLike,
        range: ArrayLike,
        speed: ArrayLike,
        sensor: Sensor | None = None,
        name: str = "",
    ) -> None:
        label = f"pass {name!r}" if name else "pass"
        try:
            times, ranges, speeds = (np.asarray(a, dtype=float) for a in (time, range, speed))
        except (TypeError, ValueError) as error:
            raise InputError(f"{label}: time, range and speed must be numbers ({error})") from None
        if times.ndim != 1 or ranges.shape != times.shape or speeds.shape not in ((), times.shape):
            raise InputError(
                f"{label}: time, range and speed must be flat and equally long, "
                f"not of shapes {times.shape}, {ranges.shape} and {speeds.shape}"
            )
        if not (np.isfinite(times).all() and np.isfinite(speeds).all()):
            raise InputError(f"{label}: every time and speed must be finite")
        if (np.diff(times) < 0).any():
            raise InputError(f"{label}: time runs backwards; sort the reports by time")
        if not isinstance(sensor, Sensor | None):
            raise InputError(f"{label}: sensor must be a Sensor, not {sensor!r}")
        object.__setattr__(self, "time", times)
        object.__setattr__(self, "range", ranges)
        object.__setattr__(self, "speed", np.broadcast_to(speeds, times.shape))
        object.__setattr__(self, "sensor", sensor or Sensor())
        object.__setattr__(self, "name", name)

    @property
    def distance(self) -> Array:
        """Signed distance driven at each report, s = ∫v dt, by the trapezoid rule."""
        distance = np.zeros(len(self.time))
        np.cumsum(np.diff(self.time) * (self.speed[1:] + self.speed[:-1]) / 2, out=distance[1:])
        return distance

    @property
    def echoes(self) -> Mask:
        """Which reports hold a measured distance to something."""
        within = (self.range >= self.sensor.min_range) & (self.range <= self.sensor.max_range)
        return within & (self.range > 0)


@dataclass(frozen=True, eq=False, init=False)
class TurningPass(Pass):
    """Reports along any route, each with its `yaw_rate` and its `side_speed`, to the left.

    `mount` is the sensor's place, ahead + i·left, if it was stated.
    """

    yaw_rate: Array = field(repr=False)
    side_speed: Array = field(repr=False)
    mount: complex | None

    def __init__(self, reports: Pass, yaw_rate: Array, side_speed: Array, mount: complex | None):
        super().__init__(reports.time, reports.range, reports.speed, reports.sensor, reports.name)
        if not all(np.isfinite(each).all() for each in (yaw_rate, side_speed, mount or 0)):
            raise InputError("a pass's yaw rates, side speeds and mounting must be finite")
        object.__setattr__(self, "yaw_rate", yaw_rate)
        object.__setattr__(self, "side_speed", side_speed)
        object.__setattr__(self, "mount", mount)


def frame_id_for(token: str, mount_yaw: float) -> str:
    """The token alone for a forward sensor, else `TOKEN@mount_yaw=RADIANS`."""
    return f"{token}{_MOUNT_MARK}{mount_yaw:.9g}" if mount_yaw else token


def mount_yaw_in(frame_id: str) -> float | None:
    """The mounting that a frame id states, or None if it states none."""
    _, mark, text = frame_id.rpartition(_MOUNT_MARK)
    try:
        mount_yaw = float(text) if mark else math.nan
    except ValueError:
        return None
    return mount_yaw if math.isfinite(mount_yaw) else None


def turning_token(token: str, mount: complex | None) -> str:
    """`TOKEN@turns`, and then `@mount_xy=X,Y` if the sensor's place is known."""
    place = "" if mount is None else f"{_PLACE_MARK}{mount.real:.9g},{mount.imag:.9g}"
    return f"{token}{TURNS_MARK}{place}"


def mount_in(frame_id: str) -> complex | None:
    """The sensor's place that a frame id states, ahead + i·left, or None if it states none."""
    x, _, y = frame_id.partition(_PLACE_MARK)[2].partition("@")[0].partition(",")
    try:
        mount = complex(float(x), float(y))
    except ValueError:
        return None
    return mount if math.isfinite(mount.real) and math.isfinite(mount.imag) else None
