"""Passes as a bag of the topics that a fleet publishes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from shape_estimation.io.bag.sink import Sink, new_bag, stamps
from shape_estimation.io.csv.writer import distinct_names
from shape_estimation.io.files import PathLike
from shape_estimation.model.beam import ULTRASOUND
from shape_estimation.model.passes import Pass
from shape_estimation.model.tokens import frame_id_for

_SPEED, _RANGE = "/fleet/speed", "/fleet/range"


def write_bag(passes: Iterable[Pass], path: PathLike) -> None:
    """Write a bag in the form that `new_bag` picks by its name.

    All passes start together, each under its own `frame_id`.
    """
    with new_bag(path) as bag:
        bag.advertise(_SPEED, "geometry_msgs/TwistStamped")
        bag.advertise(_RANGE, "sensor_msgs/Range")
        if fleet := list(passes):
            _write_reports(bag, fleet)


def _write_reports(bag: Sink, passes: Sequence[Pass]) -> None:
    """Each report's speed and range, in order of time."""
    names = distinct_names(passes)
    frames = [frame_id_for(name, each.sensor.mount_yaw) for name, each in zip(names, passes)]
    times = stamps(np.concatenate([each.time - each.time[:1] for each in passes]))
    owners = np.repeat(np.arange(len(passes)), [len(each.time) for each in passes])
    ranges = np.concatenate([each.range for each in passes])
    speeds = np.concatenate([each.speed for each in passes])
    for row in np.argsort(times, kind="stable"):
        time, sensor = int(times[row]), passes[owners[row]].sensor
        header, twist = bag.header(time, frames[owners[row]]), bag.twist(speeds[row], 0.0)
        limits = (sensor.min_range, sensor.max_range)
        reading = bag.range(header, sensor.field_of_view, limits, ranges[row], ULTRASOUND)
        bag.write(_SPEED, time, bag.message("geometry_msgs/TwistStamped", header, twist))
        bag.write(_RANGE, time, reading)
