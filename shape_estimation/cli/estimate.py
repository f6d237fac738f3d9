"""`shape-estimation estimate`: from logs to a table, a JSON report, pictures and drawings."""

from __future__ import annotations

import argparse
import atexit
import ctypes
import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from shape_estimation import api
from shape_estimation.cli.console import ProgressLine, printing_to
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.files import SVG, WKT, check_replaceable, replacing
from shape_estimation.io.reading import read_logs
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.views.plots.figures import check_output_path, check_picture_path, save_figure

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as glibc numbers them
_PLOT_CANDIDATES = 40  # passes segmented again, to choose the plot's few curves from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the sub-command's arguments."""
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help="CSV logs or ROS bags.")
    output = parser.add_argument_group("output")
    output.add_argument(
        "--json", action="store_true", help="Print the report as JSON, not as a table."
    )
    for flag, purpose in {
        "--plot": "Draw the outlines, and a few passes if any, as .png, .jpg, .pdf or .svg.",
        "--svg": "Write the outlines as a labelled SVG drawing.",
        "--wkt": "Write the outlines as well-known text, in metres.",
    }.items():
        output.add_argument(flag, type=Path, metavar="FILE", help=purpose)
    add_flags(parser, LogOptions, "reading (these override what a log says)")
    add_flags(parser, EstimateOptions, "estimation")


def run(args: argparse.Namespace) -> int:
    """Returns 0 whenever the logs were read, whatever they showed."""
    reading, options = from_flags(LogOptions, args), from_flags(EstimateOptions, args)
    outputs = [path for path in (args.plot, args.svg, args.wkt) if path]
    for number, path in enumerate(outputs):
        check_output_path(path, [*args.logs, *outputs[:number]])
    if args.plot:
        check_picture_path(args.plot)
    for path, kind in ((args.plot, ""), (args.svg, SVG), (args.wkt, WKT)):
        if path:
            check_replaceable(path, kind)
    atexit.register(gc.freeze)  # else Python searches all of scipy for garbage as it exits
    keep_freed_memory()
    with ProgressLine(delay=0) as progress:
        progress("reading")
        log = read_logs(args.logs, reading, progress, with_drives=options.method != "paper")
        report = api.estimate_log(log, options, progress)
    with printing_to(sys.stdout) as say:
        # The result first, so that a file that cannot be written does not cost it.
        say(report.to_json() if args.json else _table(report))
        if args.svg or args.wkt:
            _export(report, args.svg, args.wkt)
        if args.plot:
            from_passes = report.passes_used or report.passes_rejected
            _plot(report, log.passes if from_passes else [], args.plot)
    return 0


def _table(report: Report) -> str:
    from shape_estimation.views.table import report_table

    return report_table(report)


def _export(report: Report, svg: Path | None, wkt: Path | None) -> None:
    from shape_estimation.io.export.wkt import to_wkt
    from shape_estimation.views.svg import to_svg

    for path, render in ((svg, to_svg), (wkt, lambda found: to_wkt(found) + "\n")):
        if path:
            with replacing(path) as temporary:
                temporary.write_text(render(report), encoding="utf-8")


def _plot(report: Report, passes: Sequence[Pass], path: Path) -> None:
    if report.paper is not None:
        from shape_estimation.views.plots.paper import paper_figure

        save_figure(paper_figure(report), path)
        return
    from shape_estimation.profiles.extraction import range_profiles
    from shape_estimation.views.plots.estimate import estimate_figure

    longest = sorted(passes, key=lambda each: -int(each.echoes.sum()))[:_PLOT_CANDIDATES]
    save_figure(estimate_figure(report, range_profiles(longest)), path)


def keep_freed_memory() -> None:
    """glibc gives large arrays back to the system, and refilling takes a tenth of the time."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 128 << 20)
