"""The `fusion_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.running import run_node


def main(args: list[str] | None = None) -> int:
    """Estimate the shape from every range topic until stopped."""

    def build() -> object:
        from shape_estimation.nodes.fusion.node import FusionNode

        return FusionNode()

    return run_node(build, args)


if __name__ == "__main__":
    raise SystemExit(main())
