"""Planned runs as launch descriptions. Only launch files import this: it needs launch_ros."""

from __future__ import annotations

import atexit
import contextlib
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription  # type: ignore[attr-defined]
from shape_estimation.model.settings import Setting, declared
from shape_estimation.nodes.launching.plan import NodePlan

Planner = Callable[[Mapping[str, Any], Path], Sequence[NodePlan]]


def describe_run(groups: Sequence[type], plan: Planner) -> LaunchDescription:
    """Every setting of the groups as an argument, and the nodes that `plan` makes of those given.

    An argument is empty by default, which leaves the choice to the plan and the node.
    """
    settings = [each for group in groups for each in declared(group)]

    def start(context: Any) -> list[ExecuteProcess]:
        texts = [(each, context.launch_configurations[each.name]) for each in settings]
        given = {each.name: _parse(each, text) for each, text in texts if text}
        folder = Path(tempfile.mkdtemp(prefix="shape_estimation_"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return [node_action(each) for each in plan(given, folder)]

    return LaunchDescription([*map(_argument, settings), OpaqueFunction(function=start)])


def node_action(plan: NodePlan) -> ExecuteProcess:
    """The action that starts a planned process. Without its fusion node, a launch ends."""
    if not plan.package:
        command = [plan.executable, *plan.arguments]
        return ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown())
    # Left to itself, launch_ros reads text as YAML: a file named 1 would become a number.
    parameters = {
        name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
        for name, value in plan.parameters.items()
    }
    return Node(
        package=plan.package,
        executable=plan.executable,
        namespace=plan.namespace or None,
        parameters=[parameters] if parameters else None,
        arguments=list(plan.arguments),
        output="screen",
        on_exit=Shutdown() if plan.executable == "fusion_node" else None,
    )


def _argument(setting: Setting) -> DeclareLaunchArgument:
    unset = setting.default is None or setting.default == ""
    default = str(setting.default).lower() if setting.kind is bool else setting.default
    description = f"{setting.description} It is {setting.allowed}"
    description += "." if unset else f"; the default is {default}."
    return DeclareLaunchArgument(setting.name, default_value="", description=description)


def _parse(setting: Setting, text: str) -> Any:
    value: Any = text
    if setting.kind is bool:
        value = {"true": True, "false": False, "1": True, "0": False}.get(text.lower(), text)
    else:
        with contextlib.suppress(ValueError):
            value = setting.kind(text)
    return setting.check(value)
