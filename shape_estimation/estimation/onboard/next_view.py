"""Where to look next: the pose from which a sensor would see most of what an outline lacks."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.onboard.empty_space import (
    EmptySpace,
    is_in_no_solid,
    is_open_floor,
    turning,
)
from shape_estimation.model.arrays import Points
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Measurements
from shape_estimation.model.frames import Rigid, corners_of, next_view_of
from shape_estimation.model.overlay import distances_to_path, meet_path
from shape_estimation.model.polygon import as_vertices, dot, spaced, unit, wedge
from shape_estimation.model.report import Shape

_MOST_ADVISED = 12  # outlines, the best first; the rest of a cluttered room are fragments
_TARGETS = 12  # points that stand for what is missing
_POINTS = 100  # along an outline, at which its gaps are looked for
# The poses that are tried: about each target's normal, and in multiples of the stand-off.
_FAN = np.exp(1j * np.radians([0, -30, 30, -60, 60]))
_DISTANCES = np.array([1.0, 0.6, 1.6])  # times the stand-off: nearer in a tight spot
_GRAZING = math.cos(math.radians(70))  # a surface that is seen more aslant gives few echoes
_NEARLY = 0.7  # of the best view's worth: among such views, a robot takes the nearest


class Goal(NamedTuple):
    """A robot's pose, and the object that it would see."""

    x: float
    y: float
    yaw: float
    object: int

    def moved(self, motion: Rigid) -> Goal:
        """In another frame."""
        place = complex(self.x, self.y) * motion.rotation + motion.translation
        return Goal(place.real, place.imag, self.yaw + cmath.phase(motion.rotation), self.object)


class Robot(NamedTuple):
    """One that is to drive to a view: its `place` now, and the free radius that it needs."""

    place: complex
    clearance: float


class Outlook(NamedTuple):
    """A sensor that sees `half_fov` to each side of its beam's yaw."""

    beam: Beam
    half_fov: float

    @property
    def is_all_round(self) -> bool:
        """Whether the robot's heading hardly matters to what it sees."""
        return self.half_fov > 0.75 * math.pi


def outlook_of(measurements: Sequence[Measurements]) -> Outlook:
    """That of the sensor with the widest view."""
    outlooks = []
    for each in measurements:
        if each.bearing is None:
            outlooks.append(Outlook(each.beam, each.beam.opening / 2))
            continue
        bearings = np.unique(each.bearing[:10_000] % math.tau)
        gaps = np.diff(np.r_[bearings, bearings[0] + math.tau])
        middle = bearings[gaps.argmax()] + gaps.max() / 2 + math.pi
        outlook = Outlook(each.beam, float(math.pi - gaps.max() / 2))
        turned = replace(each.beam, yaw=each.beam.yaw + float(middle))
        # A scanner that sees all round is best driven straight at the object.
        outlooks.append(
            outlook._replace(beam=replace(turned, yaw=0.0) if outlook.is_all_round else turned)
        )
    return max(outlooks, key=lambda each: (each.half_fov, each.beam.max_range))


def advised(
    shapes: Sequence[Shape],
    outlook: Outlook,
    spaces: Sequence[EmptySpace] = (),
    robot: Robot | None = None,
) -> tuple[Shape, ...]:
    """With a `next_view` for those that are not complete. `spaces` are those of the groups.

    A view lies in that space. Only where no wall is known, and no `robot` is to drive there by
    itself, may it be on floor that no ray has crossed.
    """
    result, shown = list(shapes), [each for each in shapes if each.present and each.vertices[1:]]
    lacking = [each for each in shown if each.status != "complete"]
    paths = {id(each): corners_of(each) for each in shown} if lacking else {}
    for shape in lacking[:_MOST_ADVISED]:
        group = [each for each in shown if each.group == shape.group]
        others = [each for each in group if each.object != shape.object]
        outlines = [(each, paths[id(each)]) for each in (shape, *others)]
        space = spaces[shape.group] if shape.group < len(spaces) else None
        view = space and _best_view(outlines, outlook, space, robot)
        if not (view or robot) and (not space or is_open_floor(group)):
            view = _best_view(outlines, outlook, None, None)
        if view:
            (place, yaw), (x, y, turn) = view, shape.pose
            own = (place - complex(x, y)) * cmath.exp(-1j * turn)
            pose = own.real, own.imag, math.remainder(yaw - turn, math.tau)
            number = next(number for number, each in enumerate(shapes) if each is shape)
            result[number] = replace(shape, next_view=pose)
    return tuple(result)


def first_goal(shapes: Sequence[Shape], robot: complex) -> Goal | None:
    """The nearest view of an object. Walls come last: those that enclose, or bend to the right."""

    def cost(pair: tuple[Shape, Goal]) -> tuple[bool, float]:
        shape, goal = pair
        is_wall = shape.encloses or turning(shape) < 0
        # A long outline that has not yet closed is more likely a wall too.
        unclosed = 0.0 if shape.closed else math.dist(shape.vertices[0], shape.vertices[-1])
        return is_wall, abs(complex(goal.x, goal.y) - robot) + unclosed

    goals = [
        (each, Goal(*view, each.object))
        for each in shapes
        if not each.group and (view := next_view_of(each))
    ]
    return min(goals, key=cost)[1] if goals else None


def _best_view(
    outlines: list[tuple[Shape, Points]],
    outlook: Outlook,
    space: EmptySpace | None,
    robot: Robot | None,
) -> tuple[complex, float] | None:
    """Of the first of the outlines, each of which is a shape and its path."""
    (shape, path), beam = outlines[0], outlook.beam
    size = float(np.abs(path - path.mean()).max() * 2)
    stand_off = max(min(size, beam.max_range / 3), 2 * beam.min_range)
    stand_off = max(stand_off, 2 * robot.clearance) if robot else stand_off
    targets, normals = _missing(shape, min(size, stand_off) / 10)
    aways = (normals[:, None, None] * _FAN[:, None] * _DISTANCES * stand_off).reshape(
        len(targets), -1
    )
    sensors, axes = (targets[:, None] + aways).ravel(), -unit(aways.ravel())
    yaws = np.angle(axes) - beam.yaw
    places = sensors - complex(beam.x, beam.y) * np.exp(1j * yaws)
    clearance = robot.clearance if robot else stand_off / 3
    used = as_vertices(np.r_[places, sensors, targets])
    low, high = used.min(axis=0) - clearance, used.max(axis=0) + clearance
    outlines = [
        (each, path)
        for each, path in outlines
        if ((xy := as_vertices(path)).min(axis=0) <= high).all() and (xy.max(axis=0) >= low).all()
    ]
    paths = [path for _, path in outlines]
    fits = is_in_no_solid(places, [each for each, _ in outlines], guess=not space)
    if space:
        fits &= space.is_empty(places, clearance)
        fits &= space.is_new(places, yaws, clearance, outlook.is_all_round)
    for path in paths:
        fits[fits] = distances_to_path(places[fits], path).min(axis=1) > clearance
    sensors, axes, yaws, places = sensors[fits], axes[fits], yaws[fits], places[fits]
    lines = targets - sensors[:, None]
    facing, distance = -dot(unit(lines), normals), np.abs(lines)
    seen = (facing > _GRAZING) & (distance > beam.min_range) & (distance < beam.max_range)
    seen &= np.abs(np.angle(lines / axes[:, None])) <= outlook.half_fov + 1e-6
    for path in paths:
        rows, columns = np.nonzero(seen)
        seen[rows, columns] = ~meet_path(sensors[rows], targets[columns], path)
    # Echoes thin out with the slant, and with the distance beyond the stand-off.
    worth = (seen * facing * stand_off / np.maximum(distance, stand_off)).sum(axis=1)
    if not worth.any():
        return None
    detour = np.abs(places - robot.place) if robot else -worth
    best = np.where(worth >= _NEARLY * worth.max(), detour, np.inf).argmin()
    return complex(places[best]), float(yaws[best])


def _missing(shape: Shape, step: float) -> tuple[Points, Points]:
    """Points that stand `step` clear of what was not seen, and the way that it probably faces."""
    path = corners_of(shape)
    spans = np.diff(path)
    outward = unit(spans) * (1j if shape.encloses else -1j)
    points, edge = spaced(path[:-1], spans, np.abs(spans).sum() / _POINTS)
    shares = np.abs(points - path[edge]) / np.maximum(np.abs(spans[edge]), 1e-300)
    unseen = np.array(
        [
            not any(low <= share <= high for low, high in shape.edge_observed_spans[number])
            for number, share in zip(edge.tolist(), shares.tolist())
        ]
    )
    if shape.closed and not unseen.any():  # it is in doubt: look again at the side least seen
        unseen = edge == np.argmin(shape.edge_observed_shares)
    points, normals = points[unseen], outward[edge[unseen]]
    if not shape.closed:
        gap = path[0] - path[-1]
        if wedge(path - path[0], np.roll(path, -1) - path[0]).sum() > step**2:
            # It bends round a solid, whose hidden side lies across the gap.
            points = path[-1] + gap * (np.arange(_TARGETS) + 0.5) / _TARGETS
            normals = np.full(_TARGETS, -1j * unit(gap))
        else:
            # Past each end it turns a corner, or runs on.
            onward = unit(np.array([-spans[0], spans[-1]]))
            ends, sides = path[[0, -1]], outward[[0, -1]]
            points = np.r_[ends - step * sides, ends + step * onward]
            normals = np.r_[onward, unit(sides + onward)]
    some = np.unique(np.linspace(0, len(points) - 1, _TARGETS).round().astype(int))
    return points[some] + step * normals[some], normals[some]
