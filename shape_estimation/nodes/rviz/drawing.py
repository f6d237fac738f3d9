"""Lines, dots and text as RViz markers."""

from __future__ import annotations

import math

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from shape_estimation.model.arrays import Array

Colour = tuple[float, float, float, float]
_SPACE_WIDTH = 0.3  # of the text's height; RViz's own is about 1 m at any height


class Drawing:
    """One `MarkerArray` that replaces everything drawn before it."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self.message = MarkerArray()
        # rviz2 deletes only the marker's own namespace, unless that is empty.
        self._add("", Marker.ARROW, (0.0, 0.0, 0.0, 0.0)).action = Marker.DELETEALL

    def segments(self, name: str, ends: Array, width: float, colour: Colour, z: float = 0) -> None:
        """Separate straight lines, given as (n, 2, 2) ends."""
        if len(ends):
            marker = self._add(name, Marker.LINE_LIST, colour)
            marker.scale.x, marker.points = width, _points(ends, z)

    def dots(self, name: str, centres: Array, size: float, colour: Colour, z: float = 0) -> None:
        """A ball at each of the (n, 2) centres."""
        if len(centres):
            marker = self._add(name, Marker.SPHERE_LIST, colour)
            marker.scale.x = marker.scale.y = marker.scale.z = size
            marker.points = _points(centres, z)

    def plate(self, name: str, low: Array, high: Array, colour: Colour, z: float) -> None:
        """A level rectangle between two corners, with its top at `z` (below 0)."""
        marker = self._add(name, Marker.CUBE, colour)
        marker.pose.position = _points((low + high) / 2, 1.5 * z)[0]
        marker.scale.x, marker.scale.y = map(float, high - low)
        marker.scale.z = float(-z)

    def text(self, name: str, text: str, centre: Array, height: float, colour: Colour) -> None:
        """RViz draws text byte by byte, so anything but ASCII is replaced."""
        marker = self._add(name, Marker.TEXT_VIEW_FACING, colour)
        marker.text = text.encode("ascii", "replace").decode()
        marker.pose.position = _points(centre, 0)[0]
        marker.scale.x, marker.scale.z = _SPACE_WIDTH * height, height

    def _add(self, name: str, kind: int, colour: Colour) -> Marker:
        # The stamp stays zero, which RViz takes as the latest transform on any clock.
        marker = Marker(ns=name, id=len(self.message.markers), type=kind)
        marker.header.frame_id = self._frame
        marker.color = ColorRGBA(**dict(zip("rgba", colour)))
        self.message.markers.append(marker)
        return marker


def chain(points: Array) -> Array:
    """The (n − 1, 2, 2) segments that join the points in order."""
    return np.stack([points[:-1], points[1:]], axis=1)


def dashed(ends: Array, dash: float) -> Array:
    """The segments cut into dashes of about that length, with one at each end."""
    dashes = [np.empty((0, 2, 2))]
    for tail, head in ends:
        count = max(2, round(math.dist(tail, head) / (2 * dash)))
        dashes.append(np.linspace(tail, head, 2 * count).reshape(-1, 2, 2))
    return np.concatenate(dashes)


def _points(points: Array, z: float) -> list[Point]:
    return [Point(x=x, y=y, z=float(z)) for x, y in np.reshape(points, (-1, 2)).tolist()]
