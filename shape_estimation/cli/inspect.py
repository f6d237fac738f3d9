"""`shape-estimation inspect`: what a log holds, and why each part of it is or is not usable."""

from __future__ import annotations

import argparse
from pathlib import Path

from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.cli.inspect_text import log_text
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.reading import read_logs
from shape_estimation.views.progress import ProgressLine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the sub-command's arguments."""
    parser.add_argument("logs", nargs="+", type=Path, metavar="LOG", help="CSV logs or ROS bags.")
    parser.add_argument("--all", action="store_true", help="List every robot, stream and pass.")
    add_flags(parser, LogOptions, "reading (these override what a log says)")


def run(args: argparse.Namespace) -> int:
    """Returns 0 whenever the logs were read, whatever they showed."""
    with ProgressLine(delay=0) as progress:
        progress("reading")
        text = log_text(read_logs(args.logs, from_flags(LogOptions, args), progress), args.all)
    print(text)
    return 0
