"""`shape-estimation demo` for a room: a simulated robot and the onboard node."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from typing import Any

import numpy as np

from shape_estimation.cli.console import ProgressLine, Say
from shape_estimation.io.files import save_figure
from shape_estimation.model.errors import InputError
from shape_estimation.model.report import Report
from shape_estimation.nodes.launching.runs import window_for
from shape_estimation.nodes.options import OnboardOptions
from shape_estimation.simulation.room.robots import SimulatedRobot, simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.trials.scoring import placement_errors
from shape_estimation.views.table import report_table

# Time is sped up until a window passes in this long, which leaves time for several updates.
_SECONDS_PER_WINDOW = 12.0
_ANIMATED_UPDATES = 10


def check_room(room: RoomScenario, args: argparse.Namespace) -> None:
    """Refuse what the demo cannot show."""
    if len(room.robots) > 1:
        raise InputError(
            f"{room.name} has {len(room.robots)} robots, and the demo follows one: run it with "
            "simulation.launch.py, or with `simulate` and `estimate`"
        )
    if vars(args).get("method") == "paper":
        raise InputError("--method paper takes a fleet's straight passes, and this is a room")


def run_room(room: RoomScenario, args: argparse.Namespace, say: Say) -> None:
    """Drive the room live, print its objects, and draw them over the truth."""
    (robot,) = simulate_room(room)
    show_room(room, robot, _run_nodes(room, robot, vars(args)), args, say)


def show_room(
    room: RoomScenario, robot: SimulatedRobot, report: Report, args: argparse.Namespace, say: Say
) -> None:
    """Print the objects of the report that the drive ended with, and draw them over the truth."""
    from shape_estimation.views.plots.room_run import animate_room, room_figure

    end = float(robot.track.time[-1])
    say(report_table(report))
    if errors := placement_errors(room, robot, report, end):
        worst = f"{100 * max(errors):.1f} cm"
        say(f"\nComplete objects lie within {worst} of where the robot would find them.")
    save_figure(room_figure(room, robot, report, end, end), args.plot)
    say(f"\nThe estimate over the room: {args.plot}")
    if args.animate:
        animate_room(room, robot, [*_earlier_reports(room, robot), (end, report)], args.animate)
        say(f"The animation: {args.animate}")


def _run_nodes(room: RoomScenario, robot: SimulatedRobot, given: Mapping[str, Any]) -> Report:
    from shape_estimation.nodes.launching.supervisor import run_simulation

    ranges = sum(len(each.time) for each in robot.log.sensors)
    speed_up = max(1.0, window_for(room) / _SECONDS_PER_WINDOW / room.robots[0].route.speed)
    with ProgressLine(delay=0) as progress:

        def show(status: Mapping[str, Any]) -> None:
            if 0 < status["ranges"] < ranges:
                progress("readings received", status["ranges"], ranges)
            else:
                progress("estimating" if status["ranges"] else "starting the nodes")

        return run_simulation({**given, "speed_up": speed_up}, ranges, show, "onboard")


def _earlier_reports(room: RoomScenario, robot: SimulatedRobot) -> list[tuple[float, Report]]:
    """Made anew at even times: the live ones come as the machine allows."""
    from shape_estimation.simulation.room.replay import Replay

    replay, reports = Replay(room.robots[0], window_for(room), OnboardOptions().clearance), []
    with ProgressLine() as progress:
        for time, update in replay.play(robot.log, np.ptp(robot.track.time) / _ANIMATED_UPDATES):
            reports.append((time, update.report))
            progress("animating", min(len(reports), _ANIMATED_UPDATES), _ANIMATED_UPDATES)
    return reports[:-1]
