"""`shape-estimation inspect`: what a log holds, and why each part of it is or is not usable."""

from __future__ import annotations

import argparse
from pathlib import Path

from shape_estimation.cli.console import ProgressLine
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.cli.inspect_drives import robot_blocks
from shape_estimation.cli.inspect_passes import pass_blocks
from shape_estimation.ingest.drives.notes import robot_faults
from shape_estimation.ingest.log import Log
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes.streams import pass_fault
from shape_estimation.io.reading import read_logs
from shape_estimation.views.terminal import item
from shape_estimation.views.words import counted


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


def log_text(log: Log, everything: bool = False) -> str:
    """The log in each form that an estimate would take it in, in the order of those."""
    blocks, verdicts = [], []
    warnings: list[str] = []
    for number, form in enumerate(log.forms()):
        if number:
            blocks.append(f"As {'whole drives' if form == 'drives' else 'straight passes'}:")
        if form == "drives":
            blocks += robot_blocks(log.whole.robots, everything)
            verdicts.append(_verdict_on_drives(log))
        else:
            blocks += pass_blocks(log.straight, everything)
            verdicts.append(_verdict_on_passes(log))
        warnings += (log.whole if form == "drives" else log.straight).warnings
    blocks.append("\n".join(item("Warning:", each, "") for each in dict.fromkeys(warnings)))
    blocks.append("\nIf the drives cannot be followed: ".join(verdicts))
    return "\n\n".join(filter(None, blocks))


def _verdict_on_drives(log: Log) -> str:
    usable = sum(len(robot.drives) for robot in log.whole.robots if not robot_faults(robot))
    if not usable:
        return "No drive can show an outline."
    return f"{usable:,} of {counted(len(log.drives), 'drive')} can go into an estimate."


def _verdict_on_passes(log: Log) -> str:
    total = sum(len(stream.passes) for stream in log.streams)
    if not total:
        return "No pass can go into an estimate."
    usable = sum(not pass_fault(drive) for drive in log.passes)
    return f"{usable:,} of {counted(total, 'pass')} can go into an estimate."
