"""Submaps of the whole drive, which close its loops and keep old objects in their places."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.initialization.scan_matching.laser_odometry import (
    key_scans,
    progress,
)
from shape_estimation.estimation.initialization.scan_matching.loops import SubmapGraph
from shape_estimation.estimation.initialization.scan_matching.mapping import (
    KEYS_PER_SUBMAP,
    submap_of,
)
from shape_estimation.estimation.initialization.scan_matching.scans import scans_of
from shape_estimation.estimation.initialization.scan_matching.surfels import DISTORTION
from shape_estimation.estimation.onboard.placing import Sight
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import Rigid, as_poses, between, composed, moved, position
from shape_estimation.model.memory import motion_between
from shape_estimation.model.report import Shape

_MOST_SUBMAPS = 400  # a kilometre or more; a new atlas is then begun, which bounds cost and memory
_DRIFT = 0.01  # of the distance: a window's track may rest on the wheels alone


class Atlas:
    """Each object is tied to the submap that was the latest when the object was last seen."""

    def __init__(self) -> None:
        self._submaps: SubmapGraph | None = None
        self._track: Odometry | None = None
        self._latest, self._until = np.zeros(3), -np.inf  # the last submap's pose, and its end
        self._doubts: list[float] = []
        self._ties: dict[int, tuple[int, Array]] = {}

    def extend(self, sight: Sight) -> None:
        """Go on to a window's frame, and make submaps of the scans that it adds."""
        motion = self._track and motion_between(self._track, sight.track)
        if not motion or (self._submaps and len(self._submaps.graph.poses) > _MOST_SUBMAPS):
            self._submaps, self._until, self._ties = None, -np.inf, {}
        else:
            self._latest = composed(as_poses(motion[1], float(np.angle(motion[0]))), self._latest)
        self._track = track = sight.track
        if sight.survey and sight.survey.scanning.all():
            poses = as_poses(track.position, track.yaw)
            keys = np.r_[0, np.cumsum(progress(between(poses[:-1], poses[1:]), sight.survey.scale))]
            first = int(np.searchsorted(track.time, self._until, side="right"))
            while first < len(keys) and keys[-1] > (end := keys[first] + KEYS_PER_SUBMAP):
                self._add(sight, first, first := int(np.searchsorted(keys, end)))

    def placed(self, shape: Shape) -> tuple[Shape, float]:
        """Where the submaps put it, if it is tied to one, and that place's standard deviation."""
        if not self._submaps or shape.object not in self._ties:
            return shape, 0.0
        (submap, pose), poses = self._ties[shape.object], self._submaps.graph.poses
        pose = composed(composed(self._latest, between(poses[-1], poses[submap])), pose)
        return moved(shape, *Rigid.taking(np.array(shape.pose), pose)), self._doubts[submap]

    def tie(self, shapes: list[Shape], seen: set[int]) -> None:
        """The shapes that are `seen` need no tie yet. The others keep theirs, or get one."""
        if self._submaps:
            latest = len(self._submaps.graph.poses) - 1
            self._ties = {
                each.object: self._ties.get(each.object)
                or (latest, between(self._latest, np.array(each.pose)))
                for each in shapes
                if each.object not in seen
            }

    def _add(self, sight: Sight, first: int, stop: int) -> None:
        """A submap of the scans between two knots."""
        assert sight.survey
        readings, self._until = sight.survey.readings, float(sight.track.time[stop - 1])
        readings = readings[
            (readings.knot >= first) & (readings.knot < stop) & (readings.bearing != 0)
        ]
        if not np.isfinite(readings.range).any():
            return
        survey = replace(sight.survey, readings=readings)
        scans = scans_of(survey, np.rint(readings.knot + readings.blend).astype(np.intp))
        keys = key_scans(scans)
        pose = scans.odometry[keys[len(keys) // 2]]
        step = between(self._latest, pose)
        doubt = np.hypot(_DRIFT * abs(position(step)), DISTORTION * scans.scale)
        self._submaps = self._submaps or SubmapGraph(scans.spacing, scans.scale)
        submap = submap_of(scans, keys, between(pose, scans.odometry[keys]))
        self._submaps.add(submap, step, np.diag([doubt, doubt, DISTORTION]) ** 2)
        graph = self._submaps.graph
        self._latest, self._doubts = pose, graph.doubts(len(graph.poses) - 1)[0].tolist()
