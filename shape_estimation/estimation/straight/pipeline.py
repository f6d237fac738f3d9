"""The default estimator, step by step.

1. `splitting` cuts each pass into runs of echoes, and `noise` measures their noise.
2. `segmentation` describes each run as edge and corner segments.
3. `stitching` joins the runs' stretches of the `support` function into rough outlines.
4. `registration` places every run on an outline, and `adjustment` refines both together.
5. `editing` adds and drops vertices, and the `verdict` says whether the result is complete.

`extraction` runs steps 1 and 2. `search` runs 3 to 5 once, and `solving` repeats it if need be.
"""

from __future__ import annotations

from collections.abc import Sequence

from shape_estimation.estimation.straight.assessment.reporting import fates, report_of
from shape_estimation.estimation.straight.solving import solve
from shape_estimation.model.passes import Pass
from shape_estimation.model.progress import Progress
from shape_estimation.model.report import Report
from shape_estimation.profiles.extraction import range_profiles


def estimate_by_fitting(passes: Sequence[Pass], progress: Progress | None = None) -> Report:
    """The outline that these passes show, and how far it can be trusted."""
    traces = range_profiles(passes, progress)
    solution = solve(traces, progress)
    return report_of(solution, fates(passes, traces, solution), traces)
