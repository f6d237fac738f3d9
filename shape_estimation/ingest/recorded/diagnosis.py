"""Why a stream or a pass can or cannot show a shape, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from shape_estimation.ingest.cutting.cutter import ADVICE
from shape_estimation.ingest.recorded.series import Series
from shape_estimation.ingest.recorded.stream import Stream
from shape_estimation.model.passes import Pass

NO_ECHO = "no echo"
# An edge and a corner take two numbers each, and the noise must be told from what remains.
MIN_ECHOES = 8
_MAX_REASONS = 10
_MAX_NAMES = 3
# Stamps this far from the recorder's clock, in seconds, are worth a remark.
_NOTABLE_LAG = 5.0


def pass_fault(drive: Pass) -> str:
    """Why a pass shows nothing of an outline; empty if it may."""
    echoes = drive.echoes
    if not echoes.any():
        return NO_ECHO
    if echoes.sum() < MIN_ECHOES:
        return f"fewer than {MIN_ECHOES} echoes"
    if not np.ptp(drive.distance[echoes]):
        return "standing still"
    return ""


def driven_with_echo(drive: Pass) -> float:
    """The distance driven between successive readings that both have an echo."""
    heard = ~np.isnan(drive.range)
    echoes = drive.echoes[heard]
    return float(np.abs(np.diff(drive.distance[heard]))[echoes[1:] & echoes[:-1]].sum())


def stream_faults(stream: Stream) -> list[str]:
    """Every reason why a stream is of no use; empty if some pass of it may be."""
    if not stream.problem and not all(map(pass_fault, stream.passes)):
        return []
    faults = [stream.problem] if stream.problem else []
    if stream.sensor is None:
        return faults
    if not stream.whole.echoes.any():
        return [*faults, f"no echo within its reach of {stream.sensor.max_range:g} m"]
    if stream.speed_from and all(map(pass_fault, stream.passes)):
        most = max((int(drive.echoes.sum()) for drive in stream.passes), default=0)
        moving = [f"{count} readings {cause}" for cause, count in stream.left_out.items()]
        if most >= MIN_ECHOES:
            faults.append("its speed is 0 while it has echoes")
        else:
            lost = f" (left out: {', '.join(moving)})" if moving else ""
            faults.append(f"no straight pass has {MIN_ECHOES} echoes{lost}")
            cause = max(stream.left_out, key=stream.left_out.__getitem__, default="")
            if cause in ADVICE and stream.left_out[cause] > len(stream.whole.time) / 2:
                faults.append(ADVICE[cause])
    return faults


def stream_remarks(stream: Stream) -> list[str]:
    """What else a reader should know of a stream."""
    if stream.sensor is None or not _is_steady(stream.whole):
        return list(stream.remarks)
    level = np.median(stream.whole.range[stream.whole.echoes])
    steady = (
        f"the range stays at {level:.2f} m throughout, so it shows no corner: "
        "the sensor stood still, followed one wall, or sees its own robot"
    )
    return [steady, *stream.remarks]


def _is_steady(drive: Pass) -> bool:
    """Whether there is always an echo, and it varies by no more than its own jitter."""
    echoes = drive.range[drive.echoes]
    if len(echoes) < max(MIN_ECHOES, 0.9 * len(drive.range)):
        return False
    low, high = np.percentile(echoes, [5, 95])
    return bool(high - low <= 3 * np.percentile(np.abs(np.diff(echoes)), 90))


def clock_remarks(series: Series) -> tuple[str, ...]:
    """What is odd about a series' stamps."""
    if series.stamp is None or series.stamp is series.received:
        return ()
    if not series.stamp.any():
        return ("its stamps are zero, so the recorder's times are used",)
    remarks = []
    if abs(lag := float(np.median(series.received - series.stamp))) > _NOTABLE_LAG:
        side = "behind" if lag > 0 else "ahead of"
        remarks.append(f"its stamps are {abs(lag):,.0f} s {side} the recorder's clock")
    if back := np.count_nonzero(np.diff(series.stamp) < 0):
        remarks.append(f"its stamps run backwards {back} times")
    return tuple(remarks)


def explain(streams: Sequence[Stream]) -> list[str]:
    """Notes on what holds each stream back."""
    return grouped(
        (s.name, why) for s in streams for why in (*stream_faults(s), *stream_remarks(s))
    )


def grouped(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """A note for each reason, from pairs of a name and a reason."""
    by_reason: dict[str, dict[str, None]] = defaultdict(dict)
    for name, reason in reasons:
        by_reason[reason][name] = None
    notes = [f"{listed(list(names))}: {reason}" for reason, names in by_reason.items()]
    if len(notes) > _MAX_REASONS:
        notes[_MAX_REASONS:] = ["`shape-estimation inspect` explains the other streams"]
    return notes


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _MAX_NAMES
    return ", ".join(names[:_MAX_NAMES]) + (f" and {more} more" if more > 0 else "")
