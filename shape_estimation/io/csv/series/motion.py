"""The motion in a table's rows. A vehicle's beams each have rows, and all share one track."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from shape_estimation.ingest.motion import OdometryReader, planar_poses
from shape_estimation.ingest.recorded.series import MotionSeries
from shape_estimation.io.csv.cells import EMPTY
from shape_estimation.io.csv.header.columns import POSE_ROLES
from shape_estimation.io.csv.series.table_streams import TableStream
from shape_estimation.model.arrays import Array

_TWIST_ROLES = ("speed", "side_speed", "yaw_rate")
# Rows of one time are from different drives if their motions differ by this share.
_DISAGREEMENT = 0.25


def shared_motions(runs: Sequence[tuple[int, TableStream]]) -> dict[TableStream, MotionSeries]:
    """The motion of each run of rows, which comes with the number of its clock's start."""
    vehicles: dict[tuple[int, str, str, int], list[list[TableStream]]] = defaultdict(list)
    for start, run in runs:
        tracks = vehicles[run.section, run.topic, run.name, start]
        if (track := next((each for each in tracks if _agree(each[0], run)), None)) is None:
            tracks.append([run])
        else:
            track.append(run)
    found: dict[TableStream, MotionSeries] = {}
    for track in (track for tracks in vehicles.values() for track in tracks):
        if (motion := motion_of(track)) and motion.turns:
            found |= dict.fromkeys(track, motion)
    return found


def motion_of(streams: Sequence[TableStream]) -> MotionSeries | None:
    """From all rows of these streams that have a speed, one for each time."""
    parts = [each.take(each.given("speed")) for each in streams if "speed" in each.values]
    if not any(len(each.rows) for each in parts):
        return None
    first = parts[0]
    values = {role: np.concatenate([each.values[role] for each in parts]) for role in first.values}
    time, rows = np.unique(values["time"], return_index=True)
    motion = np.column_stack([_at(time, values["time"], values.get(r)) for r in _TWIST_ROLES])
    turns = "yaw_rate" in values and bool((np.abs(values["yaw_rate"]) < EMPTY).any())
    stamp = values["stamp"][rows] if "stamp" in values else None if first.topic else time
    kind, pose = "Twist" if stamp is None else "TwistStamped", None
    if all(role in values for role in POSE_ROLES):
        poses, reader = np.column_stack([values[r][rows] for r in POSE_ROLES]), OdometryReader()
        stated = zip((time if stamp is None else stamp).tolist(), poses.tolist(), motion.tolist())
        motion = np.array([reader.read(*each) for each in stated])
        kind, pose, turns = "Odometry", planar_poses(poses), True
    names = first.table.path, first.topic, first.name, kind
    return MotionSeries(*names, stamp, time, motion, pose, turns=turns)


def _at(time: Array, times: Array, values: Array | None) -> Array:
    """A column's values, with empty cells filled from the rows around them; 0 if it has none."""
    if values is None or not (given := np.abs(values) < EMPTY).any():
        return np.zeros(len(time))
    known, rows = np.unique(times[given], return_index=True)
    return np.interp(time, known, values[given][rows])


def _agree(first: TableStream, second: TableStream) -> bool:
    """Whether the two state the same motion at the times that they share."""
    _, mine, theirs = np.intersect1d(
        first.values["time"], second.values["time"], return_indices=True
    )
    difference = size = 0.0
    for role in set(_TWIST_ROLES) & set(first.values) & set(second.values):
        both = first.given(role)[mine] & second.given(role)[theirs]
        one, other = first.values[role][mine[both]], second.values[role][theirs[both]]
        difference += np.abs(one - other).sum()
        size += np.maximum(np.abs(one), np.abs(other)).sum()
    return bool(difference <= _DISAGREEMENT * size)
