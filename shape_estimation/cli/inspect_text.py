"""A log's streams and passes as text for a terminal."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from shape_estimation.ingest.log import Log
from shape_estimation.ingest.recorded.diagnosis import (
    driven_with_echo,
    pass_fault,
    stream_faults,
    stream_remarks,
)
from shape_estimation.ingest.recorded.stream import Stream
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.tracing import trace_passes
from shape_estimation.views.words import counted, percent, printable

_WIDTH = 100
_MAX_STREAMS = 8  # described one by one; a fleet's are summed up
_MAX_PASSES = 20


def log_text(log: Log, everything: bool = False) -> str:
    """The streams, then the passes, then the warnings and a verdict."""
    streams = log.streams
    few = everything or len(streams) <= _MAX_STREAMS
    blocks = [_stream(each) for each in streams] if few else [_fleet(streams)]
    passes = [drive for stream in streams for drive in stream.passes]
    blocks.append(_passes(passes, len(passes) if everything else _MAX_PASSES))
    blocks.append("\n".join(_item("Warning:", warning, "") for warning in log.warnings))
    usable = sum(not pass_fault(drive) for drive in log.passes)
    blocks.append(
        f"{usable:,} of {counted(len(passes), 'pass')} can go into an estimate."
        if passes
        else "No pass can go into an estimate."
    )
    return "\n\n".join(filter(None, blocks))


def _stream(stream: Stream) -> str:
    faults = stream_faults(stream)
    items = [
        ("readings", _readings([stream])),
        ("sensor", _sensor(stream.sensor) if stream.sensor else ""),
        ("echoes", _echoes([stream]) if stream.sensor else ""),
        ("speed", _speeds([stream])),
        ("left out", _counts(Counter(stream.left_out))),
        *(("note", remark) for remark in stream_remarks(stream)),
        *(("not usable", fault) for fault in faults),
    ]
    if not faults:
        usable = sum(not pass_fault(drive) for drive in stream.passes)
        items.append(("usable", f"{usable:,} of {counted(len(stream.passes), 'pass')}"))
    return _block(f"{printable(stream.name)} ({stream.kind})", items)


def _fleet(streams: Sequence[Stream]) -> str:
    sensors = Counter(stream.sensor for stream in streams if stream.sensor)
    faults = Counter("; ".join(stream_faults(stream)) for stream in streams)
    usable = faults.pop("", 0)
    items = [
        ("readings", _readings(streams)),
        *(("sensor", f"{_sensor(s)} ({n:,})") for s, n in sensors.most_common(_MAX_STREAMS)),
        ("echoes", _echoes(streams)),
        ("speed", _speeds(streams)),
        ("left out", _counts(sum((Counter(each.left_out) for each in streams), Counter()))),
        ("usable", counted(usable, "stream")),
        *(
            ("not usable", f"{counted(n, 'stream')}: {f}")
            for f, n in faults.most_common(_MAX_STREAMS)
        ),
    ]
    return _block(f"{len(streams):,} streams (--all lists each)", items)


def _readings(streams: Sequence[Stream]) -> str:
    times = [stream.whole.time for stream in streams]
    text = f"{sum(map(len, times)):,}"
    if len(streams) == 1:
        text += f" over {np.ptp(times[0]):,.1f} s"
    periods = [float(np.median(np.diff(time))) for time in times if len(time) > 1]
    rates = [1 / period for period in periods if period > 0]
    return f"{text} at {_span(rates)} Hz" if rates else text


def _sensor(sensor: Sensor) -> str:
    mount = math.degrees(math.remainder(sensor.mount_yaw, math.tau))
    facing = f"{abs(mount):.4g}° to the {'left' if mount > 0 else 'right'}" if mount else "ahead"
    return (
        f"{math.degrees(sensor.field_of_view):.4g}° wide, looking {facing}, "
        f"from {sensor.min_range:.4g} to {sensor.max_range:.4g} m"
    )


def _echoes(streams: Sequence[Stream]) -> str:
    count, ends = 0, []
    for stream in streams:
        if len(echoes := stream.whole.range[stream.whole.echoes]):
            count += len(echoes)
            ends += [echoes.min(), echoes.max()]
    share = percent(count / sum(len(stream.whole.range) for stream in streams))
    return f"{count:,} ({share}), at {_span(ends)} m" if count else "none"


def _speeds(streams: Sequence[Stream]) -> str:
    sources = sorted({stream.speed_from for stream in streams} - {""})
    ends = [end(p.speed) for each in streams for p in each.passes for end in (np.min, np.max)]
    span = f"{_span(ends)} m/s, " if ends else ""
    return f"{span}from {', '.join(sources[:_MAX_STREAMS])}" if sources else "none"


def _passes(passes: Sequence[Pass], most: int) -> str:
    """A row for each pass, those with echoes first, with the pieces that the estimator finds."""
    faults = [pass_fault(drive) for drive in passes]
    listed = range(len(passes))
    shown = listed if len(passes) <= most else sorted(listed, key=lambda i: bool(faults[i]))[:most]
    pieces: dict[int, Counter[str]] = {index: Counter() for index in shown}
    for trace in trace_passes([passes[index] for index in shown]):
        pieces[shown[trace.source]].update(piece.kind for piece in trace.pieces)
    rows = [["pass", "readings", "driven (m)", "echoes", "over (m)", "shows"]]
    for index in shown:
        drive, found = passes[index], pieces[index]
        distance = drive.distance
        echoes = drive.echoes
        shows = ", ".join(counted(found[kind], kind) for kind in ("edge", "corner") if found[kind])
        rows.append(
            [
                printable(drive.name),
                f"{len(distance):,}",
                f"{np.ptp(distance):.2f}",
                f"{echoes.sum():,}",
                f"{driven_with_echo(drive):.2f}",
                f"nothing: {faults[index]}" if faults[index] else shows or "nothing: broken echoes",
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:]), row[-1]])
        for row in rows
    ]
    if rest := Counter(faults[i] or "usable" for i in set(listed) - set(shown)):
        kinds = ", ".join(f"{reason}: {count:,}" for reason, count in rest.most_common())
        lines.append(f"and {rest.total():,} more ({kinds}); --all lists each")
    return "\n".join(lines) if passes else ""


def _span(values: Sequence[float]) -> str:
    low, high = (f"{float(f'{value:.3g}'):g}" for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def _counts(readings: Counter[str]) -> str:
    return ", ".join(f"{count:,} {cause}" for cause, count in readings.most_common())


def _block(title: str, items: Sequence[tuple[str, str]]) -> str:
    return "\n".join([title, *(_item(f"{label:<10}", text, "  ") for label, text in items if text)])


def _item(label: str, text: str, indent: str) -> str:
    start = f"{indent}{label} "
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
        break_long_words=False,
    )
