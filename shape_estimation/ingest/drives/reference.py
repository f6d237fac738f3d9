"""The frame that a robot's results belong in: a localiser's map, its odometry's, or its base."""

from __future__ import annotations

import numpy as np

from shape_estimation.ingest.drives.rigs import Rig
from shape_estimation.ingest.recorded.mounting import tree_for
from shape_estimation.ingest.recorded.series import Contents, MotionSeries
from shape_estimation.ingest.recorded.topics import is_fleet
from shape_estimation.ingest.tf import Link, is_base, is_map, planar
from shape_estimation.ingest.timeline import share_a_clock
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry, Reference
from shape_estimation.model.frames import composed
from shape_estimation.model.passes import TURNS_MARK

_HELD = 2.0  # s for which a link holds beyond its messages. AMCL stamps its own a second ahead


def reference_of(rig: Rig, time: Array, has_poses: bool, contents: Contents) -> Reference | None:
    """None for a vehicle of an anonymous fleet. `time` is that of each row of the rig's motion."""
    motion = rig.motion
    if motion.anonymous or is_fleet(motion.topic) or TURNS_MARK in motion.frame:
        return None
    frame = motion.frame.lstrip("/") if motion.topic else ""
    base = motion.child or (frame if is_base(frame) else "base_link")
    stated = motion.pose if has_poses else None
    tree = tree_for(rig.rangefinders[0].series if rig.rangefinders else motion, motion, contents)
    # A filter may broadcast the odometry's link, and a localiser then corrects that one.
    for start, poses in ((base, np.zeros((len(time), 3))), (frame, stated)):
        if poses is not None and (links := tree.links_to_map(start)):
            for link in links:
                poses = composed(_poses_of(link, motion, contents), poses)
            if track := _track(time, poses):
                return Reference(links[-1].parent, track, is_map=True)
    if stated is not None and (track := _track(time, stated)):
        return Reference(frame or "odom", track, is_map(frame))
    return Reference(base)


def _poses_of(link: Link, motion: MotionSeries, contents: Contents) -> Array:
    """The link's x, y and yaw at each row of the motion; NaN where nothing tells them."""
    if link.transform is not None:
        return planar(link.transform)
    series = contents.link_poses.get(link)
    if series is None or series.pose is None:
        return np.full(3, np.nan)
    own, at = series.received, motion.received
    if series.stamp is not None and motion.stamp is not None and share_a_clock(series, motion):
        in_order = not (np.diff(motion.stamp) < -_HELD).any() and motion.stamp.all()
        own, at = (series.stamp, motion.stamp) if in_order else (own, at)
    track = Odometry.from_poses(own, series.pose)
    position, yaw = track.at(at)
    known = (at > track.time[0] - _HELD) & (at < track.time[-1] + _HELD)
    return np.where(known[:, None], np.c_[position.real, position.imag, yaw], np.nan)


def _track(time: Array, poses: Array) -> Odometry | None:
    track = Odometry.from_poses(time, poses)
    return track if len(track.time) else None
