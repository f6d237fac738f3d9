"""Settings groups as described ROS parameters."""

from __future__ import annotations

import sys
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from shape_estimation.model.settings import Setting, declared, unknown_name
from shape_estimation.nodes.options import YAML_NULLS

Group = TypeVar("Group")
_LARGEST_INTEGER = 2**63 - 1


def declare_settings(node: Node, group: type[Group], prefix: str = "") -> Group:
    """Declare each setting as the parameter `prefix` + name, and return the values.

    A whole number serves for a float, and empty text leaves an optional setting unset. A value
    that is not allowed raises `InputError`, before rclpy can object in its own words.
    """
    given = given_parameters(node)
    values = {}
    for each in declared(group):
        name = prefix + each.name
        value = given.get(name, each.default)
        if str(value) in each.choices:  # ROS reads the word inf as a number.
            value = str(value)
        value = each.check(None if value == "" and each.default is None else value, name)
        node.declare_parameter(name, value, _describe(each, value), ignore_override=True)
        values[each.name] = value
    return group(**values)


def given_parameters(node: Node) -> dict[str, Any]:
    """What the command line and parameter files set for this node, declared or not.

    `ros2 param dump` writes an unset parameter as YAML's null, which ROS reads back as text.
    """
    overrides = node._parameter_overrides
    return {name: each.value for name, each in overrides.items() if each.value not in YAML_NULLS}


def warn_of_unknown_parameters(node: Node) -> None:
    """ROS ignores a misspelt parameter. It is no error: a `/**` section serves many nodes."""
    known = list(node.get_parameters_by_prefix(""))
    for name in given_parameters(node):
        if not node.has_parameter(name) and not name.startswith("qos_overrides."):
            node.get_logger().warning(f"Ignoring {unknown_name(name, known, 'parameter')}")


def _describe(setting: Setting, value: Any) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=setting.allowed,
        read_only=setting.read_only,
        # A typed parameter with no value makes every request for all parameters fail.
        dynamic_typing=value is None,
    )
    low = setting.least if setting.least is not None else setting.above
    if low is None:
        return descriptor
    if setting.kind is int:
        high = _LARGEST_INTEGER if setting.most is None else int(setting.most)
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=high)]
    elif setting.kind is float:
        top = sys.float_info.max if setting.most is None else float(setting.most)
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=top)]
    return descriptor
