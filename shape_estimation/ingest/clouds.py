"""A level slice of a `PointCloud2`, as the scan that a planar lidar would have sent.

Clouds are read by their fields, so rclpy's and a bag's are alike.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from shape_estimation.ingest.messages import LONGEST_SWEEP, Scan, stamp_of
from shape_estimation.ingest.options import SliceOptions
from shape_estimation.model.arrays import Array, Mask, Points
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor

CLOUD_KIND = "PointCloud2"
CLOUD_TYPE = f"sensor_msgs/msg/{CLOUD_KIND}"
_RAYS = 720  # half a degree each, as fine as most planar lidars
_THICKNESS = 0.1  # metres
# A 16-line lidar has no level ring: its nearest two look 1° up and down.
_RING_SLOPE = math.tan(math.radians(1.1))
_MOST_ZONES, _ZONE_SLOPE = (
    64,
    math.tan(math.radians(7.5)),
)  # of a multizone sensor, 8 or 4 rows high
_FLAT = 1e-3  # metres; a cloud made from a scan is no thicker
# A ray's points lie on one surface if they are this near its first: in metres, plus as a share.
_SURFACE_DEPTH, _SURFACE_SHARE = 0.05, 0.02
_DATATYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), 1))  # PointField's
_TIME_FIELDS = ("time", "t", "timestamp", "time_stamp", "offset_time", "stamps")
_LATEST_SECOND = 1e11  # a larger time is in nanoseconds
# REP 103: a camera's optical frame has x to the right, y down and z forward.
_OPTICAL_TO_BODY = ((0, 0, 1), (-1, 0, 0), (0, -1, 0))


def assumed_transform(frame: str) -> Array:
    """The transform (4, 4) to the robot's base of a sensor that tf does not place."""
    transform = np.eye(4)
    if "optical" in frame.lower():
        transform[:3, :3] = _OPTICAL_TO_BODY
    return transform


def slice_cloud(cloud: Any, transform: Array, options: SliceOptions) -> Scan:
    """The first surface in each direction, among the points at the slice's height.

    `transform` (4, 4) takes the cloud's frame to the robot's base. The scan is level and the right
    way up, at the sensor's place, and its angle 0 has the yaw of the frame's x axis. A direction
    with no point is NaN, not empty space: a cloud does not say where its sensor looked.
    `InputError` says why a cloud cannot be read.
    """
    points, delays = points_of(cloud)
    x, y, above = transform[:3, :3] @ points.T
    level = (x + 1j * y) * np.exp(-1j * math.atan2(transform[1, 0], transform[0, 0]))
    return slice_points(level, above, transform[2, 3], delays, options)


def slice_points(
    level: Points, above: Array, sensor_height: float, delays: Array | None, options: SliceOptions
) -> Scan:
    """The same, of points by their place round the sensor and their height above it."""
    kept = _in_slice(np.abs(level), above, sensor_height, options) & (level != 0)
    level, increment = level[kept], math.tau / _RAYS
    ray = np.round(np.angle(level) / increment).astype(np.intp) % _RAYS
    distance, nearest = np.abs(level), np.full(_RAYS, np.inf)
    np.minimum.at(nearest, ray, distance)
    # The mean of the surface's points: the least of many noisy ranges reads short.
    front = distance <= nearest[ray] * (1 + _SURFACE_SHARE) + _SURFACE_DEPTH
    counts = np.bincount(ray[front], minlength=_RAYS)

    def mean(values: Array) -> Array:
        return np.bincount(ray[front], values[front], _RAYS) / np.where(counts, counts, np.nan)

    x, y = mean(level.real), mean(level.imag)
    return Scan(
        angle_min=0.0,
        angle_increment=increment,
        time_increment=0.0,
        range_min=0.0,
        range_max=Sensor().max_range,
        ranges=np.hypot(x, y).astype(np.float32),
        angles=np.arctan2(y, x).astype(np.float32),
        delays=None if delays is None else np.nan_to_num(mean(delays[kept])).astype(np.float32),
    )


def _in_slice(distance: Array, above: Array, sensor_height: float, options: SliceOptions) -> Mask:
    """Which points count, by their level distance from the sensor and their height above it."""
    half = (options.slice_thickness or _THICKNESS) / 2
    if options.slice_height is not None:
        return np.abs(above + sensor_height - options.slice_height) <= half
    if len(above) > 2 and np.ptp(above) < _FLAT and above[0] + sensor_height > -_FLAT:
        return np.ones(len(above), dtype=bool)
    widening = 0.0 if options.slice_thickness else _RING_SLOPE
    if widening and 0 < len(above) <= _MOST_ZONES:  # the rows of zones that are nearest to level
        slopes = np.abs(above) / np.maximum(distance, _FLAT)
        return slopes <= min(slopes.min(), _ZONE_SLOPE) + _RING_SLOPE
    return np.abs(above) <= np.maximum(half, widening * distance)


def points_of(cloud: Any) -> tuple[Array, Array | None]:
    """The valid points (n, 3), and the seconds after the stamp at which each was taken."""
    fields = {each.name: each for each in cloud.fields if each.datatype in _DATATYPES}
    if not cloud.width * cloud.height:
        return np.empty((0, 3)), None
    if not {"x", "y", "z"} <= set(fields):
        raise InputError("its points have no fields x, y and z")
    with np.errstate(invalid="ignore"):  # a signalling NaN
        points = np.column_stack([_values(cloud, fields[axis]).astype(float) for axis in "xyz"])
    valid = (np.abs(points) < 1e30).all(axis=1)
    timed = next((fields[name] for name in _TIME_FIELDS if name in fields), None)
    if timed is None or not valid.any():
        return points[valid], None
    return points[valid], _delays(_values(cloud, timed)[valid], stamp_of(cloud) or 0.0)


def _values(cloud: Any, field: Any) -> Any:
    """One field of every point."""
    kind = np.dtype((">" if cloud.is_bigendian else "<") + _DATATYPES[field.datatype])
    row_step = max(cloud.row_step, cloud.width * cloud.point_step)  # some drivers leave it 0
    shape, strides = (cloud.height, cloud.width), (row_step, cloud.point_step)
    try:
        if field.offset + kind.itemsize <= cloud.point_step:
            return np.ndarray(shape, kind, cloud.data, field.offset, strides).ravel()
    except (TypeError, ValueError):
        pass
    raise InputError("its data do not hold the points that it states")


def _delays(times: Any, stamp: float) -> Array | None:
    """Drivers count seconds or nanoseconds, from the stamp or on its clock; None if neither."""
    in_nanoseconds = times.dtype.kind != "f" or times.max() > _LATEST_SECOND
    seconds = times.astype(float) * (1e-9 if in_nanoseconds else 1.0)
    return next((d for d in (seconds - stamp, seconds) if np.abs(d).max() <= LONGEST_SWEEP), None)
