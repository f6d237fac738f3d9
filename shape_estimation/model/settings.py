"""One declaration per setting; flags, ROS parameters and YAML keys are all derived from it."""

from __future__ import annotations

import dataclasses
import difflib
import math
import numbers
from collections.abc import Mapping
from typing import Any, TypeVar

from shape_estimation.model.errors import InputError

Group = TypeVar("Group")
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclasses.dataclass(frozen=True)
class Setting:
    """A setting's type, unit, default, bounds and description. A default of None means unset."""

    name: str
    kind: type
    default: Any
    description: str
    unit: str = ""
    above: float | None = None
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()
    read_only: bool = True  # as a running node's parameter

    @property
    def allowed(self) -> str:
        """The values that pass `check`, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        bounds = {"above": self.above, "at least": self.least, "at most": self.most}
        limits = " and ".join(f"{word} {at:g}" for word, at in bounds.items() if at is not None)
        unit = f"({self.unit})" if self.unit else ""
        return " ".join(filter(None, [_KIND_NAMES[self.kind], limits, unit]))

    def check(self, value: Any, label: str = "") -> Any:
        """The value as this setting's type; `label` is what the user called the setting."""
        if value is None and self.default is None:
            return None
        if not self._admits(value):
            raise InputError(f"{label or self.name} must be {self.allowed}, not {value!r}")
        return self.kind(value)

    def _admits(self, value: Any) -> bool:
        if self.kind in (bool, str):
            return isinstance(value, self.kind) and (not self.choices or value in self.choices)
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return False
        try:
            number = float(value)
        except OverflowError:
            return False
        return (
            math.isfinite(number)
            and (self.kind is float or number.is_integer())
            and (self.above is None or number > self.above)
            and (self.least is None or number >= self.least)
            and (self.most is None or number <= self.most)
        )


def setting(default: Any, description: str, *, kind: type | None = None, **details: Any) -> Any:
    """Declare a field of a `Settings` group. `details` are the optional fields of `Setting`."""
    declaration = Setting("", kind or type(default), default, description, **details)
    return dataclasses.field(default=default, metadata={"setting": declaration})


def declared(group: Any) -> list[Setting]:
    """The settings of a group (a class or an instance), in order of declaration."""
    return [
        dataclasses.replace(field.metadata["setting"], name=field.name)
        for field in dataclasses.fields(group)
        if "setting" in field.metadata
    ]


@dataclasses.dataclass(frozen=True)
class Settings:
    """Base of the frozen dataclasses that hold settings: none holds a value out of bounds."""

    def __post_init__(self) -> None:
        for each in declared(self):
            object.__setattr__(self, each.name, each.check(getattr(self, each.name)))


def unknown_name(name: object, known: list[str], what: str = "setting") -> InputError:
    """The error for a name that is not in `known`, with the likely intent and all choices."""
    close = difflib.get_close_matches(str(name), known, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    return InputError(f"unknown {what} {name!r}: {hint}Allowed: {', '.join(known)}")


def from_mapping(group: type[Group], values: Mapping[Any, Any], prefix: str = "") -> Group:
    """Build a group from user-given keys; errors name each key as `prefix` + key."""
    known = {each.name: each for each in declared(group)}
    for name in values:
        if name not in known:
            raise unknown_name(f"{prefix}{name}", [prefix + each for each in known])
    return group(**{key: known[key].check(value, prefix + key) for key, value in values.items()})
