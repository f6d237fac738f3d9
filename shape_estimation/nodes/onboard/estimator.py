"""The onboard node's side of its worker process, and that worker's job. No rclpy here."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from shape_estimation.estimation.onboard.memory import report_of, unplaced
from shape_estimation.estimation.onboard.update import Update, Updater
from shape_estimation.ingest.live.pieces import Piece
from shape_estimation.ingest.live.window import Window, latest_drive
from shape_estimation.ingest.options import LogOptions
from shape_estimation.model.errors import InputError
from shape_estimation.model.memory import Memory
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.estimating.worker import Worker, failure_note
from shape_estimation.nodes.options import OnboardOptions

# Notes on logs name the flags that state a mounting, for all of which this node has one parameter.
_MOUNTING_FLAGS = re.compile(
    r"--scan-yaw-deg|--scan-upside-down|--mount-deg|--range-topic TOPIC@DEG"
)


class Estimator:
    """Holds the window and the memory, so that a worker which dies loses neither."""

    def __init__(self, options: OnboardOptions, losses: Losses, memory: Memory) -> None:
        self.window, self.memory = Window(options.window, options.range_unit), memory
        self.updates, self._news = 0, False
        self.worker = Worker(partial(onboard_job, options), losses, self._recover)

    @property
    def settled(self) -> bool:
        """Whether the last update took every piece into account."""
        return not (self.worker.busy or self._news)

    def add(self, piece: Piece) -> None:
        """Move the window on."""
        self.window.add(piece)
        self._news = True

    def collect(self) -> Update | None:
        """The worker's answer, if it has one. It never waits."""
        update: Update | None = self.worker.answer()
        if update:
            self.memory, self.updates = update.memory, self.updates + 1
        return update

    def request(self, now: float) -> None:
        """Start an update, if the worker is idle and the window has moved."""
        if self._news and not self.worker.busy:
            self._news = False
            self.worker.ask((list(self.window.pieces), self.memory, now))

    def _recover(self) -> None:
        self._news = bool(self.window.pieces)


def onboard_job(options: OnboardOptions) -> Callable[[Any], Update]:
    """A request is the window's pieces, the memory and the node's time."""
    updater = Updater(options.clearance)
    return lambda request: _answer(options.reading, updater, *request)


def _answer(
    reading: LogOptions, updater: Updater, pieces: Sequence[Piece], memory: Memory, now: float
) -> Update:
    """The update for a window, with the notes on how it was read."""
    try:
        drive, log = latest_drive(pieces, reading)
        update = updater.updated(memory, drive, now) if drive else None
    except Exception as error:  # The window moves on, which may well mend it.
        # What is remembered cannot be checked or placed anew, so none of it is published as placed.
        note = str(error) if isinstance(error, InputError) else failure_note(error)
        return Update(memory, replace(report_of(unplaced(memory)), notes=(note,)))
    update = update or Update(memory, report_of(unplaced(memory)))
    report = log.annotate(update.report)
    notes = (_MOUNTING_FLAGS.sub("the parameter mountings", each) for each in report.notes)
    return update._replace(report=replace(report, notes=tuple(notes)))
