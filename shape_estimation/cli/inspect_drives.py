"""A log's robots and their drives as text for a terminal."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.ingest.drives.notes import (
    caveats,
    motion_notes,
    mounting_notes,
    reasons,
    robot_faults,
)
from shape_estimation.ingest.drives.rigs import Rangefinder
from shape_estimation.ingest.drives.robots import Robot
from shape_estimation.ingest.timeline import clock_remarks
from shape_estimation.model.drive import Measurements
from shape_estimation.model.errors import grouped
from shape_estimation.views.terminal import MAX_LISTED, block, counts
from shape_estimation.views.words import counted, facing, percent, printable, span


def robot_blocks(robots: Sequence[Robot], everything: bool) -> list[str]:
    """A block for each robot and each of its sensors; a fleet's are summed up."""
    if everything or sum(len(robot.rig.rangefinders) for robot in robots) <= MAX_LISTED:
        return [text for robot in robots for text in _robot(robot)]
    sensors = [rangefinder for robot in robots for rangefinder in robot.rig.rangefinders]
    measured = [each for robot in robots for drive in robot.drives for each in drive.measurements]
    notes = grouped(each for robot in robots for each in (*reasons(robot), *caveats(robot)))
    items = [*_driving(robots), *_measured(measured), *(("note", note) for note in notes)]
    title = f"{counted(len(robots), 'robot')} with {counted(len(sensors), 'sensor')}"
    return [block(f"{title} (--all lists each)", items)]


def _robot(robot: Robot) -> Iterator[str]:
    motion = robot.rig.motion
    origin = f"{'poses' if robot.route.from_poses else 'twists'} of {motion.topic or 'the table'}"
    origin = origin if robot.rig.has_odometry else "scans"
    items = [
        ("motion", f"from the {origin}{f', following {motion.child}' if motion.child else ''}"),
        *_driving([robot]),
        *(("note", note) for note in motion_notes(robot)),
        *(("not usable", fault) for fault in robot_faults(robot)),
    ]
    yield block(f"{printable(robot.rig.name)} (robot)", items)
    for rangefinder in robot.rig.rangefinders:
        yield _rangefinder(rangefinder, robot)


def _driving(robots: Sequence[Robot]) -> list[tuple[str, str]]:
    tracks = [track.odometry for robot in robots for track in robot.route.tracks]
    seconds, metres = sum(np.ptp(each.time) for each in tracks), sum(t.distance for t in tracks)
    # Between whole seconds, so that the heading's noise does not add up.
    yaws = (each.at(np.r_[each.time[0] : each.time[-1], each.time[-1]])[1] for each in tracks)
    turns = np.degrees(np.concatenate([np.empty(0), *map(np.diff, yaws)]))
    left, right = turns[turns > 0].sum(), abs(turns[turns < 0].sum())
    drives = counted(sum(len(robot.drives) for robot in robots), "drive")
    way = f"{metres:,.2f} m in" if all(each.measures_position for each in tracks) else "for"
    turning = ("turning", f"{left:,.0f}° to the left and {right:,.0f}° to the right")
    return [
        ("driven", f"{way} {seconds:,.1f} s, as {drives}"),
        *([turning] if all(each.measures_yaw for each in tracks) else []),
        ("left out", counts(sum((robot.left_out for robot in robots), Counter()))),
    ]


def _rangefinder(rangefinder: Rangefinder, robot: Robot) -> str:
    series, sensor = rangefinder.series, rangefinder.sensor
    measured = [m for d in robot.drives for m in d.measurements if m.beam.name == rangefinder.name]
    readings = counted(len(series.received), "scan" if rangefinder.rays else "reading")
    period = np.median(np.diff(series.received)) if len(series.received) > 1 else 0.0
    items = [("recorded", f"{readings} at {span([1 / period])} Hz" if period > 0 else readings)]
    if sensor:
        kind = f"{math.degrees(sensor.field_of_view):.4g}° wide"
        if rangefinder.rays:
            kind = f"{counted(int(rangefinder.rays.counts.max()), 'ray')} a scan"
        items.append(("sensor", f"{kind}, from {sensor.min_range:.4g} to {sensor.max_range:.4g} m"))
    if rangefinder.problem:
        items.append(("not usable", rangefinder.problem))
    else:
        items += [("mounting", _mounting(rangefinder)), *_measured(measured)]
        items += [
            ("note", note)
            for note in (
                *mounting_notes(rangefinder, robot.rig),
                *clock_remarks(series, robot.rig.motion),
            )
        ]
    return block(f"{printable(rangefinder.name)} ({series.kind})", items)


def _mounting(rangefinder: Rangefinder) -> str:
    mounting = rangefinder.mounting
    x, y = (round(each, 3) + 0.0 for each in (mounting.position.real, mounting.position.imag))
    place_from, yaw_from = (
        f"from {each}" if each else "assumed"
        for each in (mounting.position_from, mounting.yaw_from)
    )
    text = f"at x {x:g} m, y {y:g} m ({place_from}), facing {facing(mounting.yaw)} ({yaw_from})"
    return f"{text}, upside down" if mounting.upside_down else text


def _measured(measured: Sequence[Measurements]) -> list[tuple[str, str]]:
    total, count, ends = sum(len(each.range) for each in measured), 0, []
    for each in measured:
        if len(echoes := each.range[each.range < math.inf]):
            count += len(echoes)
            ends += [echoes.min(), echoes.max()]
    rays = any(each.scan is not None for each in measured)
    return [
        ("used", counted(total, "ray" if rays else "reading")),
        ("echoes", f"{count:,} ({percent(count / total)}), at {span(ends)} m" if count else "none"),
    ]
