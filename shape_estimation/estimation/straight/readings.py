"""Ways to take the same traces. The data seldom say which is right until an outline is tried."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from shape_estimation.estimation.straight.initialization.sightings import Sighting
from shape_estimation.profiles.bearings import limbs, sides
from shape_estimation.profiles.crossings import rejoined
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.profiles.speedometer import calibrated, calibrations
from shape_estimation.profiles.turns import cut_at_turns, open_ended

_WIDE_SLACK = 4.0
_MANY_KINKS = 0.1
_MOSTLY = (
    0.9  # of the ends must look like a sector's edge leaving the target, if that is what they are
)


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

    def sightings(self, traces: Sequence[RangeProfile]) -> list[Sighting]:
        """The straight runs that tell something, in an order of their own."""
        traces = calibrated(traces) if self.calibrate else traces
        traces = (
            traces
            if self.presume_ends
            else [open_ended(each) if each.ends_presumed else each for each in traces]
        )
        parts = (part for trace in traces for part in cut_at_turns(trace, self.cut_recesses))
        runs = parts if self.cut_recesses else rejoined(parts)
        return in_order(each for each in map(Sighting, runs) if each.informative)


def first_readings(traces: Sequence[RangeProfile]) -> list[Reading]:
    """The readings of the speedometers and of the ends that could differ, the likeliest first."""
    grazing = [
        any(limbs(trace, side)[end] for side in sides(trace.sensor))
        for trace in traces
        for end, event in enumerate((trace.start_event, trace.end_event))
        if trace.ends_presumed and event == "echo"
    ]
    ends = [True] if not grazing else [True, False]
    if sum(grazing) < _MOSTLY * len(grazing):
        ends.reverse()
    return [Reading(calibrate, presume) for calibrate in calibrations(traces) for presume in ends]


def further_readings(base: Reading, traces: Sequence[RangeProfile]) -> list[Reading]:
    """Variations that could differ from the best first reading, the likeliest first."""
    kinked = sum(cut_at_turns(trace, True) != [trace] for trace in traces)
    guessing, cutting = replace(base, guess_lengths=True), replace(base, cut_recesses=True)
    readings = [guessing, cutting] if kinked else [guessing]
    if kinked > _MANY_KINKS * len(traces):
        readings = [cutting, replace(cutting, guess_lengths=True), guessing]
    return [*readings, replace(base, slack=_WIDE_SLACK)]


def in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    """Sorted by their content alone."""
    return sorted(sightings, key=lambda sighting: sighting.key)
