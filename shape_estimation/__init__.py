"""Recover the outlines, sizes and places of things from moving rangefinders.

The names in `__all__` are the public API. Every subpackage is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shape_estimation.api import estimate
    from shape_estimation.model.errors import InputError
    from shape_estimation.model.laser_scans import LaserScans
    from shape_estimation.model.passes import Pass
    from shape_estimation.model.report import Box, Report, Shape
    from shape_estimation.model.sensor import Sensor

__all__ = ["Box", "InputError", "LaserScans", "Pass", "Report", "Sensor", "Shape", "estimate"]

# Each is imported when it is first used, so that the command can set numpy up before it loads.
_HOMES = {
    "Box": "model.report",
    "InputError": "model.errors",
    "LaserScans": "model.laser_scans",
    "Pass": "model.passes",
    "Report": "model.report",
    "Sensor": "model.sensor",
    "Shape": "model.report",
    "estimate": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
