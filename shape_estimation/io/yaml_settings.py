"""Turn what `read_yaml` gives into `Settings` groups, however people spell keys and numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from shape_estimation.io.yaml_file import Entries, Text
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Group, Setting, declared, unknown_name

_WHOLE = re.compile(r"[+-]?\d{1,30}")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_THOUSANDS_IN_A_COUNT = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LONGEST_QUOTE = 60  # characters of a wrong value that an error repeats


def located(node: Any, message: str) -> InputError:
    """An error that starts with the node's line, if that is known."""
    line = getattr(node, "line", 0)
    return InputError(f"line {line}: {message}" if line else message)


def section(node: Any, label: str) -> dict[str, Any]:
    """A mapping with its keys in snake case: `Max Range` and `max-range` are `max_range`."""
    if node is not None and not isinstance(node, dict):
        raise located(node, f"{label} must hold `name: value` settings, not {_quoted(node)}")
    values = Entries()
    values.line = getattr(node, "line", 0)
    for key, value in (node or {}).items():
        name = Text(re.sub(r"[\s-]+", "_", key.strip().lower()))
        name.line = getattr(key, "line", 0)
        if name in values:
            raise located(name, f"{name!r} is given twice")
        values[name] = value
    return values


def as_list(node: Any) -> list[Any]:
    """A list's items. One item may stand alone, without the dash."""
    return node if isinstance(node, list) else [] if node is None else [node]


def group_from(
    group: type[Group], node: Any, label: str = "", also: Sequence[str] = (), **parts: Any
) -> Group:
    """Build a group from a mapping. An empty value means the default.

    `label` is the mapping's own key, and `also` lists its keys that the caller reads itself.
    `parts` are fields of the group that the caller has built, from the keys of the same names.
    """
    also = [*also, *parts]
    known = {each.name: each for each in declared(group)}
    values = {}
    for name, value in section(node, label or "the file").items():
        if name not in known and name not in also:
            what = f"{label} setting".strip()
            raise located(name, str(unknown_name(name[:_LONGEST_QUOTE], [*known, *also], what)))
        if name in known and value is not None:
            values[str(name)] = as_value(known[name], value, f"{label}.{name}".lstrip("."))
    try:
        return group(**values, **parts)
    except InputError as error:
        raise located(node, str(error)) from None


def as_value(setting: Setting, node: Any, label: str) -> Any:
    """A value as the setting's type, within its bounds."""
    text = node.strip().lower().replace("\u2212", "-") if isinstance(node, str) else ""
    value = str(node) if isinstance(node, str) else node
    if setting.kind is bool:
        value = _TRUTH.get(text, value)
    elif setting.kind is not str and _NUMBER.fullmatch(text):
        if _THOUSANDS_OR_DECIMAL.fullmatch(text) or (
            setting.kind is int and _THOUSANDS_IN_A_COUNT.fullmatch(text)
        ):
            whole, decimal = re.sub("[.,]", "", text), float(text.replace(",", "."))
            raise located(
                node, f"{label} is {text}, which is ambiguous: write {whole} or {decimal:g}"
            )
        value = int(text) if _WHOLE.fullmatch(text) else float(text.replace(",", "."))
    # Lists and mappings are not checked, because aliases can make them too deep to print.
    if not isinstance(value, (list, dict)):
        try:
            return setting.check(value, label)
        except InputError:
            pass
    raise located(node, f"{label} must be {setting.allowed}, not {_quoted(node)}")


def _quoted(node: Any) -> str:
    if isinstance(node, str):
        return repr(node[:_LONGEST_QUOTE])
    return "a list" if isinstance(node, list) else "a mapping" if node else "empty"
