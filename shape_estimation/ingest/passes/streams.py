"""A log as straight passes: each sensor's, and why they can or cannot show a shape."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from shape_estimation.ingest.cutting.pass_cutter import ADVICE
from shape_estimation.ingest.echoes import MIN_ECHOES, no_echo_within
from shape_estimation.ingest.recorded.topics import is_fleet
from shape_estimation.model.errors import grouped
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.model.sensor import Sensor


@dataclass(frozen=True, eq=False)
class Stream:
    """A topic and frame, or a table's vehicle, and the passes that it gave.

    `whole` holds all its readings in metres, timed by the recorder; the speed in it means nothing
    unless `speed_from` names a source. With a `problem`, its passes are not used. `left_out`
    counts the readings that are in no pass, by cause. `remarks` are on how it was read.
    """

    name: str
    kind: str
    sensor: Sensor | None
    whole: Pass
    passes: tuple[Pass, ...] = ()
    speed_from: str = ""
    problem: str = ""
    left_out: Mapping[str, int] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PassLog:
    """`dropped` counts the input that is in no pass, by cause."""

    streams: tuple[Stream, ...]
    warnings: tuple[str, ...] = ()
    dropped: Mapping[str, int] = field(default_factory=dict)

    @property
    def passes(self) -> list[Pass]:
        """The passes of every stream that can be used."""
        return [drive for stream in self.streams if not stream.problem for drive in stream.passes]

    def annotate(self, report: Report) -> Report:
        """The report with the log's warnings and, short of a whole shape, the log's reasons."""
        reasons = []
        if not any(shape.status == "complete" for shape in report.shapes):
            # Once something was seen, that some of a fleet's vehicles saw nothing is no news.
            fleet = {"table", "record"} if report.shapes else set()
            streams = [s for s in self.streams if s.kind not in fleet]
            reasons = explain([s for s in streams if not (report.shapes and is_fleet(s.name))])
        return replace(
            report,
            notes=(*reasons, *report.notes, *self.warnings),
            dropped=dict(Counter(report.dropped) + Counter(self.dropped)),
        )


def pass_fault(drive: Pass) -> str:
    """Why a pass shows nothing of an outline; empty if it may."""
    echoes = drive.echoes
    if not echoes.any():
        return "no echo"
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
        return [*faults, no_echo_within(stream.sensor)]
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


def explain(streams: Sequence[Stream]) -> list[str]:
    """Notes on what holds each stream back."""
    return grouped(
        (s.name, why) for s in streams for why in (*stream_faults(s), *stream_remarks(s))
    )
