"""What the `ros` fixture gives a test: child processes, and a node to watch them with."""

import signal
import subprocess
import time
from math import inf
from pathlib import Path

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.launching.processes import start_process, stop_process
from shape_estimation.nodes.qos import LATCHED, LOSSLESS

# Only a failing test waits this long; a busy machine may come near it.
DEADLINE = 120.0
ASK_AGAIN = 2.0  # seconds without an answer


class Child:
    """A process whose output goes to a file."""

    def __init__(self, command, log, **options):
        self._log = log
        with log.open("wb") as stream:
            self.process = start_process(
                command, stdout=stream, stderr=subprocess.STDOUT, **options
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    @property
    def running(self):
        return self.process.poll() is None

    def wait(self):
        return self.process.wait(DEADLINE)

    def stop(self, number=signal.SIGINT):
        """Send the signal and give the exit status."""
        self.process.send_signal(number)
        return self.wait()

    def descendants(self):
        """The ids of every process below this one."""
        parents = {}
        for path in Path("/proc").glob("[0-9]*"):
            if status := _status(int(path.name)):
                parents[int(path.name)] = int(status[1])
        family = {self.process.pid}
        while more := {pid for pid, parent in parents.items() if parent in family} - family:
            family |= more
        return family - {self.process.pid}


def _status(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None


def is_alive(pid):
    status = _status(pid)
    return status is not None and status[0] != "Z"


class RosGraph:
    """`node` is the test's own; it and any `add`ed nodes spin only inside `wait_until`."""

    def __init__(self, folder):
        self.folder = folder
        self._children = []
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._executor = SingleThreadedExecutor()
        self.node = self.add(rclpy.create_node("test_probe"))

    def add(self, node):
        """Spin this node too, and destroy it at the end."""
        self._executor.add_node(node)
        return node

    def start(self, executable, *ros_arguments, namespace="", **parameters):
        """Start one of the package's nodes, such as "fusion_node", in a process of its own."""
        command = NodePlan(executable, parameters, namespace).command()
        return self.start_command([*command, *ros_arguments])

    def start_command(self, command, **options):
        """Start any command in the test's domain."""
        child = Child(command, self.folder / f"child_{len(self._children)}.log", **options)
        self._children.append(child)
        return child

    def listen(self, message_type, topic, qos=LOSSLESS):
        """A list that fills with the topic's messages.

        Wait for it before reading it: what has come on one topic says nothing of another.
        """
        heard = []
        self.node.create_subscription(message_type, topic, lambda each: heard.append(each), qos)
        return heard

    def listen_latched(self, message_type, topic):
        """The same for a transient-local topic."""
        return self.listen(message_type, topic, LATCHED)

    def call(self, service_type, name, request=None):
        """The service's response."""
        client = self.node.create_client(service_type, name)
        self.wait_until(client.service_is_ready, f"the service {name}")
        self._wait_until_known_to(name.rpartition("/")[0])
        future = client.call_async(request or service_type.Request())
        self.wait_until(future.done, f"an answer from {name}")
        self.node.destroy_client(client)
        return future.result()

    def _wait_until_known_to(self, node):
        """A node drops its answer to a client that it has not yet discovered.

        It discovers ours in the order of their making. So once a newer client is answered, a
        request that must not be repeated, such as a reset, is safe to send.
        """
        newer, asked = self.node.create_client(ListParameters, f"{node}/list_parameters"), {}

        def is_answered():
            if time.monotonic() > max(asked, default=-inf) + ASK_AGAIN and newer.service_is_ready():
                asked[time.monotonic()] = newer.call_async(ListParameters.Request())
            return any(each.done() for each in asked.values())

        self.wait_until(is_answered, f"{node} to discover the client")

    def wait_until(self, condition, what="the condition", deadline=DEADLINE):
        """Spin until `condition()` is true and give its value, or fail with the children's logs."""
        end = time.monotonic() + deadline
        while not (value := condition()):
            if time.monotonic() > end:
                logs = "\n".join(child.output[-4000:] for child in self._children)
                raise AssertionError(f"gave up waiting for {what}\n{logs}")
            self._executor.spin_once(timeout_sec=0.02)
        return value

    def spin_for(self, seconds):
        """Let time pass. To wait for something, use `wait_until`."""
        end = time.monotonic() + seconds
        self.wait_until(lambda: time.monotonic() >= end, deadline=seconds + DEADLINE)

    def close(self):
        for child in self._children:
            child.process.terminate()
        for child in self._children:
            stop_process(child.process)
        nodes = self._executor.get_nodes()
        self._executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.try_shutdown()
