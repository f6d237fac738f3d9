"""The `fleet_node` executable."""

from __future__ import annotations

from shape_estimation.nodes.running import run_node


def main(args: list[str] | None = None) -> int:
    """Drive a simulated fleet until stopped."""

    def build() -> object:
        from shape_estimation.nodes.fleet.node import FleetNode

        return FleetNode()

    return run_node(build, args)


if __name__ == "__main__":
    raise SystemExit(main())
