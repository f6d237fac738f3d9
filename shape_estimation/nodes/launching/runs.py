"""Which processes make up a run. The demo and the launch files both start what is planned here.

Each function takes the settings that the user gave, by name, and a folder for any files.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.polygon import diameter
from shape_estimation.model.settings import Group, declared, from_mapping
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.options import FleetOptions, FusionOptions, LaunchOptions, ViewOptions
from shape_estimation.nodes.rviz.viewer import viewer_plans
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario

_FLEET = (FleetOptions, ScenarioOverrides)
_FUSION = (FusionOptions, EstimateOptions, ReadingOptions, ViewOptions)
FUSION_SETTINGS = (*_FUSION, LaunchOptions)
SIMULATION_SETTINGS = (*_FLEET, FusionOptions, EstimateOptions, LaunchOptions)


def fusion_run(given: Mapping[str, Any], folder: Path) -> list[NodePlan]:
    """The fusion node alone, and RViz if asked for."""
    launch, size = _group(LaunchOptions, given), _group(ViewOptions, given).view_size
    viewer = viewer_plans(size, folder, launch, with_truth=False) if launch.rviz else []
    return [_node("fusion_node", _FUSION, given), *viewer]


def simulation_run(given: Mapping[str, Any], folder: Path) -> list[NodePlan]:
    """The fusion node, a simulated fleet, and RViz if asked for."""
    launch = _group(LaunchOptions, given)
    scenario = load_scenario(_group(FleetOptions, given).scenario, _group(ScenarioOverrides, given))
    # The arena is a premise of the paper's method. The estimator learns nothing of the target.
    suited = {
        "arena_radius": scenario.fleet.arena_radius,
        "max_passes": max(FusionOptions().max_passes, scenario.fleet.vehicles),
    }
    size = diameter(scenario.target)
    if launch.rviz:
        suited["view_size"] = size
    return [
        _node("fusion_node", _FUSION, {**suited, **given}),
        _node("fleet_node", _FLEET, given),
        *(viewer_plans(size, folder, launch, with_truth=True) if launch.rviz else []),
    ]


def _node(executable: str, groups: tuple[type, ...], given: Mapping[str, Any]) -> NodePlan:
    launch = _group(LaunchOptions, given)
    parameters = {"use_sim_time": launch.use_sim_time}
    for group in groups:
        checked: Any = _group(group, given)
        parameters.update({name: getattr(checked, name) for name in _values(group, given)})
    return NodePlan(executable, parameters, launch.namespace)


def _group(group: type[Group], given: Mapping[str, Any]) -> Group:
    return from_mapping(group, _values(group, given))


def _values(group: type, given: Mapping[str, Any]) -> dict[str, Any]:
    names = [each.name for each in declared(group)]
    return {name: given[name] for name in names if given.get(name) is not None}
