"""`shape-estimation demo`: a simulated fleet and the fusion node, as two ROS 2 processes."""

from __future__ import annotations

import argparse
import importlib.util
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shape_estimation.cli.console import ProgressLine, Say, printing_to
from shape_estimation.cli.demo_room import check_room, run_room, show_room
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.io.files import check_picture_path, check_replaceable, save_figure
from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.report import Report
from shape_estimation.model.settings import declared
from shape_estimation.nodes.options import FleetOptions
from shape_estimation.nodes.running import NO_ROS
from shape_estimation.simulation.fleet import drives, simulate
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.overlay import align, compare
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import Scenario, load_any_scenario
from shape_estimation.views.table import report_table
from shape_estimation.views.words import counted

if TYPE_CHECKING:
    from shape_estimation.nodes.launching.gazebo_supervisor import GazeboRun

# Time is sped up until a drive takes this long; a fleet that cannot keep up slows down by itself.
_SECONDS_PER_DRIVE = 3.0
_FASTEST = next(each.most or 1.0 for each in declared(FleetOptions) if each.name == "speed_up")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the sub-command's arguments."""
    parser.add_argument(
        "scenario",
        nargs="?",
        default=FleetOptions().scenario,
        metavar="SCENARIO",
        help="A shipped scenario's name, or a scenario file. Default: %(default)s.",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        default=Path("shape_estimation_demo.png"),
        metavar="FILE",
        help="Where to draw the estimate over the target. Default: %(default)s.",
    )
    parser.add_argument(
        "--animate",
        type=Path,
        metavar="FILE.gif",
        help="Also draw the vehicles passing and the outline forming.",
    )
    parser.add_argument(
        "--gazebo",
        action="store_true",
        help="Simulate in the Gazebo that is on the PATH, with no window.",
    )
    add_flags(parser, ScenarioOverrides, "simulation")
    add_flags(parser, EstimateOptions, "estimation")


def run(args: argparse.Namespace) -> int:
    """Returns 0 whenever the run came to its end, whatever it showed."""
    scenario = load_any_scenario(args.scenario, from_flags(ScenarioOverrides, args))
    if isinstance(scenario, RoomScenario):
        check_room(scenario, args)
    check_picture_path(args.plot)
    if args.animate and args.gazebo:
        raise InputError("--animate replays the package's own simulator, so it excludes --gazebo")
    if args.animate:
        check_picture_path(args.animate, (".gif",))
    for path in filter(None, (args.plot, args.animate)):
        check_replaceable(path)
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(f"{NO_ROS}; `simulate` and `estimate` do the same job without it")
    with printing_to(sys.stdout) as say, printing_to(sys.stderr) as remark:
        if isinstance(scenario, RoomScenario):
            remark(f"Driving a robot through {scenario.name!r}, with the onboard node listening.\n")
            if args.gazebo:
                report, gazebo = _run_gazebo(args, remark)
                show_room(scenario, gazebo.robot, report, args, say)
            else:
                run_room(scenario, args, say)
            return 0
        remark(
            f"Driving {counted(scenario.fleet.vehicles, 'vehicle')} past the target of "
            f"{scenario.name!r}. The fusion node hears only their range and speed.\n"
        )
        report = _run_gazebo(args, remark)[0] if args.gazebo else _run_nodes(scenario, vars(args))
        _show(report, scenario, args, say)
    return 0


def _run_gazebo(args: argparse.Namespace, remark: Say) -> tuple[Report, GazeboRun]:
    from shape_estimation.nodes.launching.gazebo_supervisor import running_gazebo
    from shape_estimation.simulation.gazebo.world_files import left_out

    with running_gazebo(vars(args)) as run:
        omitted = ", ".join(left_out(run.scenario))
        lacks = f" Its world leaves out {omitted}." if omitted else ""
        remark(f"Gazebo {run.gazebo.version} simulates {run.duration:.0f} s.{lacks}\n")
        with ProgressLine(delay=0) as progress:
            run.drive(lambda now, end: progress("seconds simulated", int(now), int(end)))
            progress("estimating")
            return run.finish(), run


def _show(report: Report, scenario: Scenario, args: argparse.Namespace, say: Say) -> None:
    shape = report.shapes[0] if report.shapes else None
    say(report_table(report, compare(shape, scenario.target) if shape else None))

    from shape_estimation.views.plots.estimate import overlay_figure

    placed = align(shape, scenario.target) if shape else None
    save_figure(overlay_figure(report, placed, scenario.objects), args.plot)
    say(f"\nThe estimate over the target: {args.plot}")
    if args.animate:
        from shape_estimation.views.plots.animation import animate

        with ProgressLine() as progress:
            animate(scenario, simulate(scenario), args.animate, progress, report)
        say(f"The animation: {args.animate}")


def _run_nodes(scenario: Scenario, given: Mapping[str, Any]) -> Report:
    from shape_estimation.nodes.launching.supervisor import run_simulation

    ranges, longest = 0, 0.0
    for drive in drives(scenario):
        time = drive.reports.time
        ranges, longest = ranges + len(time), max(longest, time[-1] - time[0] if len(time) else 0)
    speed_up = min(max(1.0, float(longest) / _SECONDS_PER_DRIVE), _FASTEST)
    with ProgressLine(delay=0) as progress:

        def show(status: Mapping[str, Any]) -> None:
            if not status["ranges"]:
                progress("starting the nodes")
            elif status["ranges"] < ranges:
                finished = counted(status["passes"], "pass")
                progress(f"ranges received, {finished} finished", status["ranges"], ranges)
            else:
                progress(f"estimating from {counted(status['passes'], 'pass')}")

        return run_simulation({**given, "speed_up": speed_up}, ranges, show)
