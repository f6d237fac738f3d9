"""Has Fast DDS resend lost messages sooner than its default of 3 s.

Until a loss is repaired, everything after it waits in the subscriber's queue. Three seconds of
that ends the pass, and with many publishers fills the queue. ROS has no setting for it.
"""

from __future__ import annotations

import os
from importlib import metadata
from pathlib import Path

from shape_estimation.io.shipped import shipped

# By major version of Fast DDS: the variable that names a profile file, and the default file.
_PROFILES = {
    2: ("FASTRTPS_DEFAULT_PROFILES_FILE", "DEFAULT_FASTRTPS_PROFILES.xml"),
    3: ("FASTDDS_DEFAULT_PROFILES_FILE", "DEFAULT_FASTDDS_PROFILES.xml"),
}
_JAZZY_RCLPY = 7


def use_quick_repair() -> None:
    """Call before `rclpy.init`. A profile file of the user's own is left in charge."""
    if any(variable in os.environ or Path(file).exists() for variable, file in _PROFILES.values()):
        return
    try:
        version = 2 if int(metadata.version("rclpy").partition(".")[0]) <= _JAZZY_RCLPY else 3
    except metadata.PackageNotFoundError:
        return
    os.environ[_PROFILES[version][0]] = str(shipped(f"config/dds/fastdds{version}.xml"))
