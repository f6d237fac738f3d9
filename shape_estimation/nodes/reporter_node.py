"""The `reporter_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.running import run_node


def main(args: list[str] | None = None) -> int:
    """Report a robot's range and speed until stopped."""

    def build() -> object:
        from shape_estimation.nodes.reporter.node import ReporterNode

        return ReporterNode()

    return run_node(build, args)


if __name__ == "__main__":
    raise SystemExit(main())
