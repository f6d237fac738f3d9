"""Recover an object's outline from vehicles that report only range and speed.

The names in `__all__` are the public API. Every subpackage is private.
"""

from shape_estimation.api import estimate
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report, Shape
from shape_estimation.model.sensor import Sensor

__all__ = ["InputError", "Pass", "Report", "Sensor", "Shape", "estimate"]
