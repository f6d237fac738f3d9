"""The default estimator for passes that keep arriving, in a time that does not grow with them."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

from shape_estimation.estimation.straight.assessment.outline import absorb
from shape_estimation.estimation.straight.assessment.reporting import fates, report_of
from shape_estimation.estimation.straight.search import WORKING_SET
from shape_estimation.estimation.straight.solving import Solution, solve
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.extraction import range_profiles, sensors_reporting_silence
from shape_estimation.profiles.range_profile import RangeProfile

_WINDOW = 3 * WORKING_SET  # the latest passes with echoes, which a new search starts from
_SEARCH_GROWTH = 0.1  # new traces, as a share of the window's, that earn an open outline a search
_MOST_SENSORS = 1000


class RunningFit:
    """New passes update the last outline. Until it is complete, recent ones are searched anew."""

    def __init__(self) -> None:
        self._recent: deque[Pass] = deque(maxlen=_WINDOW)
        self._reporting_silence: set[Sensor] = set()
        self._solution: Solution | None = None
        self._counts: Counter[str] = Counter()
        self._report = Report("fit")
        self._searched = self._waiting = 0

    def restart(self, passes: Sequence[Pass]) -> Report:
        """The full estimate of these passes, which later ones then update."""
        self._recent = deque((each for each in passes if each.echoes.any()), maxlen=_WINDOW)
        self._reporting_silence = sensors_reporting_silence(passes)
        traces = range_profiles(passes)
        self._solution = solve(traces)
        self._counts = fates(passes, traces, self._solution)
        self._searched, self._waiting = min(len(traces), _WINDOW), 0
        self._report = report_of(self._solution, self._counts, traces)
        return self._report

    def add(self, passes: Sequence[Pass]) -> Report:
        """The report with these passes too."""
        if self._solution is None:
            return self.restart(passes)
        self._recent.extend(each for each in passes if each.echoes.any())
        if len(self._reporting_silence) < _MOST_SENSORS:
            self._reporting_silence |= sensors_reporting_silence(passes)
        traces = range_profiles(passes, None, self._reporting_silence)
        self._solution = _updated(self._solution, traces)
        self._counts += fates(passes, traces, self._solution)
        self._waiting += len(traces)

        report = report_of(self._solution, self._counts, traces)
        if not self._solution.outline and self._report.shapes:
            report = replace(report, shapes=self._report.shapes, notes=self._report.notes)
        complete = any(shape.status == "complete" for shape in report.shapes)
        if not complete and traces and self._waiting >= _SEARCH_GROWTH * self._searched:
            return self.restart(list(self._recent))
        self._report = report
        return report


def _updated(solution: Solution, traces: Sequence[RangeProfile]) -> Solution:
    """The solution with the new traces absorbed; `telling` and `used` name the new passes only."""
    sightings = solution.reading.sightings(traces)
    telling = frozenset(sighting.trace.source for sighting in sightings)
    if not (solution.outline and sightings):
        return replace(solution, telling=telling, used=frozenset())
    outline = absorb(solution.outline, sightings)
    return replace(solution, telling=telling, used=outline.used, outline=outline)
