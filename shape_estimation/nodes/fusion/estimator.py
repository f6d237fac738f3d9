"""The fusion node's side of its worker process. No method waits for an estimate."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from shape_estimation.api import LiveEstimate
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.estimating.worker import TRIES, Worker, failure_note

# Sending this many reports, about 10 MB, holds reception up for some milliseconds.
_REPORTS_PER_REQUEST = 400_000
# The full estimate waits for a pause this long, or as long as the last one took if that is longer:
# its cost grows with the passes kept, and new passes should seldom have to wait for it.
_PAUSE_SECONDS = 1.0


class Estimator:
    """Queues passes for the worker, collects its reports, and refills it if it dies."""

    def __init__(
        self, options: EstimateOptions, max_passes: int, losses: Losses, response: str = "auto"
    ) -> None:
        self._max_passes, self._losses = max_passes, losses
        self._waiting: deque[Pass] = deque()
        # What the worker holds, to give to its successor. Silent passes displace only their like.
        self._heard: deque[Pass] = deque(maxlen=max_passes)
        self._silent: deque[Pass] = deque(maxlen=max_passes)
        self._in_hand: list[Pass] = []
        self._provisional, self._crashes = False, 0
        self._pause, self._answered_at = _PAUSE_SECONDS, time.monotonic()
        self._suspect: Pass | None = None  # the first of those in hand when the worker died
        job = partial(fleet_job, options, max_passes, response)
        self._worker = Worker(job, losses, self._recover)

    @property
    def waiting(self) -> int:
        """How many passes no report takes into account yet."""
        return len(self._waiting) + len(self._in_hand)

    @property
    def settled(self) -> bool:
        """Whether the last report is the full estimate of every pass kept."""
        return not (self.waiting or self._provisional)

    def add(self, passes: Iterable[Pass]) -> None:
        """Queue finished passes."""
        self._waiting.extend(passes)
        while len(self._waiting) > 2 * self._max_passes:
            self._waiting.popleft()
            self._losses.count(
                "passes that the estimator had no time for",
                "passes arrive faster than it can use them; raise max_passes to queue more",
            )

    def poll(self) -> Report | None:
        """Keep the worker busy, and give its newest report if there is one."""
        report: Report | None = self._worker.answer()
        if report:
            if not self._in_hand:  # it is the full estimate
                self._pause = max(_PAUSE_SECONDS, self._worker.seconds)
                self._provisional, self._crashes = False, 0
            for each in self._in_hand:
                (self._heard if each.echoes.any() else self._silent).append(each)
            self._in_hand, self._answered_at = [], time.monotonic()
        if not self._worker.busy:
            self._request()
        return report

    def reset(self) -> None:
        """Forget every pass, and any estimate under way."""
        self._worker.close()
        self._waiting.clear()
        self._forget_sent()
        self._worker.start()

    def close(self) -> None:
        """End the worker."""
        self._worker.close()

    def _forget_sent(self) -> None:
        self._heard.clear()
        self._silent.clear()
        self._in_hand, self._provisional = [], False

    def _request(self) -> None:
        reports = 0
        while self._waiting and reports < _REPORTS_PER_REQUEST:
            if self._in_hand and self._waiting[0] is self._suspect:
                break
            self._in_hand.append(self._waiting.popleft())
            reports += len(self._in_hand[-1].time)
        if self._in_hand:
            self._provisional = True
            self._worker.ask(self._in_hand)
        elif self._provisional and time.monotonic() - self._answered_at > self._pause:
            self._worker.ask(None)

    def _recover(self) -> None:
        """Start again with the same passes, and without those that keep killing the worker."""
        self._crashes += 1
        suspects, others = self._in_hand, [*self._silent, *self._heard]
        if self._crashes >= TRIES:
            suspects, others = (suspects, others) if suspects else (others, [])
            self._losses.count(
                "passes on which the estimator failed",
                "please report this, with the log that record_path keeps",
                len(suspects),
            )
            suspects, self._crashes = [], 0
        self._suspect = suspects[0] if suspects else None
        self._waiting.extendleft(reversed([*others, *suspects]))
        self._forget_sent()


def fleet_job(options: EstimateOptions, max_passes: int, response: str) -> Callable[[Any], Report]:
    """A list of passes asks for an update, and None for a full estimate of the kept passes."""
    estimate = LiveEstimate(options, max_passes, response)

    def answer(passes: Sequence[Pass] | None) -> Report:
        try:
            return estimate.settle() if passes is None else estimate.add(passes)
        except Exception as error:  # The passes are kept, and the next ones may well mend it.
            return Report(options.method, notes=(failure_note(error),))

    return answer
