"""Which links of a tf tree follow a robot through the world, whatever their frames are called."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.drives.steps import steps_of_poses
from shape_estimation.ingest.recorded.series import MotionSeries
from shape_estimation.ingest.tf import Link, TfTree, is_base, is_odometry, is_reversed
from shape_estimation.model.arrays import Array

_LEAST_TRAVEL = 0.1  # metres; a wheel or a turret only turns about its own origin
_SIDEWAYS = 0.1  # a robot that drives along its heading goes sideways by no more than this share
_STEPS = 200  # into which a track is cut to judge that: each is then longer than its noise


def odometry_links(
    moving: Mapping[Link, MotionSeries], fixed: Iterable[Link], on_robots: Iterable[str]
) -> dict[Link, MotionSeries]:
    """Those of the moving links that are odometry, each as the pose of the robot in the world.

    `on_robots` are frames that are known to ride on a robot, such as its sensors'.
    """
    fixed = list(fixed)
    rigid, tree = TfTree(fixed), TfTree([*fixed, *moving])
    found = {
        link: upright(motion)
        for link, motion in moving.items()
        if is_odometry(link.parent, link.child) or is_reversed(link.parent, link.child)
    }
    frames = {frame for link in (*fixed, *moving) for frame in (link.parent, link.child)}
    seeds = {*filter(is_base, frames), *frames.intersection(on_robots)}
    for seed in sorted(seeds or {link.child for link in fixed}):
        above = tree.ancestors(tree.base_of(seed) or seed)
        if any(each.child in above or _is_on(rigid, each.child, seed) for each in found.values()):
            continue
        # Of a localiser's correction, the robot's travel and an arm's, the robot's goes farthest.
        links = [k for k in moving if k.child in above and _travel(moving[k]) > _LEAST_TRAVEL]
        if links:
            link = max(links, key=lambda each: _travel(moving[each]))
            found[link] = moving[link]
            continue
        # What a sensor detects hangs from that sensor, and may be out of its view at any time.
        bodies = {each for each in above if is_base(each)} or {above[-1]}
        for link in (each for each in moving if each.parent in bodies):
            motion = _inverted(moving[link])  # a thing that is tracked does not drive the robot
            if _travel(moving[link]) > _LEAST_TRAVEL and _sideways(motion) < _SIDEWAYS:
                found[link] = motion
                break
    return found


def upright(motion: MotionSeries) -> MotionSeries:
    """With the robot as the child. Some drivers swap only the names, and keep the robot's pose."""
    if not reversal_note(motion):
        return motion
    inverted = _inverted(motion)
    renamed = replace(inverted, pose=motion.pose)
    # A steady arc reads as well either way, but the wrong way drives it backwards.
    fits = [(_sideways(each) > _SIDEWAYS, _forward(each) < 0) for each in (inverted, renamed)]
    return renamed if fits[1] < fits[0] and not fits[1][0] else inverted


def reversal_note(motion: MotionSeries) -> str:
    """What to say of a motion that `upright` changes; empty for another."""
    if motion.pose is None or not is_reversed(motion.frame, motion.child):
        return ""
    return turned_round(motion.child, motion.frame)


def turned_round(fixed: str, base: str) -> str:
    """What to say of an odometry whose fixed frame is the child."""
    return f"{fixed} is given as a child of {base}, and is read as its parent"


def _is_on(rigid: TfTree, frame: str, other: str) -> bool:
    return rigid.between(frame, other) is not None


def _inverted(motion: MotionSeries) -> MotionSeries:
    x, y, yaw = (np.zeros((0, 3)) if motion.pose is None else motion.pose).T
    back = -(x + 1j * y) * np.exp(-1j * yaw)
    pose = np.c_[back.real, back.imag, -yaw]
    return replace(motion, frame=motion.child, child=motion.frame, pose=pose)


def _poses(motion: MotionSeries) -> Array:
    pose = np.zeros((1, 3)) if motion.pose is None else motion.pose
    pose = pose[np.isfinite(pose).all(axis=1)]
    return pose[:: len(pose) // _STEPS + 1] if len(pose) else np.zeros((1, 3))


def _travel(motion: MotionSeries) -> float:
    return float(np.hypot(*np.ptp(_poses(motion)[:, :2], axis=0)))


def _forward(motion: MotionSeries) -> float:
    return float(steps_of_poses(_poses(motion)).move.real.sum())


def _sideways(motion: MotionSeries) -> float:
    """The way across the heading, as a share of that along it, in the usual step."""
    move = steps_of_poses(_poses(motion)).move
    move = move[np.abs(move) > np.abs(move).sum() / (2 * len(move) or 1)]
    return float(np.median(np.abs(move.imag) / np.abs(move))) if len(move) else 0.0
