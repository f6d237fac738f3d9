"""Where a running robot's sensors sit: by tf's messages, or as a parameter states it.

The parameter lists `TOPIC=X,Y,YAW_DEG[,ROLL_DEG]`, with spaces between.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from shape_estimation.ingest.motion import planar_poses
from shape_estimation.ingest.tf import (
    Link,
    TfTree,
    always_moves,
    fixed_transform,
    is_fixed,
    is_map,
    is_same,
    is_valid,
    sound_poses,
    two_mountings,
)
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError, printable
from shape_estimation.model.frames import composed

_THING = re.compile(r"(.*/)?object_\d+")  # a node hears its own frames too
_MOST_FRAMES = 2000  # far more than a fleet's robots have
_MOST_POSES = 200  # of a link on /tf, by which it is judged to be fixed: some seconds' worth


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


def thing_frame(odometry_frame: str, number: int) -> str:
    """The tf frame of a thing, with the prefix of the robot that saw it."""
    return "".join(odometry_frame.rpartition("/")[:2]) + f"object_{number}"


class LiveTree:
    """tf's tree, in bounded memory. A link once seen to move is never again taken for fixed.

    `warn` may get one text many times.
    """

    def __init__(self, warn: Callable[[str], None] = lambda _: None) -> None:
        self._warn = warn
        self._links: dict[str, Link] = {}
        self._poses: dict[str, list[Array]] = {}
        self._changed: set[str] = set()
        self._latest: dict[str, Array] = {}  # each link's pose, as a row

    def take(self, topic: str, message: Any) -> None:
        """Take a `TFMessage`."""
        for each in message.transforms:
            names = (each.header.frame_id, each.child_frame_id)
            parent, child = (printable(name).lstrip("/") for name in names)
            known, is_static = self._links.get(child), topic.endswith("_static")
            if not is_valid(parent, child) or (known is None and len(self._links) >= _MOST_FRAMES):
                continue
            moves = known and known.parent == parent and known.transform is None and not is_static
            if _THING.fullmatch(child) or (moves and not is_fixed(child) and not is_map(parent)):
                continue
            at, turn = each.transform.translation, each.transform.rotation
            sound = sound_poses(np.array([[at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w]]))
            if not len(sound):
                continue
            (pose,) = self._latest[child] = sound
            if moves:
                continue
            if is_static or known is None or known.parent != parent:
                fixed = is_static or not always_moves(parent, child)
                transform = fixed_transform(pose[None]) if fixed else None
                before = known.transform if known and known.parent == parent else None
                if not (before is None or transform is None or is_same(before, transform)):
                    self._warn(f"On {topic}, {two_mountings(child)}.")
                self._links[child], self._poses[child] = Link(topic, parent, child, transform), []
            poses = self._poses[child]
            poses.append(pose)
            del poses[_MOST_POSES // 2 : -_MOST_POSES // 2]  # the first stay, to show a slow move
            self._changed.add(child)

    def in_map(self, frame: str) -> tuple[str, Array] | None:
        """The map above a frame that stays put, and that frame's latest x, y and yaw in it."""
        links, pose = TfTree(self._links.values()).links_to_map(frame), np.zeros(3)
        for link in links:
            pose = composed(planar_poses(self._latest[link.child][:, [0, 1, 3, 4, 5, 6]])[0], pose)
        return (links[-1].parent, pose) if links else None

    def links(self) -> list[Link]:
        """Each frame's link to its parent."""
        for child in self._changed:
            if (link := self._links[child]).transform is not None:
                transform = fixed_transform(np.array(self._poses[child]))
                self._links[child] = replace(link, transform=transform)
        self._changed.clear()
        return list(self._links.values())


def links_for(namespace: str, own: list[Link] | None, shared: list[Link]) -> list[Link]:
    """Of the namespace's tf, which is None if nothing publishes it, and of the root's.

    Robots that have a tf each may name their frames alike. So beside its own, a robot takes from
    the root's only the frames that start with its name.
    """
    if own is None:
        return shared
    prefixes = (f"{namespace.strip('/')}/", f"{namespace.rpartition('/')[2]}/")
    return [*(link for link in shared if link.child.startswith(prefixes)), *own]
