"""One process of a run, in terms that both `subprocess` and launch_ros can start."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

PACKAGE = "shape_estimation"


@dataclass(frozen=True)
class NodePlan:
    """One process: an executable, its parameters and its arguments. With no package, no node."""

    executable: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    namespace: str = ""
    arguments: tuple[str, ...] = ()
    package: str = PACKAGE

    def command(self) -> list[str]:
        """Runs one of this package's nodes with the present Python, however it was installed."""
        words = [sys.executable, "-m", f"{PACKAGE}.nodes.{self.executable}", *self.arguments]
        words.append("--ros-args")
        if self.namespace:
            words += ["-r", f"__ns:=/{self.namespace.strip('/')}"]
        for name, value in self.parameters.items():
            # ROS reads the value as YAML, of which JSON is a part: text stays text.
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return words
