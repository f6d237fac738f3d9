"""One robot's scans and odometry, as a program hands them over."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError

_UNEVEN = 0.1  # of a step: angles that were rounded to float32 or to a few digits are closer


@dataclass(frozen=True, eq=False, init=False)
class LaserScans:
    """`ranges` has a row for each `time`, and a column for each of the evenly spaced `angles`.

    `odometry` has rows of time, x, y and yaw, or a row of x, y and yaw for each scan. `mounting` is
    the scanner's x, y and yaw on the robot, and `time_increment` the time from ray to ray.
    """

    time: Array = field(repr=False)
    ranges: Array = field(repr=False)
    angles: Array = field(repr=False)
    odometry: Array | None = field(repr=False)
    mounting: Array | None
    time_increment: float

    def __init__(
        self,
        time: ArrayLike,
        ranges: ArrayLike,
        angles: ArrayLike,
        odometry: ArrayLike | None = None,
        mounting: ArrayLike | None = None,
        time_increment: float = 0.0,
    ) -> None:
        times = _rising(_numbers("time", time, (None,)), "time")
        bearings = np.unwrap(stated := _numbers("angles", angles, (None,)))
        if np.ptp(stated) > 2 * math.tau:
            raise InputError("angles must be in radians")
        steps = np.diff(bearings)
        if not len(steps) or np.ptp(steps) >= _UNEVEN * np.abs(steps).min():
            raise InputError("angles must be two or more, and evenly spaced")
        values = {
            "time": times,
            "ranges": _numbers("ranges", ranges, (len(times), len(bearings)), finite=False),
            "angles": bearings,
            "odometry": None if odometry is None else _timed_poses(odometry, times),
            "mounting": None if mounting is None else _numbers("mounting", mounting, (3,)),
            "time_increment": float(_numbers("time_increment", time_increment, ())),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)


def _numbers(
    name: str, given: ArrayLike, shape: tuple[int | None, ...], finite: bool = True
) -> Array:
    """None in the `shape` stands for any length but 0."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error})") from None
    fits = all(size == (wanted or size or 1) for size, wanted in zip(values.shape, shape))
    if values.ndim != len(shape) or not fits:
        wanted = str(shape).replace("None", "n")
        raise InputError(f"{name} must be of shape {wanted}, not {values.shape}")
    if finite and not np.isfinite(values).all():
        raise InputError(f"{name} must be finite")
    return values


def _rising(times: Array, name: str) -> Array:
    if (np.diff(times) <= 0).any():
        raise InputError(f"{name} must rise from each row to the next")
    return times


def _timed_poses(odometry: ArrayLike, times: Array) -> Array:
    rows = _numbers("odometry", odometry, (None, None))
    if rows.shape == (len(times), 3):
        return np.column_stack([times, rows])
    if rows.shape[1] != 4:
        raise InputError(f"odometry must be of shape (n, 4) or {len(times), 3}, not {rows.shape}")
    if _rising(rows[:, 0], "the odometry's time")[0] > times[-1] or rows[-1, 0] < times[0]:
        raise InputError("the odometry's times must overlap those of the scans")
    return rows
