"""Runs a simulation's processes in a private domain, and follows the fusion node to its result."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from shape_estimation.io.reports import read_report
from shape_estimation.model.errors import InputError
from shape_estimation.model.report import Report
from shape_estimation.nodes.launching.processes import private_domain, start_process, stop_process
from shape_estimation.nodes.launching.runs import simulation_run
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.nodes.running import StopSignal

Status = Mapping[str, Any]
# Starting takes a few seconds. After this long with nothing heard, DDS is not getting through.
_START_SECONDS = 60.0
# Once the fleet has gone, no message that is still missing after this long is going to come.
_STRAGGLER_SECONDS = 10.0


def run_simulation(
    given: Mapping[str, Any],
    ranges: int,
    show: Callable[[Status], None],
    name: str = "shape_estimation",
) -> Report:
    """The last report of the node of that `name`, on a fleet that sends so many ranges.

    `show` gets that node's status as it changes. SIGINT and SIGTERM stop both processes and
    then raise `KeyboardInterrupt`.
    """
    with ExitStack() as stack:
        stop = stack.enter_context(StopSignal())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shape_estimation_")))
        environment = {**stack.enter_context(private_domain()), "ROS_LOG_DIR": str(folder)}
        settings = {**given, "exit_when_done": True, "report_path": str(folder / "report.json")}
        processes = {}
        for plan in simulation_run(settings, folder):
            with (folder / plan.executable).open("wb") as log:
                process = start_process(plan.command(), environment, stdout=log, stderr=log)
            stack.callback(stop_process, process)
            processes[plan.executable] = process
        watcher = _Watcher(
            stack.enter_context(_executor(environment)), processes, folder, stop, name
        )
        watcher.follow(ranges, show)
        return watcher.report()


@contextmanager
def _executor(environment: Mapping[str, str]) -> Iterator[Any]:
    """An executor with one node, in a context that DDS sets up from this environment."""
    context, before = rclpy.Context(), dict(os.environ)
    try:
        _set_environment(environment)
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        node = rclpy.create_node("demo", context=context)
    finally:
        _set_environment(before)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield executor
    finally:
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()


def _set_environment(variables: Mapping[str, str]) -> None:
    os.environ.clear()
    os.environ.update(variables)


class _Watcher:
    def __init__(
        self,
        executor: Any,
        processes: Mapping[str, subprocess.Popen[bytes]],
        folder: Path,
        stop: StopSignal,
        name: str,
    ) -> None:
        self._executor, self._processes, self._folder, self._stop = (
            executor,
            processes,
            folder,
            stop,
        )
        self._status: Status = {"ranges": 0, "passes": 0, "passes_waiting": 0, "settled": False}
        self._changed = time.monotonic()
        (node,) = executor.get_nodes()
        node.create_subscription(String, f"{name}/status", self._take_status, LATCHED)
        self._save = node.create_client(Trigger, f"{name}/save")

    def follow(self, ranges: int, show: Callable[[Status], None]) -> None:
        while True:
            self._spin()
            show(self._status)
            quiet_for = time.monotonic() - self._changed
            all_in = self._status["ranges"] >= ranges
            if self._processes["fleet_node"].poll() is not None:
                all_in |= quiet_for > _STRAGGLER_SECONDS
            if all_in and self._status["settled"]:
                return
            if not self._status["ranges"] and quiet_for > _START_SECONDS:
                raise InputError(
                    "the nodes cannot hear each other: check that the loopback interface is up "
                    "and that no firewall blocks UDP on it; with Zenoh, start its router"
                )

    def report(self) -> Report:
        while not self._save.service_is_ready():
            self._spin()
        answer = self._save.call_async(Trigger.Request())
        while not answer.done():
            self._spin()
        if not answer.result().success:
            raise InputError(answer.result().message)
        return read_report(answer.result().message)

    def _take_status(self, message: String) -> None:
        self._status, self._changed = json.loads(message.data), time.monotonic()

    def _spin(self) -> None:
        self._executor.spin_once(timeout_sec=0.1)
        if self._stop.received:
            raise KeyboardInterrupt
        for name, process in self._processes.items():
            status = process.poll()
            if status is not None and (status or name != "fleet_node"):
                lines = (self._folder / name).read_text(errors="replace").strip().splitlines()
                raise InputError(f"{name} ended with status {status}: {''.join(lines[-1:])}")
