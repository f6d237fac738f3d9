"""Command-line flags, derived from the declarations of a `Settings` group."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Group, Setting, declared


def add_flags(parser: argparse.ArgumentParser, group: type, title: str | None = None) -> None:
    """Add a flag for each setting: `fov_deg` becomes `--fov-deg`."""
    section = parser.add_argument_group(title) if title else parser
    for each in declared(group):
        details: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        if each.kind is not bool:
            details = {"type": _converter(each), "metavar": _placeholder(each)}
        details |= {"dest": each.name, "default": argparse.SUPPRESS, "help": _help(each)}
        section.add_argument(_flag(each), **details)


def from_flags(group: type[Group], args: argparse.Namespace) -> Group:
    """The group with the values that the command line gave, and defaults for the rest."""
    given = [each for each in declared(group) if hasattr(args, each.name)]
    return group(**{each.name: each.check(getattr(args, each.name), _flag(each)) for each in given})


def _flag(setting: Setting) -> str:
    return "--" + setting.name.rstrip("_").replace("_", "-")


def _placeholder(setting: Setting) -> str:
    if setting.choices:
        return "|".join(setting.choices)
    return setting.unit.upper() or {int: "N", float: "X"}.get(setting.kind, "TEXT")


def _help(setting: Setting) -> str:
    unset = setting.default is None or setting.default == ""
    default = "" if unset else f" Default: {setting.default}."
    return (setting.description + default).replace("%", "%%")


def _converter(setting: Setting) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            value = setting.kind(text)
        except ValueError:
            value = text
        try:
            return setting.check(value, "it")
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix("it ")) from None

    return convert
