"""The relay's node. It takes ros_gz_bridge's `config_file`, and carries all of it but tf."""

from __future__ import annotations

import importlib
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from rclpy.node import Node

from shape_estimation.model.errors import InputError
from shape_estimation.nodes.launching.processes import start_process, stop_process
from shape_estimation.nodes.qos import BUFFERED
from shape_estimation.nodes.relay import transport
from shape_estimation.nodes.relay.conversions import FROM_GAZEBO, twist_to_gazebo
from shape_estimation.nodes.relay.protobuf import Fields
from shape_estimation.simulation.gazebo.installation import gazebo_environment

_TWIST = "geometry_msgs/msg/Twist"
_WATCH_SECONDS = 0.5


class RelayNode(Node):
    """`library` is gz-transport's. Unlike the bridge's 10, its queues outlast a busy machine."""

    def __init__(self, config_file: Path, library: str) -> None:
        super().__init__("relay")
        entries = yaml.safe_load(config_file.read_text(encoding="utf-8"))
        self._to_ros: dict[int, tuple[Any, Any, Any]] = {}
        topics: list[str] = []
        for entry in (each for each in entries if each["ros_type_name"] in (*FROM_GAZEBO, _TWIST)):
            name, topic, number = entry["ros_type_name"], entry["ros_topic_name"], len(topics)
            package, _, kind = name.split("/")
            message_type = getattr(importlib.import_module(f"{package}.msg"), kind)
            if name == _TWIST:
                topics.append(f"{entry['gz_topic_name']}={entry['gz_type_name']}")
                self.create_subscription(message_type, topic, partial(self._command, number), 10)
            else:
                topics.append(entry["gz_topic_name"])
                publisher = self.create_publisher(message_type, topic, BUFFERED)
                self._to_ros[number] = publisher, message_type, FROM_GAZEBO[name]
        command = [sys.executable, "-I", transport.__file__, library, *topics]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._transport: Any = start_process(command, gazebo_environment(), **pipes)
        self._reader = threading.Thread(target=self._publish_all, daemon=True)
        self._reader.start()
        self.create_timer(_WATCH_SECONDS, self._watch)

    def destroy_node(self) -> None:
        """Publish what has come, and then end."""
        if hasattr(self, "_reader"):
            stop_process(self._transport)
            self._reader.join()
        super().destroy_node()

    def _publish_all(self) -> None:
        for number, data in transport.received(self._transport.stdout):
            publisher, message_type, convert = self._to_ros[number]
            convert(Fields(data), message := message_type())
            publisher.publish(message)

    def _command(self, number: int, twist: Any) -> None:
        transport.send(self._transport.stdin, number, twist_to_gazebo(twist))

    def _watch(self) -> None:
        if not self._reader.is_alive():
            raise InputError("the connection to Gazebo's gz-transport has ended")


if __name__ == "__main__":
    from shape_estimation.nodes.running import run_node

    sys.exit(run_node(lambda: RelayNode(Path(sys.argv[1]), sys.argv[2]), []))
