"""The objects that a robot knows: those in its window, and the sure ones from before."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from shape_estimation.estimation.assessment.doubts import CONTRADICTED, GONE
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.onboard.atlas import Atlas
from shape_estimation.estimation.onboard.checking import (
    MOSTLY,
    aligned,
    is_nudged,
    is_seen,
    is_seen_through,
    overlap,
    rays_near,
)
from shape_estimation.estimation.onboard.continuity import continued
from shape_estimation.estimation.onboard.placing import Sight
from shape_estimation.estimation.onboard.relocation import RELOCATED, Missing
from shape_estimation.estimation.tolerances import NEAR, OUTLIER_AT
from shape_estimation.model.frames import corners_of, with_usual_yaw
from shape_estimation.model.memory import Memory, is_remembered, placed_by
from shape_estimation.model.overlay import difference, distances_to_path, points_along, separation
from shape_estimation.model.polygon import as_points
from shape_estimation.model.report import Report, Shape

MOST_REMEMBERED = 1000  # each is in every report; the longest unseen go first
_MOST_GONE = 50  # places that things have left, the latest of each thing
_UNPLACED = 15.0  # times the noise: so unsure a place is not checked
_SURELY = 3.0  # times the noise, for beams: their latest rays rest on the odometry
_POINTS = 32  # along an outline, by which it is compared with another


@dataclass(frozen=True, eq=False)
class Recalled:
    """The new `memory`, and those of its objects that are as the window `found` them."""

    memory: Memory
    found: list[Assessed]


def recalled(
    memory: Memory, sight: Sight, atlas: Atlas, missing: Missing | None = None, now: float = 0.0
) -> Recalled:
    """The memory after a window. An object keeps its number for as long as it is known.

    If a thing has left, the window is out of date: the memory then has a later `since`, and takes
    nothing else from it. Things are `seen` on the clock of `now`.
    """
    atlas.extend(sight)
    known, lost = _carried(memory, sight)
    recall = _Recall(sight, known, lost, memory.next_number, missing or Missing(), now)
    far = recall.check(atlas)
    is_stale = recall.has_changed and sight.fresh > max(float(sight.track.time[0]), memory.since)
    if not is_stale:
        recall.relocate()
        recall.take_new()
    found = [each.shape for each in recall.found]
    seen = {each.object for each in found}
    seen |= {each.object for each in recall.kept if is_seen(each, sight.rays, sight.noise)}
    atlas.tie(recall.kept + far, seen)
    here = [recall.timed(each) for each in found + recall.kept]
    others = (far + recall.lost)[: max(MOST_REMEMBERED - len(recall.kept), 0)]
    shapes = here + others + recall.gone[:_MOST_GONE] + recall.fragments * is_stale
    since = sight.fresh if is_stale else memory.since
    return Recalled(Memory(tuple(shapes), sight.track, next(recall.numbers), since), recall.found)


class _Recall:
    """Sorts what was known, and what a window shows, into `kept`, `found` and `gone`.

    `fragments` are the shapes that are not remembered, which only pass their numbers on.
    """

    def __init__(
        self,
        sight: Sight,
        known: list[Shape],
        lost: list[Shape],
        next_number: int,
        missing: Missing,
        now: float,
    ) -> None:
        self._sight, self._missing, self._now = sight, missing, now
        self._reach = NEAR * sight.noise
        self._new = sorted(sight.objects, key=lambda each: _rank(each.shape))
        self.kept = [each for each in known if each.present and is_remembered(each)]
        self.fragments = [each for each in known if not is_remembered(each)]
        self.gone = [each for each in known if not each.present]
        self.lost, self.numbers, self.has_changed = lost, count(next_number), False
        self.found: list[Assessed] = []
        self._placed: set[int] = set()  # the numbers of those that are out of view

    def check(self, atlas: Atlas) -> list[Shape]:
        """Let go of what the latest rays contradict. Gives the shapes that are out of view."""
        sight, remembered, far = self._sight, self.kept, []
        self.kept = []
        for shape, doubt in map(atlas.placed, remembered):
            share = MOSTLY if shape.reason == RELOCATED else 0.5  # its place may rest on one side
            if not len(near := rays_near(shape, sight.rays, self._reach + 2 * doubt)):
                far.append(shape)
            elif doubt > _UNPLACED * sight.noise:  # until a loop is closed, rays may well miss it
                self.kept.append(shape)
            elif self._has_left(shape := aligned(shape, near, sight.noise, doubt, share)):
                self._leave(shape)
            else:
                self.kept.append(shape)
        for new in [each for each in self._new if _is_sure(each.shape)]:
            if self._has_left(shape := new.shape):
                self._new = [each for each in self._new if each is not new]
                if not _lying_on(shape, self.gone + self.kept, self._reach):
                    same = _lying_on(shape, self.fragments, self._reach)
                    self.fragments = [each for each in self.fragments if each not in same]
                    number = same[0].object if same else next(self.numbers)
                    self._leave(replace(shape, object=number))
        self._placed = {each.object for each in far}
        return far

    def relocate(self) -> None:
        """Look for each missing thing among the outlines that are not otherwise explained."""
        for gone in self._still_missing() if self._sight.has_scans else ():
            chains = [
                each.shape
                for each in self._new
                if each.doubt and not _lying_on(each.shape, self.kept, self._reach)
            ]
            if shape := self._missing.relocated(gone, chains, self._sight):
                self.kept.append(self._back(shape))

    def take_new(self) -> None:
        """Each of the window's outlines, as the known one that it continues or as a new one."""
        reach = self._reach
        for new in self._new:
            shape = with_usual_yaw(replace(new.shape, group=0, seen=None))
            whole = [each.shape for each in self.found if each.doubt is None]
            same = [each for each in self.kept + whole if _share_on(shape, each, reach) > 0.5]
            if new.doubt is None or (new.doubt == CONTRADICTED and shape.closed):
                same = [each for each in self.kept if _takes_its_place(shape, each, reach)]
            elif same and (not shape.box or any(map(_is_known_in_full, same))):
                continue  # a part of what is known better
            self.kept = [each for each in self.kept if each not in same]
            if new.doubt is None:  # what seemed a thing may turn out to be a corner of the room
                self.kept = [
                    each
                    for each in self.kept
                    if _is_known_in_full(each) or _share_on(each, shape, reach) < 0.9
                ]
            taken = {each.shape.object for each in self.found}
            fragments = [each for each in self.fragments if each.object not in taken]
            same = same or self._returned(shape) or _lying_on(shape, fragments, reach)
            if new.doubt is None and (twins := list(_twins(shape, self.lost, reach))):
                self.lost.remove(twins[0])
                same = twins if len(twins) == 1 else same
            if same:
                shape = continued(shape, min(same, key=lambda each: each.object), reach)
            else:
                shape = replace(shape, object=next(self.numbers))
            self.found.append(new._replace(shape=self._back(shape)))

    def timed(self, shape: Shape) -> Shape:
        """A thing that is known for sure, with the times between which it was seen."""
        if shape.seen is None:
            return replace(shape, seen=(self._now,) * 2) if shape.box and _is_sure(shape) else shape
        sight = self._sight
        near = rays_near(shape, sight.recent[-1] if sight.recent else sight.rays, self._reach)
        in_view = is_seen(shape, near, sight.noise)
        return replace(shape, seen=(shape.seen[0], self._now)) if in_view else shape

    def _has_left(self, shape: Shape) -> bool:
        sight = self._sight
        if any(is_seen_through(shape, each, sight.noise) for each in sight.recent):
            return True
        return bool(
            shape.box
            and sight.has_scans
            and is_nudged(shape, sight.recent[0], sight.noise)
            and is_seen(shape, rays_near(shape, sight.rays, self._reach), sight.noise)
        )

    def _leave(self, shape: Shape) -> None:
        """Walls are only withdrawn, as when a door opens."""
        sight, shape = self._sight, replace(shape, status=GONE.status, reason=GONE.cause)
        if shape.box:
            gone = replace(shape, present=False, seen=shape.seen or (self._now, self._now))
            self.gone = [gone, *(each for each in self.gone if each.object != shape.object)]
            self._missing.add(gone, sight)
            self.has_changed |= sight.has_scans or is_seen_through(
                shape, sight.recent[0], _SURELY * sight.noise
            )
        else:
            self.fragments.append(shape)

    def _still_missing(self) -> list[Shape]:
        placed = self._placed | {o.object for o in (*self.kept, *(f.shape for f in self.found))}
        return [each for each in self.gone if each.object not in placed]

    def _returned(self, shape: Shape) -> list[Shape]:
        """The missing thing that an outline is, if just one can be."""
        twins = _twins(shape, self._still_missing(), self._reach) if _is_sure(shape) else ()
        same = [each for each in twins if self._missing.may_be_at(each, shape, self._sight.noise)]
        return [replace(each, seen=None) for each in same] if len(same) == 1 else []

    def _back(self, shape: Shape) -> Shape:
        """A thing that is where it was has not left. One that is elsewhere has just come."""
        for gone in self.gone:
            if gone.object == shape.object and gone.box and shape.box:
                apart = math.dist(gone.box.center, shape.box.center)
                if gone.closed and shape.closed:
                    apart = separation(corners_of(gone), corners_of(shape))
                if apart < OUTLIER_AT * self._sight.noise:
                    self.gone.remove(gone)
                    return replace(shape, seen=gone.seen)
                if shape.seen == gone.seen:
                    return replace(shape, seen=(self._now,) * 2)
        return shape


def report_of(memory: Memory) -> Report:
    """The shapes of a memory, with a note if some have no place."""
    note = (
        "Objects outside group 0 were measured before a break in the odometry. Each has a place "
        "again once the robot has driven round it."
    )
    notes = (note,) if any(each.group for each in memory.shapes) else ()
    shapes = [replace(each, seen=None) if each.present else each for each in memory.shapes]
    return Report("fit", notes=notes, shapes=best_first(shapes), drives_used=int(bool(shapes)))


def unplaced(memory: Memory) -> Memory:
    """Its complete shapes alone, none of them in group 0."""
    complete = [each for each in memory.shapes if each.status == "complete"]
    later = any(not each.group for each in complete)
    shapes = tuple(replace(each, group=each.group + later) for each in complete)
    return Memory(shapes, None, memory.next_number)


def best_first(shapes: Sequence[Shape]) -> tuple[Shape, ...]:
    """In a report's order. Complete objects go by number, so that the best stays the same one."""
    return tuple(
        sorted(shapes, key=lambda each: (each.group, not each.present, each.encloses, *_rank(each)))
    )


def _rank(shape: Shape) -> tuple[bool, bool, float]:
    complete = shape.status == "complete"
    return not complete, not shape.closed, shape.object if complete else -sum(shape.edge_lengths)


def _carried(memory: Memory, sight: Sight) -> tuple[list[Shape], list[Shape]]:
    """The shapes that have a place in the window's frame, and the complete ones that have none."""
    if (placed := placed_by(sight.track, memory)) is not None:
        return placed, [each for each in memory.shapes if each.group]
    return [], list(unplaced(memory).shapes)


def _is_sure(shape: Shape) -> bool:
    """Complete, or a thing whose unseen sides a wall bounds."""
    return shape.status == "complete" or bool(shape.box and not shape.closed)


def _is_known_in_full(shape: Shape) -> bool:
    return shape.status == "complete" or shape.reason == RELOCATED


def _share_on(shape: Shape, other: Shape, reach: float) -> float:
    """How much of the one outline lies on the other."""
    points = points_along(corners_of(shape), False, 2 * _POINTS + 1)[1::2]
    return float(np.mean(distances_to_path(points, corners_of(other)).min(axis=1) < reach))


def _lying_on(shape: Shape, others: Sequence[Shape], reach: float) -> list[Shape]:
    """Those that it continues, or is a part of."""
    return [
        each
        for each in others
        if max(_share_on(shape, each, reach), _share_on(each, shape, reach)) > 0.5
    ]


def _takes_its_place(new: Shape, old: Shape, reach: float) -> bool:
    """Two solids cannot overlap, and nor can two rooms."""
    if new.encloses != old.encloses:
        return False
    is_solid = old.closed or old.box
    return bool(is_solid and overlap(new, old)) or _share_on(new, old, reach) > 0.9


def _twins(shape: Shape, others: Sequence[Shape], reach: float) -> Iterator[Shape]:
    """Those of the same outline, wherever they are."""
    for other in others:
        if (
            shape.encloses == other.encloses
            and abs(sum(shape.edge_lengths) - sum(other.edge_lengths)) < 2 * reach
            and difference(as_points(shape.vertices), as_points(other.vertices)) < reach / 2
        ):
            yield other
