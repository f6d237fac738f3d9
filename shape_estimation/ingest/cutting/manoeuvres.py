"""Whether a robot turns, slides or drives, from its motion within `LOOK` of a moment.

Each function takes the change over that time, as one number or as an array.
"""

from __future__ import annotations

from typing import Any

from shape_estimation.ingest.options import RobotOptions

# A reading is judged by the motion this long before and after it, in seconds. That averages out
# a gyro's noise, and leaves out the first moments of a turn.
LOOK = 0.25
STANDING_SPEED = 0.005  # m/s; odometry at rest is quieter, and robots drive faster
# Sliding: sideways by more than this share of the way forward (3°), plus this noise in metres.
_SLIP_SHARE, _SLIP_NOISE = 0.05, 0.005


def is_turning(yaw: Any, options: RobotOptions) -> Any:
    """Whether the heading changes faster than `max_yaw_rate`."""
    return abs(yaw) > options.max_yaw_rate * 2 * LOOK


def is_sliding(forward: Any, sideways: Any) -> Any:
    """Whether the robot moves across its heading."""
    return abs(sideways) > _SLIP_SHARE * abs(forward) + _SLIP_NOISE


def is_moving(distance: Any) -> Any:
    """Whether the robot goes farther than the odometry of one at rest would say."""
    return abs(distance) > STANDING_SPEED * 2 * LOOK
