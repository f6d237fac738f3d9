"""The `reporter_node` executable."""

from __future__ import annotations

from functools import partial

from shape_estimation.io.shipped import config_path
from shape_estimation.nodes.command_line import Program
from shape_estimation.nodes.reporter.options import ReporterOptions
from shape_estimation.nodes.running import run_program

_PROGRAM = Program(
    "reporter_node",
    "Run on a robot, and publish only its range and speed. --config takes a ROS parameter file, or "
    "the name of a shipped one, such as turtlebot_lidar or side_sonar. For several sensors, list "
    "their names in the parameter sensors, and set SENSOR.NAME for each.",
    (ReporterOptions,),
    partial(config_path, "reporter"),
)


def main(args: list[str] | None = None) -> int:
    """Report a robot's range and speed until stopped."""

    def build(_: list[str]) -> object:
        from shape_estimation.nodes.reporter.node import ReporterNode

        return ReporterNode()

    return run_program(_PROGRAM, build, args)


if __name__ == "__main__":
    raise SystemExit(main())
