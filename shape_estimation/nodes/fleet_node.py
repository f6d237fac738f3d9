"""The `fleet_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.command_line import Program
from shape_estimation.nodes.options import FleetOptions
from shape_estimation.nodes.running import run_program
from shape_estimation.simulation.options import ScenarioOverrides

_PROGRAM = Program(
    "fleet_node",
    "Drive a simulated fleet past a target, and publish each vehicle's range and speed. "
    "In a room, publish each robot's odometry and sensors.",
    (FleetOptions, ScenarioOverrides),
)


def main(args: list[str] | None = None) -> int:
    """Drive a simulated fleet until stopped."""

    def build(_: list[str]) -> object:
        from shape_estimation.nodes.fleet.node import FleetNode

        return FleetNode()

    return run_program(_PROGRAM, build, args)


if __name__ == "__main__":
    raise SystemExit(main())
