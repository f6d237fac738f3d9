"""`shape-estimation estimate`: from logs to a table, a JSON report, pictures and exports."""

from __future__ import annotations

import argparse
import atexit
import ctypes
import gc
import sys
from pathlib import Path

from shape_estimation import api
from shape_estimation.cli.console import ProgressLine, printing_to
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.cli.outputs import add_output_flags, check_outputs, write_outputs
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.reading import read_logs
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.report import Report

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as glibc numbers them


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the sub-command's arguments."""
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help="CSV logs or ROS bags.")
    output = parser.add_argument_group("output")
    output.add_argument(
        "--json", action="store_true", help="Print the report as JSON, not as a table."
    )
    add_output_flags(parser)
    add_flags(parser, LogOptions, "reading (these override what a log says)")
    add_flags(parser, EstimateOptions, "estimation")


def run(args: argparse.Namespace) -> int:
    """Returns 0 whenever the logs were read, whatever they showed."""
    reading, options = from_flags(LogOptions, args), from_flags(EstimateOptions, args)
    check_outputs(args)
    atexit.register(gc.freeze)  # else Python searches all of scipy for garbage as it exits
    keep_freed_memory()
    with ProgressLine(delay=0) as progress:
        progress("reading")
        log = read_logs(args.logs, reading, progress, with_drives=options.method != "paper")
        report = api.estimate_log(log, options, progress)
    with printing_to(sys.stdout) as say, printing_to(sys.stderr) as warn:
        # The result first, so that a file that cannot be written does not cost it.
        say(report.to_json() if args.json else _table(report))
        drawn = args.plot and (report.passes_used or report.passes_rejected)
        write_outputs(report, log.passes if drawn else [], args, warn)
    return 0


def _table(report: Report) -> str:
    from shape_estimation.views.table import report_table

    return report_table(report)


def keep_freed_memory() -> None:
    """glibc gives large arrays back to the system, and refilling takes a tenth of the time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 128 << 20)
