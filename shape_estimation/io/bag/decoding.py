"""The standard messages that are read from bags, decoded in the layout of any ROS release.

Old bags carry no definitions, and loading all of a release's takes as long as reading a minute of
driving. So these few are defined here, by their fields.
"""

from __future__ import annotations

from functools import cache
from typing import Any

_DEFINITIONS = {
    "geometry_msgs/Vector3": "float64 x, float64 y, float64 z",
    "geometry_msgs/Quaternion": "float64 x, float64 y, float64 z, float64 w",
    "geometry_msgs/Pose": "Vector3 position, Quaternion orientation",
    "geometry_msgs/Twist": "Vector3 linear, Vector3 angular",
    "geometry_msgs/Transform": "Vector3 translation, Quaternion rotation",
    "geometry_msgs/PoseWithCovariance": "Pose pose, float64[36] covariance",
    "geometry_msgs/TwistWithCovariance": "Twist twist, float64[36] covariance",
    "geometry_msgs/TwistStamped": "std_msgs/Header header, Twist twist",
    "geometry_msgs/TransformStamped": "std_msgs/Header header, string child_frame_id, "
    "Transform transform",
    "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "nav_msgs/Odometry": "std_msgs/Header header, string child_frame_id, "
    "geometry_msgs/PoseWithCovariance pose, geometry_msgs/TwistWithCovariance twist",
    "sensor_msgs/LaserScan": "std_msgs/Header header, float32 angle_min, float32 angle_max, "
    "float32 angle_increment, float32 time_increment, float32 scan_time, float32 range_min, "
    "float32 range_max, float32[] ranges, float32[] intensities",
    "sensor_msgs/PointField": "string name, uint32 offset, uint8 datatype, uint32 count",
    "sensor_msgs/PointCloud2": "std_msgs/Header header, uint32 height, uint32 width, "
    "PointField[] fields, bool is_bigendian, uint32 point_step, uint32 row_step, uint8[] data, "
    "bool is_dense",
    "sensor_msgs/Range": "std_msgs/Header header, uint8 radiation_type, float32 field_of_view, "
    "float32 min_range, float32 max_range, float32 range",
}
_HEADER = "builtin_interfaces/Time stamp, string frame_id"
_RANGE, _RANGE_WITH_VARIANCE = "sensor_msgs/msg/Range", "sensor_msgs/msg/RangeWithVariance"


class Decoder:
    """Decodes ROS 1's messages, or ROS 2's.

    Only `Range` has changed: it gained `variance` after Humble, and the bytes of one layout do not
    decode as the other, so each is tried.
    """

    def __init__(self, ros1: bool) -> None:
        self._ros1 = ros1
        self._layouts = {
            _RANGE: [_RANGE] if ros1 else [_RANGE_WITH_VARIANCE, _RANGE],
            "tf/msg/tfMessage": ["tf2_msgs/msg/TFMessage"],
        }

    def decode(self, data: bytes, msgtype: str) -> Any:
        """The message, or None if the bytes fit no layout."""
        store, layouts = _typestore(self._ros1), self._layouts.get(msgtype) or [msgtype]
        for layout in layouts:
            try:
                message = (store.deserialize_ros1 if self._ros1 else store.deserialize_cdr)(
                    data, layout
                )
            except MemoryError:
                raise
            except Exception:  # the generated decoders raise whatever the bytes lead them to
                continue
            if layout != layouts[0]:
                layouts.reverse()
            return message
        return None


@cache
def _typestore(ros1: bool) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    definitions = {
        **_DEFINITIONS,
        "std_msgs/Header": f"uint32 seq, {_HEADER}" if ros1 else _HEADER,
        "sensor_msgs/RangeWithVariance": _DEFINITIONS["sensor_msgs/Range"] + ", float32 variance",
    }
    types = {}
    for name, fields in definitions.items():
        types.update(get_types_from_msg(fields.replace(", ", "\n"), name.replace("/", "/msg/")))
    store = get_typestore(Stores.EMPTY)
    store.register(types)
    return store
