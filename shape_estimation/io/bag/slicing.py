"""A bag's point clouds as scans. Each is sliced as it is read, so the bag's tf must be known."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from shape_estimation.ingest.clouds import CLOUD_KIND, assumed_transform, slice_cloud
from shape_estimation.ingest.corrections.registered import RegisteredClouds, lidar_frame, put_back
from shape_estimation.ingest.corrections.stamps import Stamp
from shape_estimation.ingest.messages import Scan, stamp_of
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.mounting import tree_for
from shape_estimation.ingest.recorded.series import Contents, MotionSeries, ScanSeries, Series
from shape_estimation.ingest.recorded.topics import is_chosen, shared_depth
from shape_estimation.ingest.tf import is_fixed
from shape_estimation.io import limits
from shape_estimation.io.bag.gathering import BagSize, in_order
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError, printable


class _Registered(NamedTuple):
    """What puts clouds back from a fixed frame: the robot's track in it, and its lidar."""

    clouds: RegisteredClouds
    track: Odometry
    lidar: str
    mounting: Array


def _track(motion: MotionSeries) -> Odometry | None:
    """The poses as they are stated, by their stamps."""
    if motion.pose is None or motion.stamp is None:
        return None
    track = Odometry.from_poses(motion.stamp, motion.pose)
    return track if len(track.time) > 1 else None


class Slicer:
    """Gathers slices by topic and frame. `contents` holds the rest of the bag already."""

    def __init__(
        self, source: str, options: LogOptions, contents: Contents, bag_size: BagSize
    ) -> None:
        self._source, self._options, self._contents = source, options, contents
        self._transforms: dict[tuple[str, str], Array] = {}
        self._rows: dict[tuple[str, str], list[tuple[float, Stamp, Scan]]] = defaultdict(list)
        self._bag_size = bag_size
        self._registered: dict[tuple[str, str], _Registered | None] = {}

    def add(self, topic: str, received: float, cloud: Any) -> None:
        """Take a `PointCloud2`."""
        key = topic, frame = printable(topic), printable(cloud.header.frame_id)
        if not is_chosen(topic, frame, self._options):
            return
        stamp = stamp_of(cloud) or Stamp.of(0, 0)
        if key not in self._transforms:
            limits.refuse_above(limits.MAX_STREAMS, len(self._transforms), "frames", self._source)
            self._transforms[key] = self._transform(topic, frame)
            posed = [each for each in self._posed if each.frame.lstrip("/") == frame.lstrip("/")]
            if posed or is_fixed(frame):
                self._registered[key] = self._registration(topic, posed, stamp)
        try:
            if key in self._registered:
                scan = self._put_back(key, cloud, stamp)
            else:
                scan = slice_cloud(cloud, self._transforms[key], self._options)
        except InputError as error:
            self._contents.drop(f"each cloud where {error}", 1, topic)
            return
        if scan is None:
            return
        held = (scan.ranges, scan.angles, scan.delays)
        self._bag_size.add_rays(topic, sum(len(each) for each in held if each is not None))
        self._rows[key].append((received, stamp, scan))

    def finish(self) -> None:
        """Add a series of scans for each topic and frame, in order of arrival."""
        for (topic, frame), rows in self._rows.items():
            if registered := self._registered.get((topic, frame)):
                if self._rows.keys() - self._registered.keys() and not self._options.range_topic:
                    said = "not used beside a cloud in its sensor's frame"
                    self._contents.warn_once(topic, f"{said}, unless --range-topic names it")
                    continue
                self._contents.warn_once(topic, put_back(frame, registered.lidar))
                frame = registered.lidar
            times = [(received, stamp, stamp.nanosec) for received, stamp, _ in rows]
            table, order = in_order(times, 2, topic, self._contents)
            scans = [rows[row][2] for row in order]
            names = self._source, topic, frame, CLOUD_KIND
            self._contents.ranges.append(ScanSeries(*names, table[:, 1], table[:, 0], scans))
            if self._options.slice_height is None:
                said = "sliced at the sensor's own height; --slice-height sets another"
                self._contents.warn_once(topic, said)
            elif all(np.isnan(scan.ranges).all() for scan in scans):
                said = "no point is in the slice: check --slice-height and --slice-thickness"
                self._contents.warn_once(topic, said)

    @property
    def _posed(self) -> list[MotionSeries]:
        return [
            e for e in self._contents.motions if e.source == self._source and e.pose is not None
        ]

    def _registration(
        self, topic: str, posed: list[MotionSeries], stamp: float
    ) -> _Registered | None:
        """By the motion that registered the clouds: the nearest in name, and in its stamps."""
        tracks = {each: track for each in posed if (track := _track(each))}
        if not tracks:
            return None
        motion = min(
            tracks,
            key=lambda m: (-shared_depth(m.topic, topic), np.abs(tracks[m].time - stamp).min()),
        )
        tree = tree_for(motion, None, self._contents)
        lidar = lidar_frame(motion.child, tree)
        mounting = tree.between(motion.child, lidar)
        clouds = RegisteredClouds(self._options)
        return _Registered(
            clouds, tracks[motion], lidar, np.eye(4) if mounting is None else mounting
        )

    def _put_back(self, key: tuple[str, str], cloud: Any, stamp: float) -> Scan | None:
        found = self._registered[key]
        if not (found and found.track.time[0] <= stamp <= found.track.time[-1]):
            raise InputError(f"no odometry places the robot in its fixed frame {key[1]}")
        return found.clouds.slice(cloud, stamp, found.track, found.mounting)

    def _transform(self, topic: str, frame: str) -> Array:
        """To the robot's base: the frame that is named as one, or that an odometry follows."""
        series = Series(self._source, topic, frame, CLOUD_KIND, None, np.empty(0))
        tree, frame = tree_for(series, None, self._contents), frame.lstrip("/")
        followed = (each.child for each in self._contents.motions if each.source == self._source)
        for base in filter(None, (tree.base_of(frame), *followed)):
            if (transform := tree.between(base, frame)) is not None:
                return transform
        return assumed_transform(frame)
