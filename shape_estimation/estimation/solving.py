"""Try the readings of the data in turn, until one gives an outline that holds for all passes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from shape_estimation.estimation.opening import opening_note
from shape_estimation.estimation.outline import Outline, absorb, outline_from, placed
from shape_estimation.estimation.pieces import Trace
from shape_estimation.estimation.refinement import refine
from shape_estimation.estimation.search import WORKING_SET, Finding, merit, search
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.estimation.speedometer import calibrated, seem_biased
from shape_estimation.estimation.tracing import Progress
from shape_estimation.estimation.turns import cut_at_turns
from shape_estimation.estimation.verdict import Doubt, agreeing_strays, doubts_about

_SEARCHED = 5 * WORKING_SET  # traces that the readings are tried on
_CHUNK = 256
_BIAS_SAMPLE = 60
_WIDE_SLACK = 4.0
_MANY_CUT = 0.2


@dataclass(frozen=True)
class Reading:
    """How to take the traces: correct the speedometers or not, and cut at every doubtful kink."""

    calibrate: bool
    cut_recesses: bool = False
    slack: float = 1.0

    def sightings(self, traces: Sequence[Trace]) -> list[Sighting]:
        """The straight runs that tell something, in an order of their own."""
        traces = calibrated(traces) if self.calibrate else traces
        parts = (part for trace in traces for part in cut_at_turns(trace, self.cut_recesses))
        return _in_order(each for each in map(Sighting, parts) if each.informative)


@dataclass(frozen=True, eq=False)
class Solution:
    """`telling` and `used` name passes by their source. `doubts` come from beyond the outline."""

    reading: Reading
    telling: frozenset[int]
    used: frozenset[int] = frozenset()
    outline: Outline | None = None
    rival: Outline | None = None
    mirror_fits: bool = False
    doubts: tuple[Doubt, ...] = ()


def solve(traces: Sequence[Trace], progress: Progress | None = None) -> Solution:
    """The best outline for these traces, whatever their order."""
    traces = [each.trace for each in _in_order(map(Sighting, traces))]
    reading, sightings, finding = _best_reading(traces[:_SEARCHED], progress)
    sightings = sightings + reading.sightings(traces[_SEARCHED:])
    telling = frozenset(sighting.trace.source for sighting in sightings)
    if finding is None:
        return Solution(reading, telling, doubts=tuple(_opening_doubts(traces)))

    outline, used = _with_the_rest(finding.outline, sightings[WORKING_SET:], progress)
    late = [each for each in outline.strays if each not in sightings[:WORKING_SET]]
    if late and doubts_about(outline) and outline.explained > outline.unexplained:
        # Passes beyond the working set saw something new, such as the depth of a recess.
        working = sightings[:WORKING_SET] + late
        again = outline_from(refine(placed(outline, working), working), working)
        rest = [each for each in sightings[WORKING_SET:] if each not in late]
        outline, used = max(
            (outline, used), _with_the_rest(again, rest, progress), key=lambda each: merit(each[0])
        )

    doubts = list(_hidden_by_cuts(outline, reading, traces))
    if doubts_about(outline) or _many_cut(traces[:_SEARCHED]):
        doubts += _opening_doubts(traces)
    return Solution(
        reading, telling, used, outline, finding.rival, finding.mirror_fits, tuple(doubts)
    )


def _best_reading(
    traces: Sequence[Trace], progress: Progress | None
) -> tuple[Reading, list[Sighting], Finding | None]:
    biased = bool(traces) and seem_biased(traces[:_BIAS_SAMPLE])
    readings = [
        Reading(biased),
        Reading(biased, cut_recesses=True),
        Reading(not biased),
        Reading(biased, slack=_WIDE_SLACK),
    ]
    sightings_for = cache(lambda reading: reading.sightings(traces))
    tried: list[tuple[Reading, list[Sighting], Finding]] = []
    for done, reading in enumerate(readings):
        if progress:
            progress("assembling", done, len(readings))
        sightings = sightings_for(replace(reading, slack=1.0))
        if reading.cut_recesses and not any(len(cut_at_turns(t, True)) > 1 for t in traces):
            continue
        if finding := search(sightings, reading.slack):
            tried.append((reading, sightings, finding))
            if finding.rival or not doubts_about(finding.outline):
                return tried[-1]
    if not tried:
        return readings[0], sightings_for(readings[0]), None
    return max(tried, key=lambda each: merit(each[2].outline)[:2])


def _with_the_rest(
    outline: Outline, sightings: Sequence[Sighting], progress: Progress | None
) -> tuple[Outline, frozenset[int]]:
    used = set(outline.used)
    for first in range(0, len(sightings), _CHUNK):
        if progress:
            progress("refining", first, len(sightings))
        outline = absorb(outline, sightings[first : first + _CHUNK])
        used |= outline.used
    return outline, frozenset(used)


def _hidden_by_cuts(outline: Outline, reading: Reading, traces: Sequence[Trace]) -> Iterator[Doubt]:
    """Cutting at every kink would pass a real recess off as turns; turns do not agree."""
    if not reading.cut_recesses:
        return
    whole = replace(reading, cut_recesses=False).sightings(traces[:_SEARCHED])[:WORKING_SET]
    if not whole:
        return
    fit = placed(outline, whole)
    strays = [each for each, ok in zip(whole, fit.passes_with(fit.residuals.explained)) if not ok]
    if agreeing_strays(replace(outline, explained=len(whole) - len(strays)), strays, len(strays)):
        yield Doubt(
            "Several passes agree on a kink that this outline lacks: a recess, or a second object "
            "in range. Add closer passes, and keep other objects out of range."
        )


def _many_cut(traces: Sequence[Trace]) -> bool:
    return sum(cut_at_turns(trace) != [trace] for trace in traces) > _MANY_CUT * len(traces)


def _opening_doubts(traces: Sequence[Trace]) -> list[Doubt]:
    note = opening_note(traces[:_SEARCHED])
    return [Doubt(note)] if note else []


def _in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    return sorted(sightings, key=lambda sighting: sighting.key)
