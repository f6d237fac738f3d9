"""A stream's ended pass becomes `Pass` values, by the rules that logs and the reporter follow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.echoes import clean_pass
from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.ingest.recorded.conventions import reach_warning, slope_warning
from shape_estimation.model.arrays import Array
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.fusion.intake.synchronising import pair
from shape_estimation.nodes.fusion.intake.topic_streams import VALUE, SpeedStream
from shape_estimation.nodes.options import FusionOptions


@dataclass(eq=False)
class Ended:
    """The rows of a pass whose echo or stream has ended, and how long they have waited since."""

    topic: str
    frame: bytes
    sensor: Sensor
    rows: Array
    waited: float = 0.0


def finish(
    ended: Ended,
    speed: SpeedStream | None,
    speed_topic: str,
    options: FusionOptions,
    reading: ReadingOptions,
    losses: Losses,
) -> list[Pass]:
    """Usually one pass; more where a clock jumped, and none without a speed."""
    no_speed = (
        "ranges with no speed",
        f"{ended.topic} needs a regular TwistStamped or Twist on {speed_topic}, "
        "with the range's frame_id if several vehicles share the topic",
    )
    if speed is None:
        losses.count(*no_speed, len(ended.rows))
        return []
    speed.used = True
    paired = pair(ended.rows, speed.rows(), speed.frame == ended.frame, options.pass_timeout)
    losses.count(*no_speed, paired.no_speed)
    losses.count("ranges stamped out of order", f"see {ended.topic}", paired.bad_stamps)
    if paired.by_arrival:
        losses.warn(f"The stamps on {ended.topic} do not advance; using the time of arrival.")
    name = f"{ended.topic} {ended.frame.decode(errors='replace')}"
    passes = [
        clean_pass(time.copy(), raw, speeds.copy(), ended.sensor, reading, name)
        for time, raw, speeds in (stretch.T for stretch in paired.stretches)
    ]
    heard = [each for each in passes if each.echoes.any()]
    if warning := units_warning(ended.topic, ended.rows, ended.sensor, reading):
        losses.warn(warning)
    if warning := slope_warning(heard):
        losses.warn(f"On {ended.topic}, {warning}.", about=f"the unit on {ended.topic}")
    if heard or not passes:
        return heard
    # Of a vehicle that saw nothing, only the fact counts.
    ends = passes[0].time[[0, -1]], [np.inf, np.inf], passes[0].speed[[0, -1]]
    return [Pass(*ends, ended.sensor, name)]


def units_warning(topic: str, rows: Array, sensor: Sensor, reading: ReadingOptions) -> str | None:
    """A warning if ranges beyond the sensor's reach look like a wrong unit."""
    warning = reach_warning(rows[:, VALUE], sensor, reading)
    return warning and f"On {topic}, {warning}."
