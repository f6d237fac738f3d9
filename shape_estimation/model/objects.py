"""A report's shapes as objects in their places: what tables, drawings and exports show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.frames import corners_of
from shape_estimation.model.polygon import as_vertices, cross, edge_vectors, signed_area
from shape_estimation.model.report import Box, Report, Shape


@dataclass(frozen=True, eq=False)
class Placed:
    """An object's best outline, and how many rival outlines the report also holds."""

    shape: Shape
    rivals: int

    @property
    def kind(self) -> Literal["thing", "walls", "outline"]:
        """A thing has a box. A mere outline may be part of a thing or of a wall."""
        return "thing" if self.shape.box else "walls" if self.shape.encloses else "outline"

    @cached_property
    def path(self) -> Points:
        """In the group's frame. A closed outline's ends where it began."""
        return corners_of(self.shape)

    @cached_property
    def vertices(self) -> Array:
        """In the group's frame."""
        return as_vertices(self.path[: len(self.shape.vertices)])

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
    def extent(self) -> Points:
        """The corners of the outline and of its box."""
        return np.r_[self.path, box_path(self.shape.box)] if self.shape.box else self.path

    @property
    def body(self) -> Points:
        """A ring round the floor that it covers: its outline, its box if that is open, or none."""
        if self.shape.closed and not self.shape.encloses:
            return self.path
        return box_path(self.shape.box) if self.shape.box else self.path[:0]

    def points_along(self, count: int) -> Points:
        """Evenly spaced, from one end of the outline to the other."""
        along = np.r_[0, np.cumsum(self.shape.edge_lengths)]
        return np.interp(np.linspace(0, along[-1], count), along, self.path)


def objects_of(report: Report) -> list[Placed]:
    """In the report's order. Each place that a thing has left counts as an object of its own."""
    outlines: dict[object, list[Shape]] = {}
    for shape in report.shapes:
        stay = shape.present or shape.seen
        outlines.setdefault((shape.object, stay), []).append(shape)
    return [Placed(best, len(rivals)) for best, *rivals in outlines.values()]


def is_round(shape: Shape) -> bool:
    """A circle that is not complete may stand for a thing too thin to show its corners."""
    return bool(shape.radius) and shape.status == "complete"


def box_path(box: Box) -> Points:
    """Counterclockwise from the start of a long side, and back to it."""
    own = box.length * np.array([-1, 1, 1, -1, -1]) + 1j * box.width * np.array([-1, -1, 1, 1, -1])
    return complex(*box.center) + own / 2 * np.exp(1j * box.yaw)


def frame_of(report: Report, group: int) -> str | None:
    """The name of a group's frame. Only group 0 can have one."""
    return None if group else report.frame
