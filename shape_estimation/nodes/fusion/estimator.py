"""The fusion node's side of its worker process. No method waits for an estimate."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterable
from functools import partial

from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.nodes.fusion.intake.losses import Losses
from shape_estimation.nodes.fusion.worker import fleet_job, start_worker

# Sending this many reports, about 10 MB, holds reception up for some milliseconds.
_REPORTS_PER_REQUEST = 400_000
# The full estimate waits for a lull this long, or as long as the last one took if that is longer:
# its cost grows with the passes kept, and new passes should seldom have to wait for it.
_LULL_SECONDS = 1.0
_TRIES = 3


class Estimator:
    """Queues passes for the worker, collects its reports, and replaces it if it dies."""

    def __init__(
        self, options: EstimateOptions, max_passes: int, losses: Losses, response: str = "auto"
    ) -> None:
        self._options, self._max_passes, self._losses = options, max_passes, losses
        self._response = response
        self._waiting: deque[Pass] = deque()
        # What the worker holds, to give to its successor. Silent passes displace only their like.
        self._heard: deque[Pass] = deque(maxlen=max_passes)
        self._silent: deque[Pass] = deque(maxlen=max_passes)
        self._deaths = self._failed_starts = 0
        self._lull = _LULL_SECONDS
        self._suspect: Pass | None = None  # the first of those in hand when the worker died
        self._start()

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
        try:
            report = self._collect()
            if not self._busy:
                self._request()
        except (EOFError, OSError):
            self._recover()
            return None
        return report

    def reset(self) -> None:
        """Forget every pass, and any estimate under way."""
        self.close()
        for passes in (self._waiting, self._heard, self._silent):
            passes.clear()
        self._start()

    def close(self) -> None:
        """End the worker. It holds nothing that needs saving."""
        self._process.kill()
        self._process.wait()
        self._connection.close()

    def _start(self) -> None:
        job = partial(fleet_job, self._options, self._max_passes, self._response)
        self._process, self._connection = start_worker(job)
        self._in_hand: list[Pass] = []
        self._busy, self._settling, self._provisional = True, False, False
        self._since = time.monotonic()

    def _collect(self) -> Report | None:
        if not self._connection.poll():
            return None
        report: Report | None = self._connection.recv()
        self._failed_starts = 0
        if self._settling:
            self._lull = max(_LULL_SECONDS, time.monotonic() - self._since)
            self._provisional, self._deaths = False, 0
        for each in self._in_hand:
            (self._heard if each.echoes.any() else self._silent).append(each)
        self._in_hand, self._busy, self._settling = [], False, False
        self._since = time.monotonic()
        return report

    def _request(self) -> None:
        reports = 0
        while self._waiting and reports < _REPORTS_PER_REQUEST:
            if self._in_hand and self._waiting[0] is self._suspect:
                break
            self._in_hand.append(self._waiting.popleft())
            reports += len(self._in_hand[-1].time)
        if self._in_hand:
            self._provisional = True
        elif self._provisional and time.monotonic() - self._since > self._lull:
            self._settling = True
        else:
            return
        self._busy, self._since = True, time.monotonic()
        self._connection.send(self._in_hand or None)

    def _recover(self) -> None:
        """Start again with the same passes, and without those that keep killing the worker."""
        self.close()
        self._deaths += 1
        self._failed_starts += 1
        if self._failed_starts > _TRIES:
            raise InputError("the estimator's process cannot start; its own message is above")
        self._losses.warn(
            f"The estimator's process ended with status {self._process.returncode}; restarting it."
        )
        suspects, others = self._in_hand, [*self._silent, *self._heard]
        if self._deaths >= _TRIES:
            suspects, others = (suspects, others) if suspects else (others, [])
            self._losses.count(
                "passes on which the estimator failed",
                "please report this, with the log that record_path keeps",
                len(suspects),
            )
            suspects, self._deaths = [], 0
        self._suspect = suspects[0] if suspects else None
        self._waiting.extendleft(reversed([*others, *suspects]))
        self._heard.clear()
        self._silent.clear()
        self._start()
