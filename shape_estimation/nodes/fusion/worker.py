"""The process in which a node estimates. It answers one request at a time.

It is started as `python -m shape_estimation.nodes.fusion.worker DESCRIPTOR`, and ends when that
connection closes. It first receives its job: a function that makes the function which answers.
It sends None when it has started.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import traceback
from collections.abc import Callable, Sequence
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any

from shape_estimation.api import LiveEstimate
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.nodes.launching.processes import start_process

FAILED = "The estimator failed"  # how the note on an exception begins
_NICENESS = 5  # Where cores are scarce, reception comes first: passes can wait, messages cannot.


def start_worker(
    job: Callable[[], Callable[[Any], Any]],
) -> tuple[subprocess.Popen[bytes], Connection]:
    """The process and our end of its connection. The job must be one that can be pickled."""
    connection, theirs = Pipe()
    connection.send(job)
    with theirs:
        process = start_process(
            [sys.executable, "-m", f"{__package__}.worker", str(theirs.fileno())],
            {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1", **os.environ},
            pass_fds=[theirs.fileno()],
        )
    return process, connection


def fleet_job(options: EstimateOptions, max_passes: int, response: str) -> Callable[[Any], Report]:
    """A list of passes asks for an update, and None for a full estimate of the kept passes."""
    estimate = LiveEstimate(options, max_passes, response)

    def answer(passes: Sequence[Pass] | None) -> Report:
        try:
            return estimate.settle() if passes is None else estimate.add(passes)
        except Exception as error:  # The passes are kept, and the next ones may well mend it.
            return Report(options.method, notes=(failure_note(error),))

    return answer


def failure_note(error: Exception) -> str:
    """Print the traceback of the exception in hand, and give a report's note on it."""
    traceback.print_exc()
    return f"{FAILED} ({error!r}). Please report this, with the record."


def serve(connection: Connection) -> None:
    """Answer requests until the other end closes."""
    with contextlib.suppress(EOFError, ConnectionError):
        answer = connection.recv()()
        connection.send(None)
        while True:
            connection.send(answer(connection.recv()))


if __name__ == "__main__":
    os.nice(_NICENESS)
    serve(Connection(int(sys.argv[1])))
