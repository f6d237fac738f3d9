"""A robot's tree of frames, as `/tf_static` and `/tf` give it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array

# What robots call the frame of their body. REP 105 and REP 120 name the first two.
_BASE_FRAMES = ("base_footprint", "base_link", "base", "body", "chassis")
WORLD_FRAMES = ("map", "odom", "world", "earth")
# A link on /tf is fixed if it moves no more than a chassis rocks, in metres and radians, but for
# this share of the time, in which the robot may cross a threshold.
_PLAY, _ROCKING, _JOLTED_SHARE = 0.03, math.radians(5), 0.05
# A quaternion is of unit length but for rounding; one that was never filled in is all zeros.
_SHORTEST_QUATERNION = 0.5


@dataclass(frozen=True, eq=False)
class Link:
    """`transform` (4, 4) takes points from the child frame to the parent; None if it moves."""

    topic: str
    parent: str
    child: str
    transform: Array | None


def is_odometry(parent: str, child: str) -> bool:
    """Whether a link of these names, on /tf, follows a robot through the world."""
    parent, child = short_name(parent), short_name(child)
    return "odom" not in child and ("odom" in parent or (parent in WORLD_FRAMES and is_base(child)))


def is_reversed(parent: str, child: str) -> bool:
    """Whether these names have the world as a child of the robot."""
    return is_fixed(child) and not is_fixed(parent) and is_base(parent)


def robot_last(parent: str, child: str) -> tuple[str, str]:
    """An odometry's fixed frame, and then the robot's."""
    return (child, parent) if is_reversed(parent, child) else (parent, child)


def is_fixed(frame: str) -> bool:
    """Whether a frame is named as one that stays put in the world is."""
    return short_name(frame) in WORLD_FRAMES or short_name(frame).startswith("odom")


def is_map(frame: str) -> bool:
    """Whether a frame is named as a localiser's is."""
    return short_name(frame) == "map"


def always_moves(parent: str, child: str) -> bool:
    """Whether a link of these names, on /tf, is no mounting, however still it keeps."""
    return is_odometry(parent, child) or is_reversed(parent, child) or is_map(parent)


def is_valid(parent: str, child: str) -> bool:
    """Whether tf2 takes a link of these names, once a leading slash is off."""
    return bool(parent and child) and parent != child


def is_same(transform: Array, other: Array) -> bool:
    """Whether two transforms (4, 4) agree, to a millimetre and a milliradian."""
    return bool(np.abs(transform - other).max() < 1e-3)


def two_mountings(child: str) -> str:
    """What to say of a fixed link that is sent with different values."""
    return f"two nodes broadcast different mountings of {child}, and the last is used; stop one"


def is_base(frame: str) -> bool:
    """Whether a frame is named as a robot's body is."""
    return short_name(frame) in _BASE_FRAMES


def short_name(frame: str) -> str:
    """A frame's name without its robot's prefix."""
    return frame.rpartition("/")[2].lower()


def sound_poses(rows: Array) -> Array:
    """The rows that end in x, y, z and a quaternion that are numbers, with that of unit length."""
    rows = rows[(np.abs(rows) < 1e30).all(axis=1)]
    length = np.linalg.norm(rows[:, -4:], axis=1, keepdims=True)
    kept = length[:, 0] > _SHORTEST_QUATERNION
    return np.hstack([rows[kept, :-4], rows[kept, -4:] / length[kept]])


def planar(transform: Array) -> Array:
    """The x, y and yaw of a transform (4, 4)."""
    return np.array([*transform[:2, 3], math.atan2(transform[1, 0], transform[0, 0])])


def spatial(pose: Array) -> Array:
    """The transform (4, 4) of an x, y and yaw."""
    cos, sin, transform = math.cos(pose[2]), math.sin(pose[2]), np.eye(4)
    transform[:2, :2], transform[:2, 3] = [[cos, -sin], [sin, cos]], pose[:2]
    return transform


def fixed_transform(poses: Array) -> Array | None:
    """The transform (4, 4) that rows of x, y, z and a unit quaternion keep to, if they do."""
    usual = poses[np.abs(poses - np.median(poses, axis=0)).sum(axis=1).argmin()]
    turned = np.abs(poses[:, 3:] @ usual[3:]) < math.cos(_ROCKING / 2)
    shifted = np.abs(poses[:, :2] - usual[:2]).max(axis=1) > _PLAY
    if (turned | shifted).mean() > _JOLTED_SHARE:
        return None
    x, y, z, w = usual[3:]
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    transform = np.eye(4)
    transform[:3, :3] += 2 * w * cross + 2 * cross @ cross
    transform[:3, 3] = usual[:3]
    return transform


class TfTree:
    """Frames by their parents. Of two links to one child, the later counts."""

    def __init__(self, links: Iterable[Link]) -> None:
        self._above = {link.child: link for link in links}

    @property
    def frames(self) -> set[str]:
        """Those that have a parent."""
        return set(self._above)

    def between(self, base: str, frame: str) -> Array | None:
        """The transform (4, 4) from `frame` to `base`, if fixed links join them."""
        from_base = self._to_ancestors(base)
        for ancestor, transform in self._to_ancestors(frame).items():
            if ancestor in from_base:
                return np.linalg.inv(from_base[ancestor]) @ transform
        return None

    def base_of(self, frame: str) -> str:
        """The topmost frame above this one that is named as a robot's body is; else empty."""
        bases = [each for each in self.ancestors(frame) if is_base(each)]
        return bases[-1] if bases else ""

    def ancestors(self, frame: str) -> list[str]:
        """The frame and those above it, nearest first, through links that move too."""
        chain = [frame]
        while (link := self._above.get(chain[-1])) and link.parent not in chain:
            chain.append(link.parent)
        return chain

    def links_to_map(self, frame: str) -> list[Link]:
        """Those from this frame up to the nearest map, in that order; none if no map is above."""
        chain = self.ancestors(frame)
        top = next((number for number, each in enumerate(chain) if is_map(each)), 0)
        return [self._above[each] for each in chain[:top]]

    def _to_ancestors(self, frame: str) -> dict[str, Array]:
        found = {frame: np.eye(4)}
        for child in self.ancestors(frame)[:-1]:
            link = self._above[child]
            if link.transform is None:
                break
            found[link.parent] = link.transform @ found[child]
        return found
