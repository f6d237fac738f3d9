"""Try the readings of the data in turn, until one gives an outline that holds for all passes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from shape_estimation.estimation.straight.assessment.opening import opening_note
from shape_estimation.estimation.straight.assessment.outline import (
    Outline,
    absorb,
    outline_from,
    placed,
)
from shape_estimation.estimation.straight.assessment.strays import strays_of
from shape_estimation.estimation.straight.assessment.verdict import (
    FEWEST_PASSES,
    doubts_about,
)
from shape_estimation.estimation.straight.backend.bins import stack
from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.estimation.straight.readings import (
    Reading,
    first_readings,
    further_readings,
    in_order,
)
from shape_estimation.estimation.straight.refinement.annealing import first_fit, refine
from shape_estimation.estimation.straight.search import WORKING_SET, Finding, best_of, search
from shape_estimation.model.progress import Progress
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.profiles.turns import cut_at_turns

_SEARCHED = 5 * WORKING_SET  # traces that the readings are tried on
_CHUNK = 256
_MOST_READINGS = 7
_MANY_CUT = 0.2
_UNEXPLAINED_KINKS = 0.15  # of the passes, beyond what the clear turns account for


@dataclass(frozen=True, eq=False)
class Solution:
    """`telling` and `used` name passes by their source. `opening` doubts the stated sector."""

    reading: Reading
    telling: frozenset[int]
    used: frozenset[int] = frozenset()
    outline: Outline | None = None
    rival: Outline | None = None
    mirror_fits: bool = False
    opening: str | None = None


class _Attempt(NamedTuple):
    reading: Reading
    sightings: list[Sighting]
    finding: Finding | None


def solve(traces: Sequence[RangeProfile], progress: Progress | None = None) -> Solution:
    """The best outline for these traces, whatever their order."""
    traces = [each.trace for each in in_order(map(Sighting, traces))]
    searched = traces[:_SEARCHED]
    opening = opening_note(searched)
    hopeless = opening is not None or len(traces) < FEWEST_PASSES
    reading, sightings, finding = _best_reading(searched, hopeless, progress)
    sightings = sightings + reading.sightings(traces[_SEARCHED:])
    telling = frozenset(sighting.trace.source for sighting in sightings)
    if finding is None:
        return Solution(reading, telling, opening=opening)

    outline, used = _with_the_rest(finding.outline, sightings[WORKING_SET:], progress)
    late = [each for each in outline.strays.latest if each not in sightings[:WORKING_SET]]
    if late and doubts_about(outline) and outline.explained > outline.strays.count:
        # Passes beyond the working set saw something new, such as the depth of a recess.
        working = sightings[:WORKING_SET] + late
        rough = first_fit(
            outline.ring, working, stack([each.bins for each in working]), outline.leeway.size
        )
        again = outline_from(refine(rough, working), working)
        rest = [each for each in sightings[WORKING_SET:] if each not in late]
        both = [(outline, used), _with_the_rest(again, rest, progress)]
        outline, used = both[best_of([each for each, _ in both])]

    if opening and not doubts_about(outline) and not _many_cut(searched):
        opening = None  # the outline bears the stated sector out
    return Solution(reading, telling, used, outline, finding.rival, finding.mirror_fits, opening)


def _best_reading(
    traces: Sequence[RangeProfile], hopeless: bool, progress: Progress | None
) -> _Attempt:
    sightings_for = cache(lambda reading: reading.sightings(traces))
    attempts: list[_Attempt] = []

    def completes(reading: Reading) -> bool:
        if progress:
            progress("assembling", len(attempts), _MOST_READINGS)
        sightings = sightings_for(replace(reading, slack=1.0, guess_lengths=False))
        finding = search(sightings, reading)
        if finding and reading.cut_recesses:
            whole = sightings_for(Reading(reading.calibrate, reading.presume_ends))
            finding = None if _hides_a_recess(finding.outline, whole[:WORKING_SET]) else finding
        attempts.append(_Attempt(reading, sightings, finding))
        return finding is not None and not doubts_about(finding.outline)

    first = first_readings(traces)[: 1 if hopeless else None]
    if not any(map(completes, first)) and not hopeless:
        for reading in further_readings(_best(attempts).reading, traces):
            # Once every pass is explained, only more joins could make the outline complete.
            only_joins = reading.guess_lengths and not reading.cut_recesses
            if (only_joins or not _explains_all(_best(attempts))) and completes(reading):
                break
    return _best(attempts)


def _best(attempts: Sequence[_Attempt]) -> _Attempt:
    found = [(each, each.finding.outline) for each in attempts if each.finding]
    return found[best_of([outline for _, outline in found])][0] if found else attempts[-1]


def _explains_all(attempt: _Attempt) -> bool:
    outline = attempt.finding and attempt.finding.outline
    return bool(
        outline and not outline.strays.count and outline.leeway.outline < outline.leeway.noise / 2
    )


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


def _hides_a_recess(outline: Outline, uncut: Sequence[Sighting]) -> bool:
    """Cutting at every kink would pass a real recess off as turns; but turns do not agree."""
    if not uncut:
        return False
    strays = strays_of(placed(outline, uncut), uncut)
    if strays.without_cause > _UNEXPLAINED_KINKS * len(uncut):
        return True
    return (
        strays.suggest_a_recess(len(uncut)) or strays.agreeing(outline.leeway.size, len(uncut)) > 0
    )


def _many_cut(traces: Sequence[RangeProfile]) -> bool:
    return sum(cut_at_turns(trace) != [trace] for trace in traces) > _MANY_CUT * len(traces)
