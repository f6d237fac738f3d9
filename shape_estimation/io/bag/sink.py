"""A bag being written, in any of its forms, and the messages of its ROS release."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shape_estimation.ingest.sensors import NARROWEST
from shape_estimation.io.bag.storage.stored import require_rosbags
from shape_estimation.io.files import PathLike, check_replaceable, replacing
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError

FILE_SUFFIXES = (".bag", ".mcap", ".db3")
_SECOND = 1_000_000_000  # nanoseconds
_TF_MESSAGE = "tf2_msgs/msg/TFMessage"


def stamps(elapsed: Array) -> NDArray[np.int64]:
    """Seconds from a bag's start as nanoseconds. A stamp of zero would mean that there is none."""
    return _SECOND + np.round(elapsed * _SECOND).astype(np.int64)


class Sink:
    """Builds messages and writes them. Times are in nanoseconds."""

    def __init__(self, writer: Any, ros1: bool) -> None:
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

        self._writer, self._ros1 = writer, ros1
        self._store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
        if _TF_MESSAGE not in self._store.types:
            definition = "geometry_msgs/TransformStamped[] transforms"
            self._store.register(get_types_from_msg(definition, _TF_MESSAGE))
        self._connections: dict[str, Any] = {}

    def advertise(self, topic: str, kind: str, latched: bool = False) -> None:
        """Add a topic. When the bag is played, a latched one also reaches late subscribers."""
        details: dict[str, Any] = {}
        if latched:
            details = {"latching": 1} if self._ros1 else {"offered_qos_profiles": [_latched_qos()]}
        self._connections[topic] = self._writer.add_connection(
            topic, kind.replace("/", "/msg/"), typestore=self._store, **details
        )

    def write(self, topic: str, time: int, message: Any) -> None:
        """Store a message as received at `time`."""
        serialize = self._store.serialize_ros1 if self._ros1 else self._store.serialize_cdr
        connection = self._connections[topic]
        self._writer.write(connection, time, serialize(message, connection.msgtype))

    def message(self, kind: str, *fields: Any, **named: Any) -> Any:
        """A message of a kind such as `geometry_msgs/Vector3`, from its fields."""
        return self._store.types[kind.replace("/", "/msg/")](*fields, **named)

    def header(self, time: int, frame: str) -> Any:
        """A `Header`."""
        stamp = self.message("builtin_interfaces/Time", *divmod(time, _SECOND))
        return self.message("std_msgs/Header", *([0] if self._ros1 else []), stamp, frame)

    def twist(self, velocity: complex, yaw_rate: float) -> Any:
        """A `Twist` in the plane; `velocity` is forward + i·leftward."""
        linear = self.message("geometry_msgs/Vector3", velocity.real, velocity.imag, 0.0)
        angular = self.message("geometry_msgs/Vector3", 0.0, 0.0, yaw_rate)
        return self.message("geometry_msgs/Twist", linear, angular)

    def range(
        self, header: Any, opening: float, limits: tuple[float, float], value: float, radiation: int
    ) -> Any:
        """A `Range`, whose variance is unknown."""
        fields = (radiation, max(opening, NARROWEST), *limits, value)
        return self.message("sensor_msgs/Range", header, *fields, *([] if self._ros1 else [0.0]))


@contextmanager
def new_bag(path: PathLike) -> Iterator[Sink]:
    """NAME.bag for ROS 1, NAME.mcap or NAME.db3 as one file, or else a ROS 2 bag's folder."""
    require_rosbags(f"writing {path}")
    from rosbags import rosbag1, rosbag2

    target = Path(path)
    suffix = target.suffix.lower()
    if suffix not in FILE_SUFFIXES and target.exists():
        raise InputError(f"{target} exists already: choose another name for the bag")
    check_replaceable(target)
    ros1 = suffix == ".bag"
    with replacing(target) as draft:
        folder = draft.with_name(f"{draft.name}.d") if suffix in (".mcap", ".db3") else draft
        storage = rosbag2.StoragePlugin["MCAP" if suffix == ".mcap" else "SQLITE3"]
        writer: Any = (
            rosbag1.Writer(draft)
            if ros1
            else rosbag2.Writer(folder, version=8, storage_plugin=storage)
        )
        with writer:
            yield Sink(writer, ros1)
        if folder != draft:
            next(folder.glob(f"*{suffix}")).rename(draft)


def _latched_qos() -> Any:
    from rosbags import interfaces as qos

    unset = qos.QosTime(0, 0)
    return qos.Qos(
        history=qos.QosHistory.KEEP_LAST,
        depth=1,
        reliability=qos.QosReliability.RELIABLE,
        durability=qos.QosDurability.TRANSIENT_LOCAL,
        deadline=unset,
        lifespan=unset,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
