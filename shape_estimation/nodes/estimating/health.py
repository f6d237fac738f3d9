"""What a node says of its input and its estimate, in its log and on /diagnostics."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Mapping

from shape_estimation.model.report import Report
from shape_estimation.nodes.diagnostics import ERROR, OK, WARN, Health
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.estimating.worker import FAILED
from shape_estimation.views.room import room_of
from shape_estimation.views.words import counted, evidence, verdict

# A loss is a warning for this long, so that a person or a slow monitor sees it.
_LOSS_SECONDS = 10.0


class InputHealth:
    """Tells losses that are happening from those that are over."""

    def __init__(self, losses: Losses) -> None:
        self._losses = losses
        self._known: Counter[str] = Counter()
        self._last_grown: dict[str, float] = {}

    def check(self, counts: Mapping[str, int], missing: str, unrecorded: str) -> Health:
        """`missing` and `unrecorded` say what is wrong with the topics and with the record."""
        now, lost = time.monotonic(), self._losses.counts
        self._last_grown.update(dict.fromkeys(lost - self._known, now))
        self._known = lost.copy()
        recent = [cause for cause in lost if now - self._last_grown[cause] < _LOSS_SECONDS]
        level, message = OK, f"Listening to {counted(counts['topics'], 'range topic')}."
        if unrecorded:
            level, message = ERROR, unrecorded
        elif recent:
            level, message = WARN, f"Dropping {recent[0]}; the report's notes say what would help."
        elif missing:
            level, message = WARN, missing
        dropped = {f"dropped {cause}": count for cause, count in lost.items()}
        return Health("input", level, message, {**counts, **dropped})


def estimate_health(report: Report) -> Health:
    """An outline that is not yet complete is no fault."""
    values = {"passes_used": report.passes_used, "passes_rejected": report.passes_rejected}
    if failure := next((note for note in report.notes if note.startswith(FAILED)), None):
        return Health("estimate", ERROR, failure, values)
    return Health("estimate", OK, summary(report), values)


def summary(report: Report) -> str:
    """The best shape in one sentence, and a count of the objects if there are several."""
    if not report.shapes:
        return "No shape yet."
    room = room_of(report)
    objects = f" In all: {room.headline}." if room else ""
    return f"Shape {verdict(report.shapes[0])}, from {evidence(report)}.{objects}"
