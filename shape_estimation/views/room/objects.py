"""A report's shapes as objects in their places, sorted by how much attention each deserves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import cross, edge_vectors, signed_area
from shape_estimation.model.report import Report, Shape
from shape_estimation.views.strokes import vertices_of
from shape_estimation.views.words import counted, verdict

_LISTED = 8  # objects that are not complete, and yet are named
_MOST_WALLS = 4  # given in full; a hall's smaller stretches of wall count as fragments


@dataclass(frozen=True, eq=False)
class Placed:
    """An object's best outline, and how many rival outlines the report also holds."""

    shape: Shape
    rivals: int

    @cached_property
    def vertices(self) -> Array:
        """In the group's frame."""
        x, y, yaw = self.shape.pose
        points = vertices_of(self.shape) @ (1, 1j) * np.exp(1j * yaw) + complex(x, y)
        return np.column_stack([points.real, points.imag])

    @property
    def length(self) -> float:
        """Of the whole outline."""
        return sum(self.shape.edge_lengths)

    @property
    def centre(self) -> complex:
        """The centroid of a closed outline, or the point halfway along a chain."""
        if not self.shape.closed or not (area := signed_area(self.vertices)):
            return complex(self.points_along(3)[1])
        tails, edges = self.vertices - self.vertices[0], edge_vectors(self.vertices)
        return complex(*self.vertices[0] + cross(tails, edges) @ (2 * tails + edges) / (6 * area))

    @property
    def title(self) -> str:
        """Such as `Object 2, complete: closed outline of 4 edges, 100% observed`."""
        return f"{self.name}, {verdict(self.shape, name_round=True)}"

    @property
    def name(self) -> str:
        """With the number that the JSON report gives it."""
        number = self.shape.object
        return f"Walls (object {number})" if self.shape.encloses else f"Object {number}"

    def points_along(self, count: int) -> np.ndarray:
        """Evenly spaced complex points, from one end of the outline to the other."""
        along = np.r_[0, np.cumsum(self.shape.edge_lengths)]
        path = np.resize(self.vertices @ (1, 1j), len(along))
        return np.interp(np.linspace(0, along[-1], count), along, path)


@dataclass(frozen=True)
class Room:
    """Each object is in one of the four lists.

    `featured` holds the complete objects, or else the report's best, so that one is always shown
    in full. `listed` holds the largest of the others, and `fragments` the rest.
    """

    featured: list[Placed]
    listed: list[Placed]
    fragments: list[Placed]
    walls: list[Placed]

    @property
    def everything(self) -> list[Placed]:
        """In order of attention, with walls last."""
        return [*self.featured, *self.listed, *self.fragments, *self.walls]

    @property
    def groups(self) -> list[int]:
        """The groups, in the order of `everything`."""
        return list(dict.fromkeys(each.shape.group for each in self.everything))

    def group(self, number: int) -> Room:
        """The objects that share one frame."""
        lists = (self.featured, self.listed, self.fragments, self.walls)
        return Room(*([each for each in some if each.shape.group == number] for some in lists))

    @property
    def headline(self) -> str:
        """Such as `3 complete objects, 12 incomplete, and walls`."""
        solid = [each.shape.status for each in self.everything if not each.shape.encloses]
        if not solid:
            return "walls, and no object"
        complete = solid.count("complete")
        parts = [counted(complete, "complete object") if complete else "no complete object"]
        parts += [f"{len(solid) - complete:,} incomplete"] if len(solid) > complete else []
        return ", ".join(parts + (["and walls"] if self.walls else []))


def room_of(report: Report) -> Room | None:
    """None if the report is of one solid object, rivals included, or of nothing."""
    outlines: dict[int, list[Shape]] = {}
    for shape in report.shapes:
        outlines.setdefault(shape.object, []).append(shape)
    objects = [Placed(best, len(rivals)) for best, *rivals in outlines.values()]
    solid = [each for each in objects if not each.shape.encloses]
    if len(solid) == len(objects) <= 1:
        return None
    largest = sorted(objects, key=lambda each: -each.length)
    featured = [each for each in solid if each.shape.status == "complete"] or solid[:1]
    walls = [each for each in largest if each.shape.encloses][:_MOST_WALLS]
    shown = {*featured, *walls}
    others = [each for each in largest if each not in shown]
    # Closed outlines are nearly finished objects: long stretches of wall must not crowd them out.
    closed = [each for each in others if each.shape.closed][: _LISTED // 2]
    listed = (closed + [each for each in others if each not in closed])[:_LISTED]
    return Room(featured, listed, [each for each in others if each not in listed], walls)
