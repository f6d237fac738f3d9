"""A bag's `/tf_static` and `/tf`: the links between frames, and the odometry among them."""

from __future__ import annotations

from array import array

import numpy as np

from shape_estimation.ingest.corrections.broadcasters import of_one_node, two_broadcasters
from shape_estimation.ingest.corrections.tf_odometry import odometry_links, turned_round
from shape_estimation.ingest.motion import planar_poses
from shape_estimation.ingest.recorded.series import TF_KIND, Contents, MotionSeries
from shape_estimation.ingest.recorded.topics import namespace_of
from shape_estimation.ingest.tf import (
    Link,
    TfTree,
    always_moves,
    fixed_transform,
    is_fixed,
    is_same,
    is_valid,
    sound_poses,
    two_mountings,
)
from shape_estimation.io import limits
from shape_estimation.io.bag.decoding import Message
from shape_estimation.io.bag.gathering import in_order
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import printable

TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


class Transforms:
    """Gathers rows of arrival, stamp, nanosec, translation and quaternion for each link."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._rows: dict[tuple[str, str, str], array[float]] = {}

    def add(self, topic: str, received: float, message: Message) -> None:
        """Take a `TFMessage`."""
        for stamp, parent, pose, child in message.body:
            key = (topic, parent, child)
            if key not in self._rows:
                limits.refuse_above(limits.MAX_STREAMS, len(self._rows), "frames", self._source)
                self._rows[key] = array("d")
            self._rows[key].extend((received, stamp, stamp.nanosec, *pose))

    def finish(self, contents: Contents) -> None:
        """Add the links to `contents`, and each robot's odometry among them as a motion."""
        tables = {}
        for key, rows in self._rows.items():
            topic, parent, child = printable(key[0]), *(printable(f).lstrip("/") for f in key[1:])
            table = sound_poses(np.frombuffer(rows).reshape(-1, 10))
            if not (len(table) and is_valid(parent, child)):
                contents.drop("transforms that are not valid", 1, f"{topic} {parent} to {child}")
                continue
            if topic.endswith("_static"):
                transform = fixed_transform(table[None, _latest(table), 3:])
            elif always_moves(parent, child):
                transform = None
            else:
                transform = fixed_transform(table[:, 3:])
            tables[Link(topic, parent, child, transform)] = table
        links = contents.links.setdefault(self._source, [])
        # Each namespace's tf is a tree of its own, whose frames may be named as another's.
        for namespace in dict.fromkeys(tuple(namespace_of(link.topic)) for link in tables):
            own = {k: v for k, v in tables.items() if tuple(namespace_of(k.topic)) == namespace}
            spare = self._add_odometry(own, contents)
            links += (link for link in own if link not in spare)
            self._warn_of_two_mountings(own, contents)

    def _add_odometry(self, tables: dict[Link, Array], contents: Contents) -> set[Link]:
        """Gives the links that are left out, because another places the same robot."""
        fixed = [link for link in tables if link.transform is not None]
        accounts = {link: Contents() for link in tables if link.transform is None}
        moving = {link: self._motion(link, tables[link], own) for link, own in accounts.items()}
        on_robots = [*self._sensor_frames(contents), *(each.child for each in contents.motions)]
        found, rigid = odometry_links(moving, fixed, on_robots), TfTree(fixed)
        contents.link_poses |= moving
        used: list[MotionSeries] = []
        spare = set()
        for link in sorted(found, key=lambda each: _preference(found[each])):
            motion = found[link]
            rivals = (each for each in used if rigid.between(each.child, motion.child) is not None)
            if rival := next((each for each in rivals if each.overlaps(motion)), None):
                spare.add(link)
                contents.warnings.append(
                    f"{link.topic}: two nodes place the robot, and {rival.frame} to {rival.child} "
                    f"is used, not {link.parent} to {link.child}"
                )
                continue
            contents.warnings += accounts[link].warnings  # only an odometry's stamps matter
            used.append(of_one_node(motion))
            if used[-1] is not motion:
                contents.warnings.append(f"{link.topic}: {two_broadcasters(_named(link))}")
            if motion.frame == link.parent:
                contents.link_poses[link] = used[-1]
            else:
                contents.warnings.append(f"{link.topic}: {turned_round(link.child, link.parent)}")
        contents.motions += used
        return spare

    def _motion(self, link: Link, rows: Array, contents: Contents) -> MotionSeries:
        table, _ = in_order(rows, 9, link.topic, contents)
        pose, unknown = planar_poses(table[:, [2, 3, 5, 6, 7, 8]]), np.zeros((len(table), 3))
        names = self._source, link.topic, link.parent, TF_KIND
        return MotionSeries(*names, table[:, 1], table[:, 0], unknown, pose, link.child)

    def _sensor_frames(self, contents: Contents) -> list[str]:
        return [each.frame.lstrip("/") for each in contents.ranges if each.source == self._source]

    def _warn_of_two_mountings(self, tables: dict[Link, Array], contents: Contents) -> None:
        tree = TfTree(tables)
        carrying = {f for frame in self._sensor_frames(contents) for f in tree.ancestors(frame)}
        for link, table in tables.items():
            if link.transform is None or link.child not in carrying:
                continue
            first = fixed_transform(table[:1, 3:]) if link.topic.endswith("_static") else None
            for other in (first, tree.between(link.parent, link.child)):
                if other is not None and not is_same(other, link.transform):
                    contents.warn_once(link.topic, two_mountings(link.child))


def _latest(table: Array) -> int:
    return len(table) - 1 - int(table[::-1, 0].argmax())


def _named(link: Link) -> str:
    return f"{link.parent} to {link.child}"


def _preference(motion: MotionSeries) -> tuple[bool, bool, int]:
    """Lower is better. Poses in the map jump."""
    return "odom" not in motion.frame.lower(), not is_fixed(motion.frame), -len(motion.received)
