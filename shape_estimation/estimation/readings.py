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


@dataclass(frozen=True)
class Reading:
    """Whether to correct the speedometers, to take the end of the reports as the end of the echo,
    and to take every kink as a turn. `slack` widens the tolerance for joining two views.
    """

    calibrate: bool
    presume_ends: bool = True
    cut_recesses: bool = False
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
    readings = list(bases)
    if any(cut_at_turns(trace, True) != [trace] for trace in traces):
        readings += [replace(base, cut_recesses=True) for base in bases]
    readings += [replace(base, calibrate=other) for base in bases for other in unlikely]
    return readings + [replace(base, slack=_WIDE_SLACK) for base in bases]


def in_order(sightings: Iterable[Sighting]) -> list[Sighting]:
    """Sorted by their content alone."""
    return sorted(sightings, key=lambda sighting: sighting.key)
