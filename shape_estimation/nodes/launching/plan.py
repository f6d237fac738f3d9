"""One process of a run and its parameter files, for both `subprocess` and launch_ros."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from shape_estimation.model.errors import InputError
from shape_estimation.nodes.options import YAML_NULLS

PACKAGE = "shape_estimation"
# ROS merges the sections of all files by name, and applies them in the order in which each name
# first appeared. So a late `/**` loses to an earlier file that has `/**` and then `reporter:`.
# This name matches every node too, and is in nobody's file, so it comes last.
_LAST_SECTION = "/**/*"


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


def write_overrides(parameters: Mapping[str, Any], path: Path) -> Path:
    """Write a file whose values win over those of every file before it."""
    lines = [f'"{_LAST_SECTION}":', "  ros__parameters:"]
    # As JSON, text is always quoted: a file named 1 does not become a number.
    lines += [f"    {k}: {json.dumps(v, ensure_ascii=False)}" for k, v in parameters.items()]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def parameters_in(path: Path, node: str) -> dict[str, str]:
    """The single values that the file sets for the node of that full name, as text."""
    try:
        document = yaml.load(path.read_bytes(), yaml.BaseLoader)
    except OSError as error:
        raise InputError(f"params_file {path}: {error.strerror}") from None
    except yaml.YAMLError as error:
        raise InputError(f"params_file {path}: {' '.join(str(error).split())}") from None
    sections = list(_sections(document, ""))
    if not sections:
        raise InputError(f"params_file {path} has no NODE: ros__parameters: section")
    found: dict[str, Any] = {}
    for name, values in sections:
        pattern = re.escape(name).replace(r"/\*\*", r"(/\w+)*").replace(r"/\*", r"/\w+")
        if re.fullmatch(pattern, node):
            found.update(values)
    return {k: v for k, v in found.items() if isinstance(v, str) and v and v not in YAML_NULLS}


def _sections(document: Any, name: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """A node's namespace may be part of its name, or a level of the file."""
    for key, value in document.items() if isinstance(document, dict) else ():
        if key != "ros__parameters":
            yield from _sections(value, f"{name}/{key.strip('/')}")
        elif name and isinstance(value, dict):
            yield name, value
