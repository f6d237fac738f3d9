"""Ways to take the same traces. The data seldom say which is right until an outline is tried."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from shape_estimation.estimation.pieces import Trace
from shape_estimation.estimation.sightings import Sighting
from shape_estimation.estimation.speedometer import calibrated, calibrations
from shape_estimation.estimation.turns import cut_at_turns, without_presumed_ends

_CALIBRATION_SAMPLE = 60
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


def readings_of(traces: Sequence[Trace]) -> list[Reading]:
    """Those that could differ, the likeliest first."""
    likely, *unlikely = calibrations(traces[:_CALIBRATION_SAMPLE])
    bases = [Reading(likely)]
    if any(trace.ends_presumed for trace in traces):
        bases.append(Reading(likely, presume_ends=False))
    kinked = sum(cut_at_turns(trace, True) != [trace] for trace in traces)
    guessing = [replace(base, guess_lengths=True) for base in bases]
    cutting = [replace(base, cut_recesses=True) for base in bases + guessing if kinked]
    many_kinks = kinked > _MANY_KINKS * len(traces)
    return [
        *bases,
        *(cutting + guessing if many_kinks else guessing + cutting[: len(bases)]),
        *(replace(base, calibrate=other) for base in bases for other in unlikely),
        *(replace(base, slack=_WIDE_SLACK) for base in bases),
    ]


def in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    """Sorted by their content alone."""
    return sorted(sightings, key=lambda sighting: sighting.key)
