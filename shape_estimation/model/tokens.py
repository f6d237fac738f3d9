"""The `frame_id` of a pass: a random token, and the mounting that `Range` has no field for."""

from __future__ import annotations

import math

_MOUNT_MARK, _PLACE_MARK = "@mount_yaw=", "@mount_xy="
TURNS_MARK = "@turns"  # the vehicle shares its turns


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


def turning_token(token: str, mount: complex | None) -> str:
    """`TOKEN@turns`, and then `@mount_xy=X,Y` if the sensor's place is known."""
    place = "" if mount is None else f"{_PLACE_MARK}{mount.real:.9g},{mount.imag:.9g}"
    return f"{token}{TURNS_MARK}{place}"


def mount_in(frame_id: str) -> complex | None:
    """The sensor's place that a frame id states, ahead + i·left, or None if it states none."""
    x, _, y = frame_id.partition(_PLACE_MARK)[2].partition("@")[0].partition(",")
    try:
        mount = complex(float(x), float(y))
    except ValueError:
        return None
    return mount if math.isfinite(mount.real) and math.isfinite(mount.imag) else None
