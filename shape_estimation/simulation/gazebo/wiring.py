"""What connects a world to the fusion node: the bridge's topics and the reporter's parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from shape_estimation.simulation.gazebo.rovers import Rover


def bridge_config(fleet: Sequence[Rover]) -> list[dict[str, str]]:
    """Entries for ros_gz_bridge's `config_file`.

    Scans cross as LaserScan, not as Range: that conversion is missing from early releases, and it
    loses the sector's direction.
    """
    entries = [_entry("/clock", "rosgraph_msgs", "Clock")]
    for rover in fleet:
        entries.append(_entry(rover.scan_topic, "sensor_msgs", "LaserScan"))
        entries.append(_entry(rover.odometry_topic, "nav_msgs", "Odometry"))
    return entries


def reporter_parameters(fleet: Sequence[Rover]) -> dict[str, Any]:
    """One reporter serves every vehicle, on simulated time."""
    parameters: dict[str, Any] = {"use_sim_time": True, "sensors": [rover.name for rover in fleet]}
    for rover in fleet:
        own = {
            "range_topic": rover.scan_topic,
            "speed_topic": rover.odometry_topic,
            "fov_deg": rover.sensor.fov_deg,
            "mount_deg": rover.sensor.mount_deg,
            "scan_yaw_deg": rover.sensor.mount_deg,
        }
        parameters.update({f"{rover.name}.{name}": value for name, value in own.items()})
    return parameters


def _entry(topic: str, package: str, message: str) -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": topic,
        "ros_type_name": f"{package}/msg/{message}",
        "gz_type_name": f"gz.msgs.{message}",
        "direction": "GZ_TO_ROS",
    }
