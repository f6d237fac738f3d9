"""The `fusion_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.command_line import Program
from shape_estimation.nodes.options import FUSION_PARAMETERS
from shape_estimation.nodes.running import run_program

_PROGRAM = Program(
    "fusion_node",
    "Estimate outlines from every range topic and its sibling speed topic, until stopped.",
    FUSION_PARAMETERS,
)


def main(args: list[str] | None = None) -> int:
    """Estimate the shape from every range topic until stopped."""

    def build(words: list[str]) -> object:
        from shape_estimation.nodes.fusion.node import FusionNode

        return FusionNode(words)

    return run_program(_PROGRAM, build, args)


if __name__ == "__main__":
    raise SystemExit(main())
