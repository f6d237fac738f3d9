"""From robots' whole drives to a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from shape_estimation.estimation.initialization.drive_starts import starts_of
from shape_estimation.estimation.initialization.groups import Group, joined, reextracted
from shape_estimation.estimation.limits import MOST_DRIVES, refuse_above
from shape_estimation.estimation.pipeline import assessed, refined
from shape_estimation.estimation.reporting.drive_report import (
    corridor_note,
    drive_report,
    trace_of,
)
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Drive
from shape_estimation.model.options import Progress
from shape_estimation.model.report import Report


def estimate_from_drives(drives: Sequence[Drive], progress: Progress | None = None) -> Report:
    """Every outline that these drives show, and how far each can be trusted."""
    refuse_above(MOST_DRIVES, len(drives), "drives")
    progress = progress or (lambda *_: None)

    def starts(drive: Drive) -> list[Group]:
        def report(stage: str, done: int, total: int) -> None:
            progress(f"{stage}: {drive.name}", done, total)

        return [group for _, group in starts_of(drive, report)]

    groups = list(map(starts, drives))
    found, traces, beams, notes = [], [], list[Beam](), list[str]()
    for group in joined(
        [each for own in groups for each in own], partial(progress, "joining drives")
    ):
        progress("fitting outlines", 0, 3)
        fit = reextracted(group)
        progress("fitting outlines", 1, 3)
        fit = refined(fit)
        progress("fitting outlines", 2, 3)
        found.append((solution := assessed(fit)).objects)
        traces.append(trace_of(solution.fit))
        beams += fit.survey.tracks.beams
        notes += filter(None, [corridor_note(solution.fit)])
    idle = [drive.name for drive, own in zip(drives, groups) if not own]
    carried = [drive.name for drive, own in zip(drives, groups) if len(own) > 1]
    report = drive_report(found, len(drives) - len(idle), idle, carried, beams)
    return replace(report, notes=(*report.notes, *dict.fromkeys(notes)), traces=tuple(traces))
