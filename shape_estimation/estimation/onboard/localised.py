"""Where the odometry's frame lies in a localiser's map, without that localiser's jitter."""

from __future__ import annotations

import cmath
import math

import numpy as np

from shape_estimation.estimation.reporting.anchoring import laid_on
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import Rigid, as_poses, between, composed
from shape_estimation.model.memory import motion_between

_PERIOD, _MOST_POSES = 0.5, 200  # s, and how many are fitted: the last 100 s of driving
_JUMP, _LEAP = 0.25, 0.1  # metres and radians: more than a localiser's noise moves the robot
_LEVER = 2.0  # m; a localiser's noise in yaw moves a point this far away as much as its other noise


class MapAnchor:
    """`motion` takes what the latest track places to the `frame`, which is empty with no map.

    It lays that track on the localiser's poses since their last jump, and so follows one at once.
    """

    def __init__(self) -> None:
        self.frame, self.motion = "", Rigid()
        self._track: Odometry | None = None
        self._correction = np.zeros(3)
        self._times, self._own, self._stated = np.empty(0), np.empty((0, 3)), np.empty((0, 3))

    def take(self, frame: str, correction: Array, time: float, pose: Array) -> None:
        """The odometry's frame lies at `correction` in the map, and the robot at `pose` in it."""
        stated = composed(correction, pose)
        jump = between(composed(self._correction, pose), stated)
        has_jumped = math.hypot(*jump[:2]) > _JUMP or math.cos(jump[2]) < math.cos(_LEAP)
        is_new = frame != self.frame or has_jumped
        self.frame, self._correction = frame, correction
        if is_new or not len(self._times):
            self._times, self._own, self._stated = np.array([time]), pose[None], stated[None]
            self._fit()
        elif time >= self._times[-1] + _PERIOD:
            self._times = np.r_[self._times, time][-_MOST_POSES:]
            self._own = np.vstack([self._own, pose])[-_MOST_POSES:]
            self._stated = np.vstack([self._stated, stated])[-_MOST_POSES:]

    def follow(self, track: Odometry | None) -> None:
        """Go on to an update's track. Past its end, the odometry's poses are in its frame."""
        last, self._track = self._track, track
        if track is None or not len(self._times):
            return
        earlier = self._times < track.time[0]
        if motion := last and motion_between(last, track):
            origin = as_poses(motion.translation, cmath.phase(motion.rotation))
            self._own[earlier] = composed(origin, self._own[earlier])
        within = ~earlier & (self._times <= track.time[-1])
        self._own[within] = as_poses(*track.at(self._times[within]))
        if not motion:  # a break in the odometry lies between
            self._times, self._own, self._stated = (
                each[~earlier] for each in (self._times, self._own, self._stated)
            )
        if len(self._times):
            self._fit()

    def _fit(self) -> None:
        self.motion = laid_on(self._own, self._stated, np.ones(len(self._own)), _LEVER)[0]
