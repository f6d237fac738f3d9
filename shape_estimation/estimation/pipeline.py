"""The estimator for robots' whole drives: start, adjust, edit and assess."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from shape_estimation.estimation.assessment.objects import Assessed, assess
from shape_estimation.estimation.assessment.reporting import report_of
from shape_estimation.estimation.backend.adjustment import adjust, converge, settle
from shape_estimation.estimation.backend.linearisation import Linearised
from shape_estimation.estimation.initialization.bridging import bridge
from shape_estimation.estimation.initialization.groups import Group, joined, started
from shape_estimation.estimation.initialization.tracing import trace
from shape_estimation.estimation.limits import MOST_DRIVES, refuse_above
from shape_estimation.estimation.refinement.chains import unbridged
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.simplifying import simplify
from shape_estimation.model.drive import Drive
from shape_estimation.model.progress import Progress
from shape_estimation.model.report import Report

_MOST_TRACINGS, _MOST_EDITS = 3, 3  # each sharpens the tracks for the next
_STAGES = _MOST_TRACINGS + _MOST_EDITS + 1
_STEADY = 0.05  # of the noise: once it changes by less, tracing again would find the same


def estimate_from_drives(drives: Sequence[Drive], progress: Progress | None = None) -> Report:
    """Every outline that these drives show, and how far each can be trusted."""
    refuse_above(MOST_DRIVES, len(drives), "drives")
    progress = progress or (lambda *_: None)
    starts = [started(drive, partial(progress, f"following {drive.name}")) for drive in drives]
    groups = joined([each for each in starts if each], partial(progress, "joining drives"))
    found = [_solved(each, partial(progress, "fitting outlines")) for each in groups]
    idle = [drive.name for drive, start in zip(drives, starts) if start is None]
    return report_of(found, len(drives) - len(idle), idle)


def _solved(group: Group, report: Callable[[int, int], None]) -> list[Assessed]:
    fit = group.fit
    for done in range(_MOST_TRACINGS):
        report(done, _STAGES)
        noise = fit.survey.resolution
        fit = settle(trace(fit.survey, group.segments) or fit)
        if abs(fit.survey.resolution - noise) < _STEADY * noise:
            break
    for done in range(_MOST_TRACINGS, _STAGES - 1):
        report(done, _STAGES)
        unknowns = fit.scene.slices
        fit = adjust(edit(bridge(fit)), [0.0])
        if fit.scene.slices == unknowns:
            break
    fit = simplify(converge(unbridged(fit)))
    report(_STAGES - 1, _STAGES)
    fit = converge(fit, readings=fit.survey.readings)
    return list(assess(fit, Linearised(fit, fit.survey.readings).uncertainties()))
