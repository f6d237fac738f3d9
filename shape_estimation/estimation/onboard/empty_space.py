"""Where a robot can stand: where rays have crossed, in the room, and in no thing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from shape_estimation.estimation.limits import RAYS_PER_OUTLINE, RAYS_PER_SCENE
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import thinned
from shape_estimation.model.frames import corners_of
from shape_estimation.model.objects import box_path
from shape_estimation.model.polygon import dot, spaced, wedge
from shape_estimation.model.report import Shape

if TYPE_CHECKING:  # it brings scipy, which straight passes do without
    from shape_estimation.estimation.state.survey import Survey

_RAYS_PER_KNOT = 40  # in a long drive
_BESIDE = np.arange(-2, 3)  # a reading and those round it
_MOST_CELLS = 400  # across the floor round one outline
_RIM = np.r_[0, np.exp(2j * np.pi * np.arange(8) / 8)]  # a robot's middle, and points round it


class EmptySpace:
    """What surveys in one frame saw of the floor, and the poses that they saw it from."""

    def __init__(self, surveys: Sequence[Survey]) -> None:
        samples, lengths = zip(*map(_sample_of, surveys))
        self._rays = rays = Rays.stacked(samples)
        self._places = np.concatenate([each.tracks.knots.position for each in surveys])
        self._yaws = np.concatenate([each.tracks.knots.yaw for each in surveys])
        heard = np.isfinite(rays.range)
        self._echoes = (rays.origin + np.where(heard, rays.range, 0) * rays.axis)[
            heard & (rays.half_fov == 0)
        ]
        # A wide beam's whole sector is empty up to its echo.
        self._axes = rays.axis * np.exp(1j * rays.half_fov * np.cos(np.arange(len(rays))))
        farthest = np.minimum(rays.reach, rays.range[heard].max(initial=0))
        self._lengths = np.minimum(np.concatenate(lengths), farthest)

    def is_empty(self, places: Points, clearance: float) -> Mask:
        """Where rays have crossed all of a robot's footprint, and none has ended in it."""
        centre = places.mean()
        radius = np.abs(places - centre).max() + clearance
        cell = max(clearance / 2, 2 * radius / _MOST_CELLS)
        offsets = centre - self._rays.origin
        middle = dot(offsets, self._axes)
        half = np.sqrt(np.maximum(radius**2 - wedge(offsets, self._axes) ** 2, 0))
        start, end = np.maximum(middle - half, 0), np.minimum(middle + half, self._lengths - cell)
        some = thinned(np.flatnonzero(end > start), RAYS_PER_OUTLINE)
        axes = self._axes[some]
        tails = self._rays.origin[some] + start[some] * axes
        crossed, _ = spaced(tails, (end - start)[some] * axes, cell * 2 / 3)
        driven = self._places[np.abs(self._places - centre) < radius, None] + clearance / 2 * _RIM
        size = int(2 * radius / cell) + 5
        grid = np.zeros((size, size), bool)

        def cells(points: Points) -> tuple[Indices, Indices]:
            own = (points - centre) / cell + size / 2 * (1 + 1j)
            return own.real.astype(np.intp), own.imag.astype(np.intp)

        grid[cells(crossed)] = grid[cells(driven)] = True
        empty = np.asarray(grid[cells(places[:, None] + clearance * 2 / 3 * _RIM)].all(axis=1))
        echoes = self._echoes[np.abs(self._echoes - centre) < radius]
        echoes = echoes[thinned(np.arange(len(echoes)), RAYS_PER_OUTLINE)]
        empty[empty] = (np.abs(places[empty, None] - echoes) > clearance).all(axis=1)
        return empty

    def is_new(self, places: Points, yaws: Array, clearance: float, all_round: bool) -> Mask:
        """Which poses no robot has had. What it missed from one, it would miss again.

        One that sees `all_round` sees alike at any heading.
        """
        centre = places.mean()
        near = np.abs(self._places - centre) < np.abs(places - centre).max() + clearance
        rows = thinned(np.flatnonzero(near), RAYS_PER_OUTLINE)
        turned = np.abs(np.exp(1j * yaws)[:, None] - np.exp(1j * self._yaws[rows]))
        apart = np.abs(places[:, None] - self._places[rows]) / clearance
        return np.asarray((np.hypot(apart, turned * (not all_round)) > 1).all(axis=1))


def _sample_of(survey: Survey) -> tuple[Rays, Array]:
    """Some rays, and how far each is trusted: as far as the readings beside it reach too.

    A lone long one may be a dropout or a wild echo, and a wide beam's silence a slanted wall.
    """
    readings = survey.readings
    most = max(RAYS_PER_SCENE, _RAYS_PER_KNOT * len(survey.tracks.knots))
    rows = thinned(np.arange(len(readings)), most)
    shortest = readings.range[(rows[:, None] + _BESIDE) % len(readings)].min(axis=1)
    is_mute = np.isinf(readings.range[rows]) & (readings.half_fov[rows] > 0)
    return survey.rays(readings[rows]), np.where(is_mute, 0, shortest)


def is_open_floor(shapes: Sequence[Shape]) -> bool:
    """Whether none of these can be a wall: each is a solid, or bends round one."""
    return not any(each.encloses or not (each.closed or turning(each) > 0) for each in shapes)


def turning(shape: Shape) -> int:
    """1 if it clearly bends round a solid, −1 if it bends as a room's walls do, and else 0."""
    turn = sum(np.pi - each for each in shape.angles if each is not None)
    return int(np.sign(turn)) * (abs(turn) > np.pi / 4)


def is_in_no_solid(places: Points, shapes: Sequence[Shape], guess: bool) -> Mask:
    """A `guess` closes each chain that bends round a solid, and gives it a far side like it."""
    rings = [corners_of(each) for each in shapes if each.closed and not each.encloses]
    rings += [box_path(each.box) for each in shapes if each.box and not each.closed]
    for path in (corners_of(o) for o in shapes if guess and not o.closed and turning(o) > 0):
        rings += [np.r_[path, path[0]], np.r_[path, path[0] + path[-1] - path[1:]]]
    outside = np.ones(len(places), bool)
    for ring in rings:
        outside[outside] = ~_is_inside(places[outside], ring)
    return outside


def _is_inside(points: Points, ring: Points) -> Mask:
    """By the winding number. The ring ends where it began."""
    centre = ring.mean()
    inside = np.abs(points - centre) <= np.abs(ring - centre).max()
    spokes = ring - points[inside, None]
    inside[inside] = np.abs(np.angle(spokes[:, 1:] * spokes[:, :-1].conj()).sum(axis=1)) > np.pi
    return inside
