"""Steps 1 and 2, which both methods share: from passes to segmented traces."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.noise import ROUGHNESS, WILD_STDDEVS, least_noise
from shape_estimation.profiles.pieces import Trace
from shape_estimation.profiles.segmentation import segment
from shape_estimation.profiles.splitting import FEWEST_ECHOES, split

Progress = Callable[[str, int, int], None]
_LARGEST_HEAP_BLOCK = 31 << 20
_SAMPLES_PER_BATCH = 200_000  # bounds the memory of the prefix sums
_CRUMB, _MANY_CRUMBS = 5, 4  # samples in a piece; such pieces in a trace
_ROUGHNESSES = (ROUGHNESS, 3 * ROUGHNESS)  # the second is for sharp corners
_SHORT, _TOO_GOOD = 10, 4.0  # samples to a piece; times less noise than the sensor's usual
_NOISE_SURPRISE = 1.4  # a fit whose errors are this far from the first guess is made again


def trace_passes(
    passes: Sequence[Pass],
    progress: Progress | None = None,
    reporting_silence: Collection[Sensor] | None = None,
    allow_fans: bool = True,
) -> list[Trace]:
    """Every run of echoes that is long enough to segment, in the order of the passes."""
    # Freeing one large block makes glibc keep later temporaries on its heap: a fifth faster.
    np.empty(_LARGEST_HEAP_BLOCK, np.uint8)
    if reporting_silence is None:
        reporting_silence = sensors_reporting_silence(passes)
    runs = (
        trace
        for source, drive in enumerate(passes)
        for trace in split(drive, source, drive.sensor in reporting_silence)
    )
    traces: list[Trace] = []
    for batch in batches(runs):
        batch = segment(batch)
        for roughness in _ROUGHNESSES if allow_fans else ():
            batch = _completed([_roughened(trace, roughness) for trace in batch])
        traces += _completed([_checked(trace) for trace in batch])
        if progress:
            progress("segmenting", traces[-1].source + 1, len(passes))
    return _levelled(traces)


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


def _crumbs(trace: Trace) -> int:
    return sum(piece.stop - piece.first <= _CRUMB for piece in trace.pieces)


def _roughened(trace: Trace, roughness: float) -> Trace:
    """With more noise and no pieces, if it fell to crumbs although it seemed nearly exact.

    A fan of rays is exact along an edge and ragged at a corner, which the first guess misses.
    """
    if _crumbs(trace) < _MANY_CRUMBS or trace.noise > roughness / 2.5 * trace.range.mean():
        return trace
    stddev = roughness * np.maximum(trace.range, trace.range.mean())
    return replace(trace, stddev=stddev, pieces=(), roughened=True)


def _levelled(traces: list[Trace]) -> list[Trace]:
    """Give the usual noise to traces that seem exact only because their pieces are so short."""
    noises: dict[Sensor, list[float]] = {}
    for trace in traces:
        noises.setdefault(trace.sensor, []).append(trace.noise)
    usual = {sensor: float(np.median(each)) for sensor, each in noises.items()}

    def levelled(trace: Trace) -> Trace:
        noise = usual[trace.sensor]
        if trace.noise * _TOO_GOOD > noise or len(trace.range) > _SHORT * len(trace.pieces):
            return trace
        return replace(trace, stddev=np.full(len(trace.range), noise), pieces=())

    return _completed([levelled(trace) for trace in traces])


def _checked(trace: Trace) -> Trace:
    """The trace with its noise measured from the fit, and no pieces if they need finding again."""
    errors = (trace.range - trace.fitted) / trace.stddev
    tame = np.abs(errors) <= WILD_STDDEVS
    freedom = tame.sum() - 3 * len(trace.pieces)
    if freedom < FEWEST_ECHOES or trace.roughened:
        return trace
    ratio = np.sqrt(errors[tame] @ errors[tame] / freedom)
    stddev = np.maximum(trace.stddev * ratio, least_noise(trace.range))
    change = stddev.mean() / trace.noise
    if tame.all() and 1 / _NOISE_SURPRISE < change < _NOISE_SURPRISE:
        return replace(trace, stddev=stddev)
    tame[[0, -1]] = True  # the ends say where the echo starts and stops
    kept = {"distance": trace.distance[tame], "range": trace.range[tame], "stddev": stddev[tame]}
    return replace(trace, pieces=(), **kept)
