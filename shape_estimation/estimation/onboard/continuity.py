"""A new estimate of a known thing, in that thing's number, frame and sense of yaw."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import numpy as np

from shape_estimation.model.frames import corners_of, moved
from shape_estimation.model.polygon import as_vertices, unit
from shape_estimation.model.report import Box, Shape

_BY_VERTEX = (
    "edge_lengths",
    "edge_length_stddevs",
    "angles",
    "angle_stddevs",
    "edge_observed_shares",
    "edge_observed_spans",
    "edge_curved",
)


def continued(new: Shape, old: Shape, reach: float) -> Shape:
    """Of the ways to state the new one, that nearest to the old. Sizes within `reach` are alike."""
    if new.closed:
        new = _starting_near(new, complex(*old.pose[:2]))
    elif new.box and old.box:  # its chain starts wherever the view of it does
        x, y, yaw = old.pose
        own = as_vertices((corners_of(new) - complex(x, y)) * cmath.rect(1, -yaw))
        new = replace(new, pose=old.pose, vertices=tuple(map(tuple, own.tolist())))
    box = new.box and old.box and _turned_like(new.box, old.box, reach, bool(new.radius))
    return replace(new, object=old.object, box=box or new.box, seen=old.seen)


def _starting_near(shape: Shape, point: complex) -> Shape:
    """Opposite sides take turns at being the longest, from which a new outline starts."""
    corners = corners_of(shape)[:-1]
    first = int(np.abs(corners - point).argmin())
    corners = np.roll(corners, -first)
    heading = complex(unit(corners[1] - corners[0]))
    own = as_vertices((corners - corners[0]) / heading) + 0.0
    own[1, 1] = 0.0
    columns = {name: getattr(shape, name) for name in _BY_VERTEX}
    shape = replace(
        shape,
        vertices=tuple(map(tuple, own.tolist())),
        pose=(float(corners[0].real), float(corners[0].imag), cmath.phase(heading)),
        **{name: each[first:] + each[:first] for name, each in columns.items()},
    )
    if not shape.radius:
        return shape
    centre = complex(corners.mean())  # a circle's vertices may lie anywhere on it
    rotation = cmath.rect(1, cmath.phase((point - centre) / (corners[0] - centre)))
    return replace(moved(shape, rotation, centre * (1 - rotation)), box=shape.box)


def _turned_like(box: Box, old: Box, reach: float, is_round: bool) -> Box:
    """A square's `length` stays along the same sides, though the others may measure longer."""
    if is_round:
        return replace(box, yaw=old.yaw)
    step = math.pi / 2 if box.length - box.width < reach else math.pi
    turn = math.remainder(box.yaw - old.yaw, step)
    if abs(math.sin(box.yaw - old.yaw - turn)) > 0.5:
        box = replace(box, length=box.width, width=box.length)
        box = replace(box, length_stddev=box.width_stddev, width_stddev=box.length_stddev)
    return replace(box, yaw=math.remainder(old.yaw + turn, math.tau))
