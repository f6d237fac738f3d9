"""From robots' whole drives to a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from shape_estimation.estimation.initialization.choice import DriveStart, drive_start
from shape_estimation.estimation.initialization.groups import reextracted
from shape_estimation.estimation.onboard.empty_space import EmptySpace
from shape_estimation.estimation.onboard.next_view import advised, outlook_of
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.reporting.anchoring import (
    anchor_of,
    by_frame,
    frame_notes,
)
from shape_estimation.estimation.reporting.drive_report import (
    corridor_note,
    drive_report,
    laid,
    symmetry_note,
    trace_of,
)
from shape_estimation.estimation.state.survey import Fit, Survey
from shape_estimation.estimation.stays import as_it_stands
from shape_estimation.model.drive import Drive
from shape_estimation.model.frames import Rigid, moved, with_usual_yaw
from shape_estimation.model.options import Progress
from shape_estimation.model.report import Report


def estimate_from_drives(drives: Sequence[Drive], progress: Progress | None = None) -> Report:
    """Every outline that these drives show, and how far each can be trusted."""
    progress = progress or (lambda *_: None)
    return estimate_from_start(drive_start(drives, progress), progress)


def estimate_from_start(start: DriveStart, progress: Progress) -> Report:
    """The same, once they are started."""
    drives, parts, together = start
    fits, objects, anchors = [], [], []
    for group in together:
        progress("fitting outlines", 0, 3)
        fit = reextracted(group)
        progress("fitting outlines", 1, 3)
        fit = refined(fit)
        progress("fitting outlines", 2, 3)
        fits.append((solution := as_it_stands(fit)).fit)
        anchors.append(anchor := anchor_of(group.drives, solution.fit))
        shapes = (with_usual_yaw(moved(each.shape, *anchor.motion)) for each in solution.objects)
        objects.append([each._replace(shape=s) for each, s in zip(solution.objects, shapes)])
    frames = by_frame(fits, anchors)
    found = [[each for k in own for each in objects[k]] for own in frames]
    traces = (
        laid([trace_of(fits[k]) for k in own], [anchors[k].motion for k in own]) for own in frames
    )
    idle = [drive.name for drive, count in zip(drives, parts) if not count]
    carried = [drive.name for drive, count in zip(drives, parts) if count > 1]
    beams = [beam for fit in fits for beam in fit.survey.tracks.beams]
    report = drive_report(found, len(drives) - len(idle), idle, carried, beams)
    if not frames:
        return report
    home = [anchors[k] for k in frames[0]]
    remarks = *map(corridor_note, fits), *(symmetry_note(each.ways) for each in together)
    notes = dict.fromkeys(filter(None, remarks))
    spaces = [EmptySpace([_placed(fits[k], anchors[k].motion) for k in own]) for own in frames]
    outlook = outlook_of([each for drive in drives for each in drive.measurements])
    return replace(
        report,
        shapes=advised(report.shapes, outlook, spaces),
        notes=(*report.notes, *notes, *frame_notes(home, sum(parts))),
        frame=home[0].frame,
        traces=tuple(traces),
    )


def _placed(fit: Fit, motion: Rigid) -> Survey:
    return replace(fit.survey, tracks=fit.survey.tracks.placed(*motion))
