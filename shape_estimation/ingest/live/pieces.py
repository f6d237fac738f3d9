"""A drive in pieces of about a second, which a window holds and a record stores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shape_estimation.ingest.corrections.tf_odometry import reversal_note, upright
from shape_estimation.ingest.messages import Scan
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, RangeSeries, ScanSeries
from shape_estimation.ingest.recorded.topics import options_for
from shape_estimation.ingest.sensors import opening_warning, sensor_from_range
from shape_estimation.ingest.tf import Link, TfTree, is_base
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError

STATED = "mountings"  # the topic of a link that a parameter gave. Its child is a sensor's topic


class Reading(NamedTuple):
    """A scan, or a `Range`'s field_of_view, min_range, max_range, range and radiation_type."""

    topic: str
    frame: str
    kind: str
    time: float
    value: Scan | tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Piece:
    """`poses` has rows of time, x, y, yaw, forward speed, sideways speed and yaw rate.

    They are those of `child` in `frame`. Time stands still while the robot does. Pieces of one
    `stretch` follow each other in one frame. `travel` is the distance driven, turns included.
    `glances` are scans that were kept by time, and that serve only while they are the latest.
    """

    stretch: int
    frame: str
    child: str
    travel: float
    poses: Array
    readings: tuple[Reading, ...]
    links: tuple[Link, ...]
    glances: tuple[Reading, ...] = ()

    @property
    def usual_ranges(self) -> list[float]:
        """The median echo of each scan, and that of all its single ranges, where there is one."""
        values, echoes = [each.value for each in self.readings], list[Sequence[float]]()
        for scan in (each for each in values if isinstance(each, Scan)):
            echoes.append(
                scan.ranges[(scan.ranges > scan.range_min) & (scan.ranges < scan.range_max)]
            )
        singles = [each for each in values if not isinstance(each, Scan)]
        echoes.append([value for _, least, most, value, _ in singles if least < value < most])
        return [float(np.median(each)) for each in echoes if len(each)]


def mounted_frame(topic: str, frame: str, child: str, tree: TfTree) -> str:
    """The sensor's own frame if tf places it; else its topic, if a parameter places that."""
    frame = frame.lstrip("/")
    bases = {child, tree.base_of(frame)} - {""}
    names_the_body = frame == child or is_base(frame)
    if not names_the_body and any(
        base in tree.ancestors(frame) or tree.between(base, frame) is not None for base in bases
    ):
        return frame
    return topic if len(tree.ancestors(topic)) > 1 else frame


def add_stretch(
    pieces: Sequence[Piece], source: str, options: LogOptions, contents: Contents
) -> None:
    """Add the series of one stretch's pieces to `contents`, as a bag's would be."""
    poses, last = np.vstack([each.poses for each in pieces]), pieces[-1]
    if len(poses) < 2:
        return
    time = poses[:, 0]
    names = source, "/odom", last.frame, "Odometry"
    stated = MotionSeries(*names, time, time, poses[:, 4:], poses[:, 1:4], last.child)
    contents.motions.append(motion := upright(stated))
    if note := reversal_note(stated):
        contents.warn_once("the odometry", note)
    links = {link.child: link for piece in pieces for link in piece.links}
    tree = TfTree(links.values())
    contents.links[source] = [
        Link("/tf_static", each.parent, each.child.lstrip("/"), each.transform)
        for each in links.values()
    ]
    streams: dict[tuple[str, str, str, bytes], list[Reading]] = defaultdict(list)
    kept = (each for piece in pieces for each in (*piece.readings, *piece.glances))
    for each in sorted((each for each in kept if each.time >= time[0]), key=lambda each: each.time):
        geometry = b"" if isinstance(each.value, Scan) else np.array(each.value[:3]).tobytes()
        streams[each.topic, each.frame, each.kind, geometry].append(each)
    for (topic, frame, kind, _), readings in streams.items():
        names = source, topic, mounted_frame(topic, frame, motion.child, tree).lstrip("/"), kind
        contents.ranges.append(_series(names, readings, options, contents))


def _series(
    names: tuple[str, str, str, str], readings: list[Reading], options: LogOptions, log: Contents
) -> RangeSeries | ScanSeries:
    time = np.array([each.time for each in readings])
    if scans := [each.value for each in readings if isinstance(each.value, Scan)]:
        return ScanSeries(*names, time, time, scans)
    values, own = np.array([each.value for each in readings]), options_for(*names[1:3], options)
    opening, least, most = values[0, :3].tolist()
    try:
        sensor = sensor_from_range(opening, least, most, names[2], own)
    except InputError as error:
        return RangeSeries(*names, time, time, values[:, 3], None, str(error))
    if warning := opening_warning(opening, own):
        log.warn_once(names[1], warning)
    return RangeSeries(*names, time, time, values[:, 3], sensor, radiation=int(values[0, 4]))
