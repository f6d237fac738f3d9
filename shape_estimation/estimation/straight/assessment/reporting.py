"""The report of a solution: its status, its notes, and what became of each pass."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from shape_estimation.estimation.straight.assessment.outline import Outline
from shape_estimation.estimation.straight.assessment.shapes import lone_edge, shape_of
from shape_estimation.estimation.straight.assessment.verdict import Doubt, doubts_about
from shape_estimation.estimation.straight.solving import Solution
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report, Shape, Status
from shape_estimation.profiles.range_profile import RangeProfile

USED = "used"
SILENT = "no echo"
MISFIT = "does not fit the outline"
_TOO_SHORT = "too few echoes, or no motion"
_TOO_LITTLE = "saw no length or angle"
_UNJOINED = "could not be joined to another pass"
_DROWNED = 0.05  # noise over range at which no shape can show


def fates(
    passes: Sequence[Pass], traces: Sequence[RangeProfile], solution: Solution
) -> Counter[str]:
    """How many passes were used, silent, or set aside for each reason."""
    traced = {trace.source for trace in traces}

    def fate(source: int) -> str:
        if source in solution.used:
            return USED
        if source in solution.telling:
            return MISFIT if solution.outline else _UNJOINED
        if source in traced:
            return _TOO_LITTLE
        return _TOO_SHORT if passes[source].echoes.any() else SILENT

    return Counter(map(fate, range(len(passes))))


def report_of(
    solution: Solution, counts: Mapping[str, int], traces: Sequence[RangeProfile]
) -> Report:
    """`traces` is needed only when the solution has no outline."""
    rejections = {why: count for why, count in counts.items() if why not in (USED, SILENT)}
    shapes, notes = _findings(solution, solution.outline) if solution.outline else ([], [])
    if not shapes:
        shapes = [edge] if (edge := lone_edge(traces)) else []
        notes = [solution.opening or _why_nothing(counts, traces, bool(shapes))]
    return Report("fit", counts.get(USED, 0), rejections, {}, tuple(notes), tuple(shapes))


def _findings(solution: Solution, outline: Outline) -> tuple[list[Shape], list[str]]:
    doubts = doubts_about(outline)
    if solution.opening:
        doubts.insert(0, Doubt(solution.opening))
    if solution.rival:
        doubts.append(
            Doubt(
                "Two different outlines fit the passes equally well; both are given. Add "
                "passes that see three sides in a row, close to the target."
            )
        )
    status: Status = "complete"
    if doubts:
        status = "partial" if any(doubt.opens for doubt in doubts) else "ambiguous"
    mirror_ambiguous = solution.mirror_fits or not outline.sided
    shapes = [shape_of(outline, status, mirror_ambiguous)]
    if solution.rival and status == "ambiguous":
        shapes.append(shape_of(solution.rival, status, mirror_ambiguous))
    notes = [doubt.note for doubt in doubts] + list(_remarks(outline, status))
    return [shape for shape in shapes if shape], notes


def _remarks(outline: Outline, status: Status) -> Iterator[str]:
    if status != "complete":
        return
    if outline.rests_on_symmetry:
        yield (
            "Some sides look alike, so no pass says which of them it saw. The outline assumes that "
            "the passes came from all around the target."
        )
    if outline.strays.count:
        yield (
            f"{outline.strays.count} of {outline.explained + outline.strays.count} runs do not "
            "fit from end to end, as when a vehicle turns. They were cut short or set aside."
        )


def _why_nothing(counts: Mapping[str, int], traces: Sequence[RangeProfile], has_edge: bool) -> str:
    if not counts:
        return "There are no passes yet."
    if set(counts) == {SILENT}:
        return (
            "No pass had an echo. Drive closer to the target, and check --max-range and the units."
        )
    if not traces:
        return (
            "No pass has enough echoes while it moves. The vehicle must drive past the target with "
            "the target in range, and report its speed."
        )
    if np.median([trace.noise / trace.range.mean() for trace in traces]) > _DROWNED:
        return (
            "The ranges are mostly noise: they do not change smoothly with the distance driven. "
            "Check the sensor, and that each vehicle's reports have their own name."
        )
    seen = " The shape is the longest straight stretch that one pass saw." if has_edge else ""
    return (
        f"The passes do not show enough of the target to join any two sides.{seen} Add longer and "
        "closer passes from all sides, or use a wider sector or one mounted to the side."
    )
