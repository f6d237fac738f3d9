"""Advice in the words of a node, which has parameters where the command line has flags."""

from __future__ import annotations

import re
from collections.abc import Sequence

from shape_estimation.model.settings import declared

_FLAG = r"--[a-z]+(?:-[a-z]+)*"
_ASIDE = re.compile(rf" \(({_FLAG}(?:, {_FLAG})*)\)")
_FLAG_AND_WORD = re.compile(rf"(?<![\w/-])({_FLAG})(?![\w-])(?: (-?\d+(?:\.\d+)?|[a-z]+)\b)?")


def with_parameter_names(text: str, groups: Sequence[type]) -> str:
    """`--fov-deg 60` becomes `fov_deg:=60`, and `fov_deg (--fov-deg)` just `fov_deg`.

    A flag that stands for none of the groups' settings stays as it is.
    """
    settings = {
        "--" + each.name.replace("_", "-"): each for group in groups for each in declared(group)
    }

    def aside(match: re.Match[str]) -> str:
        said = text[: match.start()].rpartition(". ")[2]
        flags = match[1].split(", ")
        repeats = all(flag in settings and settings[flag].name in said for flag in flags)
        return "" if repeats else match[0]

    def renamed(match: re.Match[str]) -> str:
        flag, word = match.groups()
        if (setting := settings.get(flag)) is None:
            return match[0]
        if word and (word in setting.choices or not word.isalpha()):
            return f"{setting.name}:={word}"
        return match[0].replace(flag, setting.name)

    return _FLAG_AND_WORD.sub(renamed, _ASIDE.sub(aside, text))
