"""The way in to every estimator. Only `estimate` is public."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from shape_estimation.estimation.onboard.next_view import Outlook, advised
from shape_estimation.ingest.options import LogOptions
from shape_estimation.model.beam import Beam
from shape_estimation.model.errors import InputError
from shape_estimation.model.laser_scans import LaserScans
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass, TurningPass
from shape_estimation.model.report import Report
from shape_estimation.model.settings import declared, unknown_name

# Each start and method is imported when it is needed: that takes longer than reading a short drive.
if TYPE_CHECKING:
    from shape_estimation.ingest.log import Log
    from shape_estimation.model.options import Progress

__all__ = ["estimate"]

Source = str | os.PathLike[str] | LaserScans | Pass

_MOST_TURNING = 30  # drives, which are all estimated anew for each that ends
_EVICTED_DRIVES = f"oldest drives over {_MOST_TURNING}"
_EVICTED = "oldest passes over max_passes"


def estimate(passes: Source | Iterable[Source], method: str = "fit", **options: Any) -> Report:
    """The outlines in logs or bags (by their paths), in `LaserScans`, or in `Pass` objects.

    It takes one, or several of one kind in any order. `method` is "fit", or "paper" for Saito and
    Kimura's. The `options` are the command line's flags, as in `range_topic="/scan"`. Too little
    data is no error: the report says what is known and what is missing. Bad input raises
    `InputError`.
    """
    kind, sources = _of_one_kind(passes)
    groups = (EstimateOptions,) if kind is Pass else (EstimateOptions, LogOptions)
    names = [[each.name for each in declared(group)] for group in groups]
    known = [name for own in names for name in own]
    for name in options.keys() - known:
        raise unknown_name(name, known, "option")
    values = [{name: options[name] for name in own if name in options} for own in names]
    settings = EstimateOptions(method=method, **values[0])
    if kind is Pass:
        return run(sources, settings)
    from shape_estimation.io.reading import log_of_scans, read_logs

    read = log_of_scans if kind is LaserScans else read_logs
    log = read(sources, LogOptions(**values[1]), with_drives=method != "paper")
    return estimate_log(log, settings)


def _of_one_kind(given: object) -> tuple[Any, list[Any]]:
    """No source at all counts as no passes."""
    kinds = (Pass, LaserScans, (str, os.PathLike))
    if any(isinstance(given, kind) for kind in kinds):
        given = [given]
    if not isinstance(given, Iterable):
        name = type(given).__name__
        raise InputError(f"estimate takes a path, LaserScans or a list of Pass objects, not {name}")
    sources = list(given)
    kind = next((each for each in kinds if sources and isinstance(sources[0], each)), Pass)
    for index, each in enumerate(sources):
        if not isinstance(each, kind):
            wanted = kind.__name__ if isinstance(kind, type) else "path"
            raise InputError(f"passes[{index}] is a {type(each).__name__}, not a {wanted}")
    return kind, sources


def run(
    passes: Sequence[Pass], options: EstimateOptions, progress: Progress | None = None
) -> Report:
    """`estimate` with every setting, calling `progress(stage, done, total)` on the way."""
    if options.method == "fit":
        from shape_estimation.estimation.passes import estimate_from_passes

        return _advised_for(estimate_from_passes(passes, progress), passes)
    from shape_estimation.paper.pipeline import estimate_by_voting  # brings scipy, which is slow

    return estimate_by_voting(passes, options)


def estimate_log(log: Log, options: EstimateOptions, progress: Progress | None = None) -> Report:
    """From its whole drives, or from its straight passes if those are the start that suits it."""
    if options.method == "fit" and next(log.forms()) == "drives":
        from shape_estimation.estimation.drives import estimate_from_start  # brings scipy
        from shape_estimation.estimation.initialization.choice import chosen_start

        progress = progress or (lambda *_: None)
        if start := chosen_start(log.drives, lambda: "passes" in log.forms(), progress):
            return log.whole.annotate(estimate_from_start(start, progress))
    return log.straight.annotate(run(log.passes, options, progress))


def _advised_for(report: Report, passes: Iterable[Pass]) -> Report:
    """With next views for the widest of the sensors that had an echo."""
    if all(each.status == "complete" for each in report.shapes):
        return report
    sensors = {each.sensor for each in passes if each.echoes.any()}
    if not sensors:
        return report
    best = max(sensors, key=lambda s: (s.half_fov, s.max_range, s.mount_yaw, -s.min_range))
    beam = Beam("", yaw=best.mount_yaw, min_range=best.min_range, max_range=best.max_range)
    return replace(report, shapes=advised(report.shapes, Outlook(beam, best.half_fov)))


class LiveEstimate:
    """An estimate that passes are added to. It keeps the latest `max_passes` that had an echo.

    Silent passes are kept apart, so that a long drive past nothing cannot push the others out.
    `response` is that of the wide beams of vehicles that share their turns.
    """

    def __init__(self, options: EstimateOptions, max_passes: int, response: str = "auto") -> None:
        from shape_estimation.estimation.live import RunningFit

        self._options, self._response = options, response
        self._echoing: deque[Pass] = deque(maxlen=max_passes)
        self._silent: deque[Pass] = deque(maxlen=10 * max_passes)
        self._turning: deque[Pass] = deque(maxlen=_MOST_TURNING)
        self._fit = RunningFit()
        self._evicted = Counter[str]()

    def add(self, passes: Sequence[Pass]) -> Report:
        """Update the last estimate. The paper's method, and passes with turns, have no update."""
        for each in passes:
            kept = self._echoing if each.echoes.any() else self._silent
            kept = self._turning if isinstance(each, TurningPass) else kept
            if len(kept) == kept.maxlen:
                self._evicted[_EVICTED_DRIVES if kept is self._turning else _EVICTED] += 1
            kept.append(each)
        if self._turning or self._options.method != "fit":
            return self.settle()
        return self._counted(self._fit.add(passes))

    def settle(self) -> Report:
        """The full estimate of the passes kept: the same as `run` on them."""
        passes = [*self._echoing, *self._silent]
        fit = self._options.method == "fit"
        if self._turning:
            from shape_estimation.io.reading import log_of_passes

            log = log_of_passes([*passes, *self._turning], fit, self._response)
            return self._counted(estimate_log(log, self._options))
        return self._counted(self._fit.restart(passes) if fit else run(passes, self._options))

    def _counted(self, report: Report) -> Report:
        if self._options.method == "fit" and not self._turning:
            report = _advised_for(report, self._echoing)
        if not self._evicted:
            return report
        return replace(report, dropped={**report.dropped, **self._evicted})
