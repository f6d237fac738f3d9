"""What a node's executable reads from its command line before ROS does. No rclpy here."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Setting, declared

_COLUMNS, _INDENT = 100, " " * 6


@dataclass(frozen=True)
class Program:
    """A node's executable. With `find_config`, `--config NAME` stands for a parameter file."""

    name: str
    summary: str
    parameters: Sequence[type]
    find_config: Callable[[str], Path] | None = None

    @property
    def help(self) -> str:
        """How to start the node, and each of its parameters."""
        config = " [--config NAME]" if self.find_config else ""
        lines = [f"usage: {self.name}{config} [--ros-args -p NAME:=VALUE --params-file FILE ...]"]
        lines += ["", textwrap.fill(self.summary, _COLUMNS), "", "parameters:"]
        for each in (each for group in self.parameters for each in declared(group)):
            meaning = textwrap.fill(described(each), _COLUMNS - len(_INDENT))
            lines += [f"  {each.name}", textwrap.indent(meaning, _INDENT)]
        return "\n".join(lines)

    def ros_arguments(self, words: Sequence[str]) -> list[str]:
        """The command line for ROS, with any config first so that the rest wins over it.

        It raises for a word that ROS would pass over in silence, such as a misplaced `-p`.
        """
        configs: list[str] = []
        others: list[str] = []
        rest, for_ros = iter(words), False
        for word in rest:
            flag, equals, value = word.partition("=")
            if flag == "--config" and self.find_config:
                path = self.find_config(value if equals else next(rest, ""))
                configs += ["--ros-args", "--params-file", str(path), "--"]
                continue
            if word in ("--ros-args", "--"):
                for_ros = word == "--ros-args"
            elif word and not for_ros and ":=" not in word:  # ROS still takes a bare FROM:=TO.
                raise InputError(
                    f"unknown argument {word!r}: set a parameter with --ros-args -p NAME:=VALUE; "
                    "--help lists them"
                )
            others.append(word)
        return configs + others


def described(setting: Setting) -> str:
    """What a setting is for, which values it takes, and its default."""
    unset = setting.default is None or setting.default == ""
    default = str(setting.default).lower() if setting.kind is bool else setting.default
    ending = "." if unset else f"; the default is {default}."
    return f"{setting.description} It is {setting.allowed}{ending}"


def remappable_names(words: Sequence[str]) -> set[str]:
    """The left side of each `[NODE:][rostopic://]NAME:=OTHER`. Only ROS knows which apply."""
    names = (word.partition(":=")[0] for word in words if ":=" in word)
    return {name.replace("rostopic://", "").rpartition(":")[2] for name in names}
