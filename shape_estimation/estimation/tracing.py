"""Steps 1 and 2, which both methods share: from passes to segmented traces."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.noise import ROUGHNESS, WILD_STDDEVS, least_noise
from shape_estimation.estimation.pieces import Trace
from shape_estimation.estimation.segmentation import segment
from shape_estimation.estimation.splitting import FEWEST_ECHOES, split
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor

Progress = Callable[[str, int, int], None]
_SAMPLES_PER_BATCH = 200_000  # bounds the memory of the prefix sums
_CRUMB, _MANY_CRUMBS = 5, 4  # samples in a piece; such pieces in a trace
_NOISE_SURPRISE = 1.4  # a fit whose errors are this far from the first guess is made again


def trace_passes(
    passes: Sequence[Pass],
    progress: Progress | None = None,
    reporting_silence: Collection[Sensor] | None = None,
) -> list[Trace]:
    """Every run of echoes that is long enough to segment, in the order of the passes."""
    if reporting_silence is None:
        reporting_silence = sensors_reporting_silence(passes)
    runs = (
        trace
        for source, drive in enumerate(passes)
        for trace in split(drive, source, drive.sensor in reporting_silence)
    )
    traces: list[Trace] = []
    for batch in batches(runs):
        traces += _completed([_roughened(trace) or _checked(trace) for trace in segment(batch)])
        if progress:
            progress("segmenting", traces[-1].source + 1, len(passes))
    return traces


def sensors_reporting_silence(passes: Sequence[Pass]) -> set[Sensor]:
    """The sensors that say when they have no echo; the others just stop reporting."""
    return {drive.sensor for drive in passes if (drive.range > drive.sensor.max_range).any()}


def batches(traces: Iterator[Trace]) -> Iterator[list[Trace]]:
    """The traces in groups small enough to segment at once."""
    batch, samples = [], 0
    for trace in traces:
        batch.append(trace)
        samples += len(trace.range)
        if samples >= _SAMPLES_PER_BATCH:
            yield batch
            batch, samples = [], 0
    if batch:
        yield batch


def _completed(traces: list[Trace]) -> list[Trace]:
    """Segment those that have no pieces."""
    again = iter(segment([trace for trace in traces if not trace.pieces]))
    return [trace if trace.pieces else next(again) for trace in traces]


def _roughened(trace: Trace) -> Trace | None:
    """With more noise and no pieces, if it fell to crumbs although it seemed nearly exact.

    A fan of rays is exact along an edge and ragged at a corner, which the first guess misses.
    """
    crumbs = sum(piece.stop - piece.first <= _CRUMB for piece in trace.pieces)
    if crumbs < _MANY_CRUMBS or trace.noise > ROUGHNESS / 3 * trace.range.mean():
        return None
    return replace(trace, stddev=ROUGHNESS * trace.range, pieces=())


def _checked(trace: Trace) -> Trace:
    """The trace with its noise measured from the fit, and no pieces if they need finding again."""
    errors = (trace.range - trace.fitted) / trace.stddev
    tame = np.abs(errors) <= WILD_STDDEVS
    freedom = tame.sum() - 3 * len(trace.pieces)
    if freedom < FEWEST_ECHOES:
        return trace
    ratio = np.sqrt(errors[tame] @ errors[tame] / freedom)
    stddev = np.maximum(trace.stddev * ratio, least_noise(trace.range))
    change = stddev.mean() / trace.noise
    if tame.all() and 1 / _NOISE_SURPRISE < change < _NOISE_SURPRISE:
        return replace(trace, stddev=stddev)
    tame[[0, -1]] = True  # the ends say where the echo starts and stops
    kept = {"distance": trace.distance[tame], "range": trace.range[tame], "stddev": stddev[tame]}
    return replace(trace, pieces=(), **kept)
