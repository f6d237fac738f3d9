"""A message as a bag's file holds it."""

from __future__ import annotations

from mmap import mmap
from typing import NamedTuple

Bytes = bytes | mmap


class Stored(NamedTuple):
    """`msgtype` is spelt as in ROS 2, and `received` is the recorder's time in nanoseconds."""

    topic: str
    msgtype: str
    received: int
    data: bytes
