"""Planned runs as launch descriptions. Only launch files import this: it needs launch_ros.

A description may be part of someone else's launch. So it sets no argument there, stops no process
but its own, and never raises: launch would then lose track of every process started before.
"""

from __future__ import annotations

import atexit
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
)
from launch.events.process import ShutdownProcess
from launch.logging import get_logger
from launch.substitutions import SubstitutionFailure
from launch_ros.actions import Node
from launch_ros.substitutions import ExecutableInPackage
from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from launch import LaunchDescription  # type: ignore[attr-defined]
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import declared
from shape_estimation.nodes.command_line import described
from shape_estimation.nodes.launching.arguments import take_arguments
from shape_estimation.nodes.launching.plan import PACKAGE, NodePlan, write_overrides
from shape_estimation.nodes.options import FileOptions

Planner = Callable[[Mapping[str, Any], Path], Sequence[NodePlan]]


def describe_run(groups: Sequence[type], plan: Planner) -> LaunchDescription:
    """Every setting of the groups as an argument, and the nodes that `plan` makes of those given.

    An argument is empty by default, which leaves the choice to the plan and the node.
    """
    settings = [each for group in (*groups, FileOptions) for each in declared(group)]

    def start(context: Any) -> list[ExecuteProcess]:
        try:
            given = take_arguments(context, settings)
            folder = Path(tempfile.mkdtemp(prefix="shape_estimation_"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            plans = plan(given, folder)
            for each in plans:
                _check(each, context)
            return _Run(plans, given.get("params_file"), folder).processes
        except (InputError, OSError) as error:
            _fail(context, f"started nothing: {error}")
            return []

    arguments = [
        DeclareLaunchArgument(each.name, default_value="", description=described(each))
        for each in settings
    ]
    # They are there for `--show-args`. The group keeps their defaults from the parent.
    return LaunchDescription([GroupAction(arguments), OpaqueFunction(function=start)])


class _Run:
    """The actions that start the planned processes. They end with an estimating node or Gazebo."""

    def __init__(self, plans: Sequence[NodePlan], params_file: str | None, folder: Path) -> None:
        self._params_file, self._folder, self._ending = params_file, folder, False
        self.processes = [self._action(each) for each in plans]

    def _action(self, plan: NodePlan) -> ExecuteProcess:
        def on_exit(event: Any, context: Any) -> list[EmitEvent]:
            return self._on_exit(plan, event.returncode, context)

        if not plan.package:
            command = [plan.executable, *plan.arguments]
            return ExecuteProcess(cmd=command, output="screen", on_exit=on_exit)
        files = [self._params_file] if self._params_file and plan.package == PACKAGE else []
        if plan.parameters:
            path = (
                self._folder / f"{plan.executable}{plan.namespace.replace('/', '.')}.arguments.yaml"
            )
            files.append(str(write_overrides(plan.parameters, path)))
        return Node(
            package=plan.package,
            executable=plan.executable,
            namespace=plan.namespace or None,
            parameters=files or None,
            arguments=list(plan.arguments),
            output="screen",
            on_exit=on_exit,
        )

    def _on_exit(self, plan: NodePlan, status: int, context: Any) -> list[EmitEvent]:
        if self._ending or context.is_shutdown:
            return []
        if status:
            _fail(context, f"{plan.executable} ended with status {status}")
        if plan.package and plan.executable not in ("fusion_node", "onboard_node"):
            return []
        self._ending = True
        return [EmitEvent(event=ShutdownProcess(process_matcher=self.processes.__contains__))]


def _check(plan: NodePlan, context: Any) -> None:
    """Raise now for what would make launch raise once other processes have started."""
    try:
        validate_namespace("/" + plan.namespace.removeprefix("/").rstrip("/"))
    except InvalidNamespaceException as error:
        raise InputError(" ".join(str(error).replace("^", "").split())) from None
    if not plan.package:
        if not shutil.which(plan.executable):
            raise InputError(f"the command {plan.executable} is not on the PATH")
        return
    try:
        ExecutableInPackage(plan.executable, plan.package).perform(context)
    except (PackageNotFoundError, SubstitutionFailure):
        raise InputError(
            f"{plan.executable} is missing: install the ROS package {plan.package}, and source it"
        ) from None


def _fail(context: Any, message: str) -> None:
    """Log the error and have launch end with status 1, when it ends. Nothing is stopped."""
    get_logger(PACKAGE).error(message)
    # This handler is launch's own, and its only way to a status other than 0 without a shutdown.
    context.asyncio_loop.call_exception_handler({"message": "This launch will end with status 1."})
