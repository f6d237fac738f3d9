"""The releases of Gazebo that a world can be written for, and how they differ."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass

from shape_estimation.model.settings import Settings, setting


@dataclass(frozen=True)
class Release:
    """Its command, and the prefixes of its plugins' files, their classes and its messages.

    With `refines_narrow_fans`, a fan under 90° gets as many pixels as it has rays. Otherwise a
    whole quarter turn gets that many.
    """

    command: tuple[str, str]
    libraries: str
    systems: str
    messages: str
    refines_narrow_fans: bool


HARMONIC = Release(("gz", "sim"), "gz-sim", "gz::sim::systems", "gz.msgs", False)
FORTRESS = Release(
    ("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo::systems", "ignition.msgs", True
)


@dataclass(frozen=True)
class ReleaseOptions(Settings):
    """Which Gazebo a world is for."""

    gazebo_release: str = setting(
        "auto",
        "The Gazebo to write the world for. Auto takes Fortress where ROS 2 Humble is sourced and "
        "has the command ign, and Harmonic elsewhere.",
        choices=("auto", "harmonic", "fortress"),
    )

    @property
    def release(self) -> Release:
        """Humble's `gz` tells nothing: it may be Gazebo Classic's."""
        if self.gazebo_release == "auto":
            is_humble = os.environ.get("ROS_DISTRO") == "humble"
            return FORTRESS if is_humble and shutil.which("ign") else HARMONIC
        return FORTRESS if self.gazebo_release == "fortress" else HARMONIC
