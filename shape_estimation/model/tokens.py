"""The `frame_id` of a pass: a random token, and the mounting that `Range` has no field for."""

from __future__ import annotations

import math

_MOUNT_MARK = "@mount_yaw="


def frame_id_for(token: str, mount_yaw: float) -> str:
    """The token alone for a forward sensor, else `TOKEN@mount_yaw=RADIANS`."""
    return f"{token}{_MOUNT_MARK}{mount_yaw:.9g}" if mount_yaw else token


def mount_yaw_in(frame_id: str) -> float | None:
    """The mounting that a frame id states, or None if it states none."""
    _, mark, text = frame_id.rpartition(_MOUNT_MARK)
    try:
        mount_yaw = float(text) if mark else math.nan
    except ValueError:
        return None
    return mount_yaw if math.isfinite(mount_yaw) else None
