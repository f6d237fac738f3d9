"""Mountings as a parameter states them: `TOPIC=X,Y,YAW_DEG[,ROLL_DEG]`, with spaces between."""

from __future__ import annotations

import math
import re

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError


def stated_mountings(text: str) -> dict[str, Array]:
    """Each topic's transform (4, 4) from its sensor to the robot's base."""
    found = {}
    for entry in re.sub(r"\s*([=,])\s*", r"\1", text).split():
        topic, _, cells = entry.partition("=")
        try:
            numbers = [float(each) for each in cells.split(",")]
        except ValueError:
            numbers = []
        is_topic = re.fullmatch(r"(/?[A-Za-z]\w*)(/[A-Za-z]\w*)*", topic, re.ASCII)
        if not is_topic or len(numbers) not in (3, 4) or not np.isfinite(numbers).all():
            raise InputError(
                f"mountings must list TOPIC=X,Y,YAW_DEG, such as scan=0.1,0,180, not {entry!r}"
            )
        x, y, yaw, roll = [*numbers, 0.0][:4]
        found[topic] = transform = np.eye(4)
        transform[:3, :3] = _turn(yaw, [0, 1]) @ _turn(roll, [1, 2])
        transform[:2, 3] = x, y
    return found


def _turn(degrees: float, plane: list[int]) -> Array:
    cos, sin, turn = math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), np.eye(3)
    turn[np.ix_(plane, plane)] = [[cos, -sin], [sin, cos]]
    return turn
