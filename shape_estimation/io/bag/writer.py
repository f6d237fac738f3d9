"""Passes as a bag of the topics that a fleet publishes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from shape_estimation.ingest.sensors import NARROWEST
from shape_estimation.io.bag.library import require_rosbags, typestore
from shape_estimation.io.csv.writer import distinct_names
from shape_estimation.io.files import PathLike, replacing
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.model.tokens import frame_id_for

_TOPICS = {
    "/fleet/speed": "geometry_msgs/msg/TwistStamped",
    "/fleet/range": "sensor_msgs/msg/Range",
}
_START = 1_000_000_000  # nanoseconds; a stamp of zero would mean that there is none


def write_bag(passes: Iterable[Pass], path: PathLike) -> None:
    """Write NAME.bag for ROS 1, NAME.mcap or NAME.db3 as one file, or else a ROS 2 bag's folder.

    All passes start together, each under its own `frame_id`.
    """
    require_rosbags(f"writing {path}")
    from rosbags import rosbag1, rosbag2

    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in (".bag", ".mcap", ".db3") and target.exists():
        raise InputError(f"{target} exists already: choose another name for the bag")
    ros1 = suffix == ".bag"
    store = typestore("ROS1_NOETIC" if ros1 else "ROS2_JAZZY")
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    with replacing(target) as draft:
        folder = draft.with_name(f"{draft.name}.d") if suffix in (".mcap", ".db3") else draft
        storage = rosbag2.StoragePlugin["MCAP" if suffix == ".mcap" else "SQLITE3"]
        writer: Any = (
            rosbag1.Writer(draft)
            if ros1
            else rosbag2.Writer(folder, version=8, storage_plugin=storage)
        )
        with writer:
            connections = [
                writer.add_connection(*each, typestore=store) for each in _TOPICS.items()
            ]
            for time, messages in _messages(list(passes), store.types, ros1):
                for connection, message in zip(connections, messages):
                    writer.write(connection, time, serialize(message, connection.msgtype))
        if folder != draft:
            next(folder.glob(f"*{suffix}")).rename(draft)


def _messages(
    passes: Sequence[Pass], types: Any, ros1: bool
) -> Iterator[tuple[int, tuple[Any, Any]]]:
    """Each report's time in nanoseconds with its speed and range, in order of time."""
    if not passes:
        return
    names = distinct_names(passes)
    frames = [frame_id_for(name, drive.sensor.mount_yaw) for name, drive in zip(names, passes)]
    elapsed = np.concatenate([drive.time - drive.time[:1] for drive in passes])
    times = _START + np.round(elapsed * 1e9).astype(np.int64)
    owners = np.repeat(np.arange(len(passes)), [len(drive.time) for drive in passes])
    ranges = np.concatenate([drive.range for drive in passes])
    speeds = np.concatenate([drive.speed for drive in passes])
    vector, twist = types["geometry_msgs/msg/Vector3"], types["geometry_msgs/msg/Twist"]
    stamped, measured = (types[name] for name in _TOPICS.values())
    sequence, variance = ([0], []) if ros1 else ([], [0.0])
    for row in np.argsort(times, kind="stable"):
        time, sensor = int(times[row]), passes[owners[row]].sensor
        stamp = types["builtin_interfaces/msg/Time"](*divmod(time, 1_000_000_000))
        header = types["std_msgs/msg/Header"](*sequence, stamp, frames[owners[row]])
        velocity = twist(vector(speeds[row], 0.0, 0.0), vector(0.0, 0.0, 0.0))
        geometry = (max(sensor.field_of_view, NARROWEST), sensor.min_range, sensor.max_range)
        reading = measured(header, 0, *geometry, ranges[row], *variance)
        yield time, (stamped(header, velocity), reading)
