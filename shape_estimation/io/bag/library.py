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
