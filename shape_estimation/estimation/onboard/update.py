"""One update on board: estimate the window, recall what came before, and advise."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from shape_estimation.estimation.onboard.atlas import Atlas
from shape_estimation.estimation.onboard.empty_space import EmptySpace
from shape_estimation.estimation.onboard.memory import Recalled, recalled, report_of
from shape_estimation.estimation.onboard.next_view import (
    Goal,
    Robot,
    advised,
    first_goal,
    outlook_of,
)
from shape_estimation.estimation.onboard.placing import Sight, sight_of
from shape_estimation.estimation.onboard.relocation import Missing
from shape_estimation.estimation.onboard.resuming import LastFit
from shape_estimation.estimation.reporting.listing import doubt_notes
from shape_estimation.model.drive import Drive
from shape_estimation.model.memory import Memory
from shape_estimation.model.report import Report


class Update(NamedTuple):
    """Group 0 of the report, and the `goal` to drive to, are in the odometry's frame."""

    memory: Memory
    report: Report
    goal: Goal | None = None


class Updater:
    """Starts each window from its fit of the last one, where it can.

    A goal keeps `clearance` from all that was not seen to be empty.
    """

    def __init__(self, clearance: float) -> None:
        self._clearance, self._atlas, self._missing = clearance, Atlas(), Missing()
        self._last: LastFit | None = None

    def updated(self, memory: Memory, drive: Drive, now: float | None = None) -> Update:
        """`drive` is the window. After an error, the next one starts afresh.

        A thing's times are on the clock of `now`, or else on the drive's.
        """
        last, self._last = self._last, None
        start, end = drive.odometry.time[[0, -1]].tolist()
        drive = drive.between(memory.since, end) if start < memory.since < end else drive
        sight = sight_of(drive, memory, last)
        known = recalled(memory, sight, self._atlas, self._missing, end if now is None else now)
        if known.memory.since > memory.since:  # a thing has left: look again, at what came since
            return self.updated(known.memory, drive, now)
        self._last = sight.last_fit
        return _update_by(sight, known, drive, self._clearance)


def _update_by(sight: Sight, known: Recalled, drive: Drive, clearance: float) -> Update:
    report, goal = report_of(known.memory), None
    shapes = report.shapes
    if sight.survey:
        outlook = outlook_of([each for each in drive.measurements if len(each.time)])
        robot = Robot(complex(sight.track.position[-1]), clearance)
        shapes = advised(shapes, outlook, [EmptySpace([sight.survey])], robot)
        goal = first_goal(shapes, robot.place)
    notes = list(doubt_notes([each for each in known.found if each.shape.closed], False))
    if not any(each.closed and not each.encloses for each in shapes):
        notes.append("No object was seen from every side yet. Drive all the way round each.")
    return Update(known.memory, replace(report, shapes=shapes, notes=(*notes, *report.notes)), goal)
