"""The `pilot_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.command_line import Program
from shape_estimation.nodes.options import PilotOptions
from shape_estimation.nodes.running import run_program

_PROGRAM = Program(
    "pilot_node",
    "Drive the robots of a room's Gazebo world along their routes. A robot is left alone once "
    "something else publishes its cmd_vel.",
    (PilotOptions,),
)


def main(args: list[str] | None = None) -> int:
    """Drive until every robot has arrived or been taken over."""

    def build(_: list[str]) -> object:
        from shape_estimation.nodes.pilot import PilotNode

        return PilotNode()

    return run_program(_PROGRAM, build, args)


if __name__ == "__main__":
    raise SystemExit(main())
