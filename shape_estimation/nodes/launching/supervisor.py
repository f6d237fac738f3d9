"""Runs a simulation's processes in a private domain, and follows the fusion node to its result."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String
from std_srvs.srv import Trigger

from shape_estimation.io.reports import read_report
from shape_estimation.model.errors import InputError, printable
from shape_estimation.model.report import Report
from shape_estimation.nodes.launching.processes import private_domain, start_process, stop_process
from shape_estimation.nodes.launching.runs import simulation_run
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.nodes.running import StopSignal

Status = Mapping[str, Any]
# Starting takes a few seconds. After this long with nothing heard, DDS is not getting through.
_START_SECONDS = 60.0
# Once the fleet has gone, no message that is still missing after this long is going to come.
_DRAIN_SECONDS = 10.0
_FINITE = ("fleet_node", "pilot_node")  # these end with their routes
_NO_DISCOVERY = (
    "the nodes cannot hear each other: check that the loopback interface is up and that no "
    "firewall blocks UDP on it; with Zenoh, start its router"
)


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
    with supervising(name) as supervisor:
        settings = {**given, **supervisor.settings, "exit_when_done": True}
        for plan in simulation_run(settings, supervisor.folder):
            supervisor.start(plan.executable, plan.command())
        while True:
            supervisor.spin()
            show(status := supervisor.status)
            all_in = status["ranges"] >= ranges
            if supervisor.has_ended("fleet_node"):
                all_in |= supervisor.quiet_for > _DRAIN_SECONDS
            if all_in and status["settled"]:
                return supervisor.report()
            if not status["ranges"] and supervisor.quiet_for > _START_SECONDS:
                raise InputError(_NO_DISCOVERY)


@contextmanager
def supervising(name: str) -> Iterator[Supervisor]:
    """For a run whose estimating node has that name. Its processes end on leaving."""
    with ExitStack() as stack:
        stop = stack.enter_context(StopSignal())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="shape_estimation_")))
        environment = {**stack.enter_context(private_domain()), "ROS_LOG_DIR": str(folder)}
        executor = stack.enter_context(_executor(environment))
        supervisor = Supervisor(executor, environment, folder, stop, name)
        stack.callback(supervisor.close)
        yield supervisor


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


class Supervisor:
    """Starts processes, and watches them with its `node`. `status` is the estimating node's."""

    def __init__(
        self, executor: Any, environment: dict[str, str], folder: Path, stop: StopSignal, name: str
    ) -> None:
        self._executor, self._stop, self.environment, self.folder = (
            executor,
            stop,
            environment,
            folder,
        )
        self.settings = {"report_path": str(folder / "report.json")}
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self.status: Status = {"ranges": 0, "passes": 0, "passes_waiting": 0, "settled": False}
        self._changed = time.monotonic()
        (self.node,) = executor.get_nodes()
        self.node.create_subscription(String, f"{name}/status", self._take_status, LATCHED)
        self._save = self.node.create_client(Trigger, f"{name}/save")

    @property
    def quiet_for(self) -> float:
        """The seconds since the status last changed."""
        return time.monotonic() - self._changed

    def start(
        self, name: str, command: Sequence[str], environment: Mapping[str, str] | None = None
    ) -> None:
        """Its output goes to a file of that name."""
        with (self.folder / name).open("wb") as log:
            variables = environment or self.environment
            self._processes[name] = start_process(command, variables, stdout=log, stderr=log)

    def stop(self, name: str) -> None:
        """End a process, with any that it has started."""
        process = self._processes.pop(name)
        stop_process(process)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def close(self) -> None:
        """End them all, the last first."""
        for name in reversed(list(self._processes)):
            self.stop(name)

    def has_ended(self, name: str) -> bool:
        """Whether a process has ended by itself."""
        return self._processes[name].poll() is not None

    def last_words(self, name: str) -> str:
        """The last line that a process wrote."""
        lines = (self.folder / name).read_text(errors="replace").strip().splitlines()
        return printable(re.sub(r"\x1b\[[\d;]*m", "", "".join(lines[-1:])))

    def wait_for_node(self) -> None:
        """Until the estimating node is there."""
        while not self._save.service_is_ready():
            self.spin()
            if self.quiet_for > _START_SECONDS:
                raise InputError(_NO_DISCOVERY)

    def report(self) -> Report:
        """The node's present one."""
        while not self._save.service_is_ready():
            self.spin()
        answer = self._save.call_async(Trigger.Request())
        while not answer.done():
            self.spin()
        if not answer.result().success:
            raise InputError(answer.result().message)
        return read_report(answer.result().message)

    def spin(self) -> None:
        """Take the next message. Raise if a process has ended, unless its work was done."""
        self._executor.spin_once(timeout_sec=0.1)
        if self._stop.received:
            raise KeyboardInterrupt
        for name, process in self._processes.items():
            status = process.poll()
            if status is not None and (status or name not in _FINITE):
                raise InputError(f"{name} ended with status {status}: {self.last_words(name)}")

    def _take_status(self, message: String) -> None:
        self.status, self._changed = json.loads(message.data), time.monotonic()
