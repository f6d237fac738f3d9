"""From robots' whole drives to a report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from shape_estimation.estimation.initialization.drive_starts import starts_of
from shape_estimation.estimation.initialization.groups import Group, joined, reextracted
from shape_estimation.estimation.limits import MOST_DRIVES, refuse_above
from shape_estimation.estimation.onboard.empty_space import EmptySpace
from shape_estimation.estimation.onboard.next_view import advised, outlook_of
from shape_estimation.estimation.pipeline import refined
from shape_estimation.estimation.reporting.anchoring import (
    anchor_of,
    by_frame,
    frame_notes,
    localised_motion,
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
    refuse_above(MOST_DRIVES, len(drives), "drives")
    progress = progress or (lambda *_: None)

    def starts(drive: Drive) -> list[Group]:
        def report(stage: str, done: int, total: int) -> None:
            progress(f"{stage}: {drive.name}", done, total)

        return [group for _, group in starts_of(drive, report)]

    groups = list(map(starts, drives))
    every = [each for own in groups for each in own]
    fits, objects, anchors = [], [], []
    together = joined(every, partial(progress, "joining drives"), localised_motion)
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
    idle = [drive.name for drive, own in zip(drives, groups) if not own]
    carried = [drive.name for drive, own in zip(drives, groups) if len(own) > 1]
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
        notes=(*report.notes, *notes, *frame_notes(home, len(every))),
        frame=home[0].frame,
        traces=tuple(traces),
    )


def _placed(fit: Fit, motion: Rigid) -> Survey:
    return replace(fit.survey, tracks=fit.survey.tracks.placed(*motion))
