"""A fleet's passes as a log's contents. Those with turns become what a table with a yaw rate is."""

from __future__ import annotations

import numpy as np

from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries
from shape_estimation.model.passes import Pass
from shape_estimation.model.turning import TurningPass


def add_pass(each: Pass, source: str, contents: Contents) -> None:
    """Add a pass that the fusion node had. It is named by its place: its token is not kept."""
    if not isinstance(each, TurningPass):
        contents.passes.append(each)
        return
    names, time = (source, "", f"drive {len(contents.motions) + 1}"), each.time
    velocities = np.c_[each.speed, each.side_speed, each.yaw_rate]
    contents.motions.append(motion := MotionSeries(*names, "Twist", time, time, velocities))
    stated = {"mount_yaw": each.sensor.mount_yaw}
    if each.mount is not None:
        stated.update(mount_x=each.mount.real, mount_y=each.mount.imag)
    read = ~np.isnan(each.range)  # the other reports carry only the motion
    if len(time := time[read]):
        series = (*names, "Range", time, time, each.range[read], each.sensor)
        contents.ranges.append(RangeSeries(*series, motion=motion, stated=stated))
