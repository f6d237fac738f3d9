"""The processes of a run in Gazebo. The launch file starts what is planned here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shape_estimation.model.polygon import diameter
from shape_estimation.model.settings import setting
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.launching.runs import (
    fusion_run,
    onboard_plans,
    room_viewer,
    settings_of,
)
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.simulation.gazebo.sdf import ReleaseOptions
from shape_estimation.simulation.gazebo.world_files import write_world
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import Scenario, load_any_scenario


@dataclass(frozen=True)
class GazeboOptions(ReleaseOptions):
    """What Gazebo runs, and which windows open."""

    scenario: str = setting("gazebo", "A shipped scenario's name, or a scenario file.")
    gui: bool = setting(True, "Open Gazebo's window; otherwise render the sensors with no display.")
    rviz: bool = setting(False, "Open RViz on the estimate.")
    autopilot: bool = setting(
        True, "In a room, drive each robot's route until something else publishes its cmd_vel."
    )


GAZEBO_SETTINGS = (GazeboOptions, ScenarioOverrides, FusionOptions)


def gazebo_scenario(given: Mapping[str, Any]) -> Scenario | RoomScenario:
    """The one that the settings name."""
    overrides = ScenarioOverrides(given.get("vehicles"), given.get("seed"))
    return load_any_scenario(settings_of(GazeboOptions, given).scenario, overrides)


def gazebo_run(given: Mapping[str, Any], folder: Path) -> list[NodePlan]:
    """Our nodes, the bridge and, last so that the others miss nothing, Gazebo."""
    options = settings_of(GazeboOptions, given)
    scenario = gazebo_scenario(given)
    files = write_world(scenario, folder / "world.sdf", options.release)
    given = {**given, "use_sim_time": True}
    if isinstance(scenario, RoomScenario):
        nodes = onboard_plans(scenario, given)
        nodes += room_viewer(scenario, given, folder, with_truth=False)
        if options.autopilot:
            route = {"scenario": options.scenario, "seed": scenario.seed}
            nodes.append(NodePlan("pilot_node", route))
    else:
        nodes = fusion_run({**given, "view_size": diameter(scenario.target)}, folder)
        parameter_file = ("--ros-args", "--params-file", str(files.reporter), "--")
        nodes.append(NodePlan("reporter_node", arguments=parameter_file))
    tool, verb = options.release.command
    headless = () if options.gui else ("-s", "--headless-rendering")
    return [
        *nodes,
        NodePlan("parameter_bridge", {"config_file": str(files.bridge)}, package="ros_gz_bridge"),
        NodePlan(tool, arguments=(verb, "-r", *headless, str(files.world)), package=""),
    ]
