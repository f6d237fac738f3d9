"""Write a world, and beside it the two files that connect it to ROS."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import yaml

from shape_estimation.io.files import replacing
from shape_estimation.simulation.gazebo.rovers import rovers
from shape_estimation.simulation.gazebo.wiring import bridge_config, reporter_parameters
from shape_estimation.simulation.gazebo.world import world_sdf
from shape_estimation.simulation.scenario import Scenario


class WorldFiles(NamedTuple):
    """The SDF, ros_gz_bridge's `config_file`, and the reporter's parameter file."""

    world: Path
    bridge: Path
    reporter: Path


def world_files(world: Path) -> WorldFiles:
    """`NAME.sdf` goes with `NAME.bridge.yaml` and `NAME.reporter.yaml`."""
    return WorldFiles(
        world, *(world.parent / f"{world.stem}.{part}.yaml" for part in ("bridge", "reporter"))
    )


def write_world(scenario: Scenario, world: Path) -> WorldFiles:
    """Write all three, and replace none unless all could be written."""
    fleet, files = rovers(scenario), world_files(world)
    texts = (
        world_sdf(scenario, fleet),
        yaml.safe_dump(bridge_config(fleet), sort_keys=False),
        yaml.safe_dump({"/**": {"ros__parameters": reporter_parameters(fleet)}}, sort_keys=False),
    )
    with ExitStack() as drafts:
        for path, text in zip(files, texts):
            drafts.enter_context(replacing(path)).write_text(text, encoding="utf-8")
    return files
