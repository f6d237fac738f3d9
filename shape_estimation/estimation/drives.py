"""From robots' whole drives to a report."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from shape_estimation.estimation.assessment.reporting import drive_report
from shape_estimation.estimation.initialization.groups import joined, retraced
from shape_estimation.estimation.initialization.responses import started
from shape_estimation.estimation.limits import MOST_DRIVES, refuse_above
from shape_estimation.estimation.pipeline import assessed, refined
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Drive
from shape_estimation.model.progress import Progress
from shape_estimation.model.report import Report


def estimate_from_drives(drives: Sequence[Drive], progress: Progress | None = None) -> Report:
    """Every outline that these drives show, and how far each can be trusted."""
    refuse_above(MOST_DRIVES, len(drives), "drives")
    progress = progress or (lambda *_: None)
    starts = [started(drive, partial(progress, f"following {drive.name}")) for drive in drives]
    found, beams = [], list[Beam]()
    for group in joined([each for each in starts if each], partial(progress, "joining drives")):
        progress("fitting outlines", 0, 3)
        fit = retraced(group)
        progress("fitting outlines", 1, 3)
        fit = refined(fit)
        progress("fitting outlines", 2, 3)
        found.append(assessed(fit).objects)
        beams += fit.survey.tracks.beams
    idle = [drive.name for drive, start in zip(drives, starts) if start is None]
    return drive_report(found, len(drives) - len(idle), idle, beams)
