"""Ways to take the same traces. The data seldom say which is right until an outline is tried."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from shape_estimation.estimation.pieces import Trace
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.estimation.speedometer import calibrated
from shape_estimation.estimation.turns import cut_at_turns, without_presumed_ends

_WIDE_SLACK = 4.0
_MANY_KINKS = 0.1


@dataclass(frozen=True)
class Reading:
    """The choices that one search makes.

    `calibrate` corrects the speedometers, `presume_ends` takes the end of the reports for the end
    of the echo, `cut_recesses` takes every kink for a turn, and `guess_lengths` lets edges seen in
    part join views. `slack` widens the tolerance for joining.
    """

    calibrate: bool
    presume_ends: bool = True
    cut_recesses: bool = False
    guess_lengths: bool = False
    slack: float = 1.0

    def sightings(self, traces: Sequence[Trace]) -> list[Sighting]:
        """The straight runs that tell something, in an order of their own."""
        traces = calibrated(traces) if self.calibrate else traces
        traces = traces if self.presume_ends else [without_presumed_ends(each) for each in traces]
        parts = (part for trace in traces for part in cut_at_turns(trace, self.cut_recesses))
        return in_order(each for each in map(Sighting, parts) if each.informative)


def first_readings(traces: Sequence[Trace], calibrate: bool) -> list[Reading]:
    """The plain reading, and the one without presumed ends if that differs."""
    plain = Reading(calibrate)
    presumed = any(trace.ends_presumed for trace in traces)
    return [plain, replace(plain, presume_ends=False)] if presumed else [plain]


def further_readings(base: Reading, traces: Sequence[Trace], recalibrate: bool) -> list[Reading]:
    """Variations that could differ from the best first reading, the likeliest first."""
    kinked = sum(cut_at_turns(trace, True) != [trace] for trace in traces)
    guessing, cutting = replace(base, guess_lengths=True), replace(base, cut_recesses=True)
    readings = [guessing, cutting] if kinked else [guessing]
    if kinked > _MANY_KINKS * len(traces):
        readings = [cutting, replace(cutting, guess_lengths=True), guessing]
    if recalibrate:
        readings.append(replace(base, calibrate=not base.calibrate))
    return [*readings, replace(base, slack=_WIDE_SLACK)]


def in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    """Sorted by their content alone."""
    return sorted(sightings, key=lambda sighting: sighting.key)
