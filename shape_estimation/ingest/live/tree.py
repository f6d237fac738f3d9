"""A robot's tree of frames, kept up to date from tf's messages in bounded memory."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from shape_estimation.ingest.text import printable
from shape_estimation.ingest.tf import Link, fixed_transform, is_odometry
from shape_estimation.model.arrays import Array

_MOST_FRAMES = 2000  # far more than a fleet's robots have
_MOST_POSES = 200  # of a link on /tf, by which it is judged to be fixed: some seconds' worth


class LiveTree:
    """A link on /tf that was once seen to move is never again taken for fixed."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}
        self._poses: dict[str, list[Array]] = {}
        self._changed: set[str] = set()

    def take(self, topic: str, message: Any) -> None:
        """Take a `TFMessage`."""
        for each in message.transforms:
            names = (each.header.frame_id, each.child_frame_id)
            parent, child = (printable(name).lstrip("/") for name in names)
            known, is_static = self._links.get(child), topic.endswith("_static")
            if known is None and len(self._links) >= _MOST_FRAMES:
                continue
            if known and known.parent == parent and known.transform is None and not is_static:
                continue
            at, turn = each.transform.translation, each.transform.rotation
            pose = np.array([at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w])
            # A quaternion that was never filled in is all zeros.
            if not (np.abs(pose) < 1e30).all() or (length := np.linalg.norm(pose[3:])) < 0.5:
                continue
            pose[3:] /= length
            if is_static or known is None or known.parent != parent:
                fixed = is_static or not is_odometry(parent, child)
                transform = fixed_transform(pose[None]) if fixed else None
                self._links[child], self._poses[child] = Link(topic, parent, child, transform), []
            poses = self._poses[child]
            poses.append(pose)
            del poses[_MOST_POSES // 2 : -_MOST_POSES // 2]  # the first stay, to show a slow move
            self._changed.add(child)

    def links(self) -> list[Link]:
        """Each frame's link to its parent."""
        for child in self._changed:
            if (link := self._links[child]).transform is not None:
                transform = fixed_transform(np.array(self._poses[child]))
                self._links[child] = replace(link, transform=transform)
        self._changed.clear()
        return list(self._links.values())
