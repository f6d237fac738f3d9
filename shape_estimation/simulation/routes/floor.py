"""The floor that robots may drive on, and short ways across it."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.routes.options import PLANNING_MARGIN

_FEW_CHORDS = 3  # to a quarter turn; they stray by 3% of the radius, and keep the search small


class Floor:
    """A room's objects and walls as shapely polygons."""

    def __init__(self, objects: Sequence[Array], walls: Array | None) -> None:
        self.objects = [Polygon(each) for each in objects]
        self.walls = None if walls is None else Polygon(walls)
        for number, each in enumerate(self.objects):
            if self.walls is not None and not self.walls.intersects(each):
                raise InputError(f"object {number} lies outside the walls")

    def within(self, distance: float, chords: int = 16) -> BaseGeometry:
        """Everywhere that is this near to an object or a wall."""
        things = [*self.objects, *([] if self.walls is None else [self.walls.exterior])]
        return unary_union([each.buffer(distance, chords) for each in things])

    def clear_by(self, distance: float) -> BaseGeometry:
        """The floor that is this far from everything. Without walls, it ends near the objects."""
        taken = self.within(distance, _FEW_CHORDS)
        if self.walls is not None:
            return self.walls.difference(taken)
        hull = taken.convex_hull
        return hull.buffer(hull.length / (2 * np.pi), _FEW_CHORDS).difference(taken)

    def refuse_collision(self, path: Points, what: str) -> None:
        """Raise if the path touches an object or leaves the walls."""
        line = prep(line_through(path))
        if self.walls is not None and (
            line.intersects(self.walls.exterior) or not line.intersects(self.walls)
        ):
            raise InputError(f"{what} does not stay inside the walls")
        for number, each in enumerate(self.objects):
            if line.intersects(each):
                raise InputError(f"{what} runs into object {number}")


class Roadmap:
    """Ways that keep a clearance: A* on the visibility graph, whose edges are tested lazily."""

    def __init__(self, floor: Floor, clearance: float) -> None:
        self._too_near = prep(floor.within(clearance))
        self._clearance = clearance
        self.free_space = floor.clear_by(PLANNING_MARGIN * clearance)
        rings = rings_of(self.free_space.simplify(clearance / 20))
        self._corners = np.vstack([np.empty((0, 2)), *rings]) @ (1, 1j)

    def is_clear(self, path: Points) -> bool:
        """Whether all of the path keeps the clearance."""
        return not self._too_near.intersects(line_through(path))

    def way(self, start: complex, goal: complex) -> Points:
        """The corners of the shortest way, with its two ends."""
        places = np.r_[start, goal, self._corners]
        to_goal = np.abs(places - goal)
        came_from: dict[int, int] = {}
        frontier = [(0.0, 0.0, 0, 0)]
        while frontier and 1 not in came_from:
            _, driven, at, last = heapq.heappop(frontier)
            if at in came_from or (at and not self.is_clear(places[[last, at]])):
                continue
            came_from[at] = last
            onward = driven + np.abs(places - places[at])
            for place, (bound, far) in enumerate(np.c_[onward + to_goal, onward].tolist()):
                if place not in came_from and far > driven:
                    heapq.heappush(frontier, (bound, far, place, at))
        if 1 not in came_from:
            raise InputError(
                f"no way from ({start.real:.3g}, {start.imag:.3g}) to ({goal.real:.3g}, "
                f"{goal.imag:.3g}) keeps a clearance of {self._clearance:.3g} m: lower it"
            )
        way = [1]
        while way[-1]:
            way.append(came_from[way[-1]])
        return places[way[::-1]]


def line_through(path: Points) -> LineString:
    """The points as a shapely line."""
    return LineString(np.column_stack([path.real, path.imag]))


def parts_of(area: BaseGeometry) -> list[Polygon]:
    """The connected parts of an area."""
    return [each for each in getattr(area, "geoms", [area]) if each.area > 0]


def rings_of(area: BaseGeometry) -> list[Array]:
    """The vertices of each of an area's borders, the first not repeated."""
    rings = [ring for part in parts_of(area) for ring in (part.exterior, *part.interiors)]
    return [np.array(ring.coords)[:-1] for ring in rings]
