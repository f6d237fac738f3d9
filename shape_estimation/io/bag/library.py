"""`rosbags`, which is optional, and the message layouts of the ROS releases."""

from __future__ import annotations

import importlib.util
from functools import cache
from typing import Any

from shape_estimation.model.errors import InputError


def require_rosbags(purpose: str) -> None:
    """Raise with the remedy if the library is not installed."""
    if importlib.util.find_spec("rosbags") is None:
        raise InputError(
            f"{purpose} needs the rosbags package: install this package's extra `bags`, "
            "or run `pip install rosbags`"
        )


@cache
def typestore(release: str) -> Any:
    """The message types of a release, such as ROS2_HUMBLE."""
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores[release])


class Decoder:
    """Decodes the standard messages of any release.

    Old bags carry no definitions. Only `Range` has changed: it gained `variance` after Humble,
    and the bytes of one layout do not decode as the other, so each is tried.
    """

    def __init__(self, ros1: bool) -> None:
        self._ros1 = ros1
        self._releases = ["ROS1_NOETIC"] if ros1 else ["ROS2_JAZZY", "ROS2_HUMBLE"]

    def decode(self, data: bytes, msgtype: str) -> Any:
        """The message, or None if the bytes fit no layout."""
        for release in self._releases:
            store = typestore(release)
            try:
                message = (store.deserialize_ros1 if self._ros1 else store.deserialize_cdr)(
                    data, msgtype
                )
            except Exception:  # the generated decoders raise whatever the bytes lead them to
                continue
            if release != self._releases[0]:
                self._releases.reverse()
            return message
        return None
