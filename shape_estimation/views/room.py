"""A report's objects, sorted by how much attention each deserves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.model.objects import Placed, objects_of
from shape_estimation.model.report import Report
from shape_estimation.views.words import counted

_LISTED = 8  # objects that are not complete, and yet are named
_MOST_WALLS = 4  # a hall's smaller stretches of wall count as fragments
DIRECTIONS = np.exp(
    1j * np.radians([90, 45, 135, 0, 180, -90, -45, -135])
)  # of a label; best first
_GAP = 1.0  # kept clear round a number's centre, in font sizes


@dataclass(frozen=True)
class Room:
    """Each object is in one of the five lists.

    `featured` holds the complete objects, or else the report's best, so that there is always one
    to show in full. `listed` holds the largest of the others, and `fragments` the rest.
    """

    featured: list[Placed]
    listed: list[Placed]
    fragments: list[Placed]
    walls: list[Placed]
    gone: list[Placed]

    @property
    def everything(self) -> list[Placed]:
        """In order of attention, with walls and what is gone last."""
        return [*self.featured, *self.listed, *self.fragments, *self.walls, *self.gone]

    @property
    def things(self) -> list[Placed]:
        """The objects that have a box: the complete, the others and the gone, each by number."""
        return sorted(
            (each for each in self.everything if each.shape.box),
            key=lambda each: (
                not each.shape.present,
                each.shape.status != "complete",
                each.shape.object,
            ),
        )

    @property
    def groups(self) -> list[int]:
        """The groups, in the order of `everything`."""
        return list(dict.fromkeys(each.shape.group for each in self.everything))

    def group(self, number: int) -> Room:
        """The objects that share one frame."""
        lists = (self.featured, self.listed, self.fragments, self.walls, self.gone)
        return Room(*([each for each in some if each.shape.group == number] for some in lists))

    @property
    def headline(self) -> str:
        """Such as `3 complete objects, 12 incomplete, 1 gone, and walls`."""
        here = (each.shape for each in self.everything if each.shape.present)
        solid = [shape.status for shape in here if not shape.encloses]
        if not solid and not self.gone:
            return "walls, and no object" if self.walls else "no shape found"
        complete = solid.count("complete")
        parts = [counted(complete, "complete object") if complete else "no complete object"]
        parts += [f"{len(solid) - complete:,} incomplete"] if len(solid) > complete else []
        parts += [f"{len(self.gone):,} gone"] if self.gone else []
        return ", ".join(parts + (["and walls"] if self.walls else []))


def room_of(report: Report) -> Room | None:
    """None if the report is of one solid object, rivals included, or of nothing."""
    room = as_room(report)
    return room if room.everything[1:] or room.walls or room.gone else None


def is_in_place(report: Report) -> bool:
    """Whether places matter: those of several objects, or of one that a robot drove past."""
    return bool(room_of(report) or (report.shapes and (report.frame or report.traces)))


def as_room(report: Report) -> Room:
    """However few its objects are."""
    everything = objects_of(report)
    objects = [each for each in everything if each.shape.present]
    solid = [each for each in objects if not each.shape.encloses]
    largest = sorted(objects, key=lambda each: -each.length)
    featured = [each for each in solid if each.shape.status == "complete"] or solid[:1]
    walls = [each for each in largest if each.shape.encloses][:_MOST_WALLS]
    shown = {*featured, *walls}
    others = [each for each in largest if each not in shown]
    # These are nearly finished objects: long stretches of wall must not crowd them out.
    bounded = [each for each in others if each.shape.closed or each.shape.box][: _LISTED // 2]
    listed = (bounded + [each for each in others if each not in bounded])[:_LISTED]
    fragments = [each for each in others if each not in listed]
    gone = [each for each in everything if not each.shape.present]
    return Room(featured, listed, fragments, walls, gone)


def number_places(room: Room, size: float) -> list[tuple[Placed, complex]]:
    """Where to centre each named object's number, in a font `size` metres high.

    A number stands inside its object if it fits, and else beside it.
    """
    taken = np.concatenate(
        [each.points_along(2 + int(4 * each.length / size)) for each in room.everything]
    )
    places = []
    for each in (*room.featured, *room.listed):
        centre, wishes = each.centre, np.zeros(0, dtype=complex)
        reach = np.zeros(len(DIRECTIONS))
        if each.shape.closed:
            wishes = np.array([centre])
            reach = ((each.path - centre)[:, None] / DIRECTIONS).real.max(axis=0)
        wishes = np.r_[wishes, centre + (reach + 1.1 * _GAP * size) * DIRECTIONS]
        clearance = np.abs(wishes[:, None] - taken).min(axis=1)
        at = complex(wishes[np.minimum(clearance, _GAP * size).argmax()])
        places.append((each, at))
        taken = np.r_[taken, at + size / 2 * DIRECTIONS]
    return places
