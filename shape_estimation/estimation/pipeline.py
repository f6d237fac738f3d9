"""The estimator for robots' whole drives: start, adjust, edit and assess."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from shape_estimation.estimation.assessment.objects import Assessed, assess
from shape_estimation.estimation.assessment.reporting import report_of
from shape_estimation.estimation.backend.adjustment import Fit, Linearised, adjust, settle
from shape_estimation.estimation.initialization.groups import Group, joined, started
from shape_estimation.estimation.initialization.tracing import trace
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.model.drive import Drive
from shape_estimation.model.progress import Progress
from shape_estimation.model.report import Report


def estimate_from_drives(drives: Sequence[Drive], progress: Progress | None = None) -> Report:
    """Every outline that these drives show, and how far each can be trusted."""
    progress = progress or (lambda *_: None)
    starts = [started(drive, partial(progress, f"following {drive.name}")) for drive in drives]
    groups = joined([each for each in starts if each])
    idle = [drive.name for drive, start in zip(drives, starts) if start is None]
    return report_of([_solved(each, progress) for each in groups], len(drives) - len(idle), idle)


def _solved(group: Group, progress: Progress) -> list[Assessed]:
    fit = group.fit
    for _ in range(2):
        fit = settle(Fit(fit.survey, trace(fit.survey, group.segments, 0.35) or fit.scene))
    for _ in range(3):
        fit = edit(fit, Attribution(fit))
        fit = adjust(fit, [0, 0])
    echoes = fit.survey.readings[np.isfinite(fit.survey.readings.range)]
    fit = adjust(fit, [0], echoes)
    last = Linearised(fit, echoes)
    return list(assess(last.stepped(), last.uncertainties()))
