"""Our reading and writing of CDR agrees with the middleware's."""

import math
import struct

import pytest

from shape_estimation.nodes import wire

FRAMES = ["x" * length for length in range(10)] + ["sönar"]


@pytest.fixture
def cdr():
    return pytest.importorskip("rclpy.serialization", reason="needs rclpy")


def stamped(message, frame):
    message.header.frame_id = frame
    message.header.stamp.sec, message.header.stamp.nanosec = 12, 250_000_000
    return message


@pytest.mark.parametrize("frame", FRAMES)
def test_range(cdr, frame):
    from sensor_msgs.msg import Range

    message = stamped(Range(field_of_view=0.5, min_range=0.25, max_range=4.0, range=1.5), frame)
    fields = (frame.encode(), 12.25, (0.5, 0.25, 4.0), 1.5)
    theirs, ours = (
        cdr.serialize_message(message),
        wire.write_range(*fields, hasattr(Range, "variance")),
    )
    assert wire.read_range(theirs) == fields
    assert wire.frame_of(theirs) == frame.encode()
    assert cdr.deserialize_message(ours, Range) == message
    assert len(ours) == len(theirs)


@pytest.mark.parametrize("frame", FRAMES)
def test_speed(cdr, frame):
    from geometry_msgs.msg import TwistStamped

    message = stamped(TwistStamped(), frame)
    message.twist.linear.x = -0.3
    fields = (frame.encode(), 12.25, -0.3)
    assert wire.read_twist_stamped(cdr.serialize_message(message)) == fields
    assert wire.read_twist(cdr.serialize_message(message.twist)) == (b"", 0, -0.3)
    assert cdr.deserialize_message(wire.write_twist_stamped(*fields), TwistStamped) == message


def test_a_big_endian_range_in_humbles_layout():
    data = bytes(4) + struct.pack(">iII2sBx4f", 3, 0, 2, b"a\0", 1, 0.5, 0, 4, math.inf)
    assert wire.read_range(data) == (b"a", 3.0, (0.5, 0, 4), math.inf)
