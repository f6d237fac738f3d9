"""A log as straight passes, with an account of where they came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from shape_estimation.ingest.recorded.diagnosis import explain
from shape_estimation.ingest.recorded.stream import Stream
from shape_estimation.ingest.recorded.topics import is_fleet
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report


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
