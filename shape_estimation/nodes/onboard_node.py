"""The `onboard_node` executable."""

from __future__ import annotations

from functools import partial

from shape_estimation.io.shipped import config_path
from shape_estimation.nodes.command_line import Program
from shape_estimation.nodes.options import OnboardOptions
from shape_estimation.nodes.running import run_program

_PROGRAM = Program(
    "onboard_node",
    "Outline the objects round one robot, in its map or its odometry's frame, until stopped. "
    "--config takes a ROS parameter file, or the name of a shipped one: sonar_ring or multiranger.",
    (OnboardOptions,),
    partial(config_path, "onboard"),
)


def main(args: list[str] | None = None) -> int:
    """Estimate from the robot's own ranges, scans and odometry until stopped."""

    def build(words: list[str]) -> object:
        from shape_estimation.nodes.onboard.node import OnboardNode

        return OnboardNode(words)

    return run_program(_PROGRAM, build, args)


if __name__ == "__main__":
    raise SystemExit(main())
