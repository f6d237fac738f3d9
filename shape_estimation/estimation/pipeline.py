"""The default estimator, step by step."""

from __future__ import annotations

from collections.abc import Sequence

from shape_estimation.estimation.reporting import fates, report_of
from shape_estimation.estimation.solving import solve
from shape_estimation.estimation.tracing import Progress, trace_passes
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report


def estimate_by_fitting(passes: Sequence[Pass], progress: Progress | None = None) -> Report:
    """Split and segment the passes; stitch, refine and check an outline; say how far it holds."""
    traces = trace_passes(passes, progress)
    solution = solve(traces, progress)
    return report_of(solution, fates(passes, traces, solution), traces)
