"""The reporter's settings, and its process as a launch file plans it. No rclpy here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shape_estimation.ingest.options import RobotOptions
from shape_estimation.io.shipped import config_path
from shape_estimation.model.settings import Settings, declared, setting
from shape_estimation.nodes.launching.plan import NodePlan


@dataclass(frozen=True)
class ReporterOptions(RobotOptions):
    """One sensor of a robot: where its messages are, and how to read them."""

    range_topic: str = setting(
        "scan", "The Range or LaserScan topic; TOPIC:FRAME if several sensors share it."
    )
    speed_topic: str = setting("odom", "The Odometry, TwistStamped or Twist topic.")
    output: str = setting("/fleet", "Reports go to OUTPUT/range and OUTPUT/speed.")
    share_turns: bool = setting(
        False,
        "Also send the yaw rate, the sideways speed and the sensor's place, on any route. "
        "They give the shape of the route away.",
    )
    mount_x: float | None = setting(
        None, "With share_turns: how far ahead the sensor sits.", kind=float, unit="m"
    )
    mount_y: float | None = setting(
        None, "With share_turns: how far to the left the sensor sits.", kind=float, unit="m"
    )

    @property
    def mount(self) -> complex | None:
        """The sensor's place, ahead + i·left, if any of it is given."""
        if self.mount_x is None and self.mount_y is None:
            return None
        return complex(self.mount_x or 0, self.mount_y or 0)


@dataclass(frozen=True)
class ReporterLaunchOptions(Settings):
    """What the launch file takes besides the node's parameters, which win over the file's."""

    config: str = setting("", "A ROS parameter file, or the name of a shipped one.")
    namespace: str = setting("", "The robot's namespace, in which relative topics lie.")
    use_sim_time: bool = setting(False, "Follow /clock instead of the wall clock.")


REPORTER_SETTINGS = (ReporterLaunchOptions, ReporterOptions)


def reporter_run(given: Mapping[str, Any], folder: Path) -> list[NodePlan]:
    """The reporter, with the parameters that were given."""
    names = {"use_sim_time", *(each.name for each in declared(ReporterOptions))}
    parameters = {name: value for name, value in given.items() if name in names}
    config = given.get("config")
    arguments = (
        ("--ros-args", "--params-file", str(config_path("reporter", config)), "--")
        if config
        else ()
    )
    return [NodePlan("reporter_node", parameters, given.get("namespace", ""), arguments)]
