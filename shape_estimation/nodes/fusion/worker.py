"""The process in which the fusion node estimates. It answers one request at a time.

It is started as `python -m shape_estimation.nodes.fusion.worker DESCRIPTOR`, and ends when that
connection closes. It first receives its options. After that a list of passes asks for an update,
and None for a full estimate of the kept passes. It answers with a `Report`, and with None when it
has started.
"""

from __future__ import annotations

import contextlib
import os
import sys
import traceback
from multiprocessing.connection import Connection

from shape_estimation.api import LiveEstimate
from shape_estimation.model.report import Report
from shape_estimation.nodes.fusion.estimator import FAILED

_NICENESS = 5  # Where cores are scarce, reception comes first: passes can wait, messages cannot.


def serve(connection: Connection) -> None:
    """Answer requests until the other end closes."""
    with contextlib.suppress(EOFError, ConnectionError):
        options, max_passes = connection.recv()
        estimate = LiveEstimate(options, max_passes)
        connection.send(None)
        while True:
            passes = connection.recv()
            try:
                report = estimate.settle() if passes is None else estimate.add(passes)
            except Exception as error:  # The passes are kept, and the next ones may well mend it.
                traceback.print_exc()
                note = f"{FAILED} ({error!r}). Please report this, with the record."
                report = Report(options.method, notes=(note,))
            connection.send(report)


if __name__ == "__main__":
    os.nice(_NICENESS)
    serve(Connection(int(sys.argv[1])))
