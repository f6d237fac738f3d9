"""Settings become described ROS parameters."""

from dataclasses import dataclass

import pytest

rclpy = pytest.importorskip("rclpy", reason="needs rclpy")

from rclpy.parameter import Parameter  # noqa: E402

from shape_estimation.model.errors import InputError  # noqa: E402
from shape_estimation.model.settings import Settings, setting  # noqa: E402
from shape_estimation.nodes.launching.plan import NodePlan  # noqa: E402
from shape_estimation.nodes.parameters import declare_settings  # noqa: E402


@dataclass(frozen=True)
class Example(Settings):
    reach: float = setting(2.0, "How far.", unit="m", above=0)
    count: int = setting(3, "How many.", least=1, most=9)
    limit: float | None = setting(None, "Optional.", kind=float, least=0)
    label: str = setting("a", "Any text.")


def node_with(ros, **parameters):
    words = NodePlan("any", parameters).command()
    return ros.add(rclpy.create_node("example", cli_args=words[words.index("--ros-args") :]))


def test_parameters_are_described_typed_and_read_only(ros):
    node = node_with(ros, reach=5, limit="")
    assert declare_settings(node, Example) == Example(reach=5.0)
    assert node.get_parameter("reach").type_ == Parameter.Type.DOUBLE
    assert node.get_parameter("limit").value is None
    descriptor = node.describe_parameter("count")
    assert descriptor.description == "How many."
    assert (descriptor.integer_range[0].from_value, descriptor.integer_range[0].to_value) == (1, 9)
    assert not node.set_parameters([Parameter("count", value=4)])[0].successful


@pytest.mark.parametrize("text", ["12", "true", "a: [b]", 'it\'s "ü" \\ #1', r".*/range\d$"])
def test_text_stays_text_on_the_command_line(ros, text):
    assert declare_settings(node_with(ros, label=text), Example).label == text


def test_a_value_out_of_bounds_is_named_with_its_prefix(ros):
    with pytest.raises(InputError, match=r"left\.count must be a whole number at least 1"):
        declare_settings(node_with(ros, **{"left.count": 0}), Example, "left.")
