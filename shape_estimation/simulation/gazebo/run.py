"""The processes of a run in Gazebo. The launch file starts what is planned here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shape_estimation.model.polygon import diameter
from shape_estimation.model.settings import Settings, setting
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.launching.runs import fusion_run
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.simulation.gazebo.files import write_world
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario


@dataclass(frozen=True)
class GazeboOptions(Settings):
    """What Gazebo runs, and which windows open."""

    scenario: str = setting("gazebo", "A shipped scenario's name, or a scenario file.")
    gui: bool = setting(True, "Open Gazebo's window; otherwise render the sensors with no display.")
    rviz: bool = setting(False, "Open RViz on the estimate.")


GAZEBO_SETTINGS = (GazeboOptions, ScenarioOverrides, FusionOptions)


def gazebo_run(given: Mapping[str, Any], folder: Path) -> list[NodePlan]:
    """Fusion, the reporter, the bridge and, last so that the others miss nothing, Gazebo."""
    options = GazeboOptions(**{k: given[k] for k in ("scenario", "gui", "rviz") if k in given})
    overrides = ScenarioOverrides(given.get("vehicles"), given.get("seed"))
    scenario = load_scenario(options.scenario, overrides)
    files = write_world(scenario, folder / "world.sdf")
    fusion = {**given, "use_sim_time": True, "view_size": diameter(scenario.target)}
    windowless = () if options.gui else ("-s", "--headless-rendering")
    parameter_file = ("--ros-args", "--params-file", str(files.reporter), "--")
    return [
        *fusion_run(fusion, folder),
        NodePlan("reporter_node", arguments=parameter_file),
        NodePlan("parameter_bridge", {"config_file": str(files.bridge)}, package="ros_gz_bridge"),
        NodePlan("gz", arguments=("sim", "-r", *windowless, str(files.world)), package=""),
    ]
