"""`shape-estimation simulate`: from a scenario to a log, a bag or a Gazebo world."""

from __future__ import annotations

import argparse
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from shape_estimation.cli.console import ProgressLine, printing_to
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.io.bag.sink import FILE_SUFFIXES
from shape_estimation.io.bag.writer import write_bag, write_robot_bag
from shape_estimation.io.csv.writer import write_log, write_robot_log
from shape_estimation.io.files import (
    LOG,
    WORLD,
    check_output_path,
    check_replaceable,
    check_unedited,
    failing_to,
    replacing,
    sealed,
)
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.simulation.fleet import drives
from shape_estimation.simulation.gazebo.sdf import Release, ReleaseOptions
from shape_estimation.simulation.gazebo.world_files import left_out, world_files, write_world
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.scenario import (
    Scenario,
    find_scenario,
    load_any_scenario,
    shipped_scenarios,
)
from shape_estimation.views.words import counted, with_error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the sub-command's arguments."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        help=f"A YAML file, or one of: {', '.join(shipped_scenarios())}.",
    )
    output = parser.add_argument_group(
        "output (with none of these, a new SCENARIO.csv here, or SCENARIO.mcap for a room)"
    )
    output.add_argument("-o", "--output", type=Path, metavar="FILE", help="Write a CSV log.")
    output.add_argument(
        "--bag",
        type=Path,
        metavar="PATH",
        help="Write a bag: NAME.mcap, NAME.bag for ROS 1, or else a ROS 2 bag folder.",
    )
    output.add_argument(
        "--sdf",
        type=Path,
        metavar="FILE",
        help="Write a Gazebo world, and beside it the configs that connect it to ROS.",
    )
    add_flags(parser, ScenarioOverrides, "scenario")
    add_flags(parser, ReleaseOptions, "with --sdf")


def run(args: argparse.Namespace) -> int:
    """Write each output that was asked for, and say what it holds."""
    scenario = load_any_scenario(args.scenario, from_flags(ScenarioOverrides, args))
    log, bag = args.output, args.bag
    if not (log or bag or args.sdf):
        if isinstance(scenario, RoomScenario):
            bag = _unused(Path(f"{scenario.name}.mcap"), "--bag")
        else:
            log = _unused(Path(f"{scenario.name}.csv"), "--output")
    if log and log.suffix.lower() in FILE_SUFFIXES:
        raise InputError(f"--output writes CSV; for a bag, use --bag {log}")
    if args.sdf and args.sdf.suffix.lower() not in (".sdf", ".world"):
        raise InputError(f"cannot write {args.sdf}: a world's name must end in .sdf or .world")
    files = [*([log] if log else []), *(world_files(scenario, args.sdf).paths if args.sdf else [])]
    taken = [find_scenario(args.scenario), *([bag] if bag else [])]
    for number, path in enumerate(files):
        check_output_path(path, [*taken, *files[:number]])
    for path, kind in ((log, LOG), (bag, ""), (args.sdf, WORLD)):
        if path:
            check_replaceable(path, kind)
    with printing_to(sys.stderr) as say:  # not standard output, where the log itself may be going
        if log and isinstance(scenario, RoomScenario) and _has_scans(scenario):
            raise InputError(
                "a CSV log cannot hold a lidar's scans, nor several zones in one message: "
                "use --bag in place of --output"
            )
        if args.sdf:
            say(_write_world(scenario, args.sdf, from_flags(ReleaseOptions, args).release))
        if isinstance(scenario, RoomScenario) and (log or bag):
            say(_write_room(scenario, log, bag))
        elif isinstance(scenario, Scenario) and (log or bag):
            say(_write_passes(scenario, log, bag))
    return 0


def _unused(path: Path, flag: str) -> Path:
    if path.exists():
        raise InputError(f"{path} exists; name it, or another file, with {flag}")
    return path


def _has_scans(room: RoomScenario) -> bool:
    return any(each.sends_scans for robot in room.robots for each in robot.sensors)


def _write_world(scenario: Scenario | RoomScenario, path: Path, release: Release) -> str:
    files = world_files(scenario, path).paths
    with failing_to("write", path), tempfile.TemporaryDirectory() as folder:
        written = write_world(scenario, Path(folder, path.name), release)
        world, *configs = map(Path.read_bytes, written.paths)
    for config, content in zip(files[1:], configs):
        check_unedited(config, content)
    with ExitStack() as drafts:
        for file, content in zip(files, (world, *map(sealed, configs))):
            drafts.enter_context(replacing(file)).write_bytes(content)
    if isinstance(scenario, RoomScenario):
        wrote = f"Wrote {path} with {counted(len(scenario.robots), 'robot')}, and {files[1]}."
    else:
        vehicles = counted(scenario.fleet.vehicles, "vehicle")
        wrote = f"Wrote {path} with {vehicles}, {files[1]} and {files[2]}."
    ignored = left_out(scenario)
    return f"{wrote}\nThe world leaves out {', '.join(ignored)}." if ignored else wrote


def _write_passes(scenario: Scenario, log: Path | None, bag: Path | None) -> str:
    passes: list[Pass] = []
    with ProgressLine() as progress:
        for drive in drives(scenario):
            passes.append(drive.reports)
            progress("driving", len(passes), scenario.fleet.vehicles)
        progress("writing")
        if bag:  # first, as it may yet be refused
            write_bag(passes, bag)
        if log:
            write_log(passes, log)
    reports = counted(sum(len(each.time) for each in passes), "report")
    seeing = sum(bool(each.echoes.any()) for each in passes)
    return (
        f"Wrote {_both(log, bag)}: {reports} from "
        f"{counted(len(passes), 'vehicle')}, {seeing:,} with echoes."
    )


def _write_room(room: RoomScenario, log: Path | None, bag: Path | None) -> str:
    from shape_estimation.simulation.room.robots import driven_robots  # loads shapely

    logs, distance = [], 0.0
    with ProgressLine() as progress:
        for robot in driven_robots(room):
            logs.append(robot.log)
            distance += robot.track.distance
            progress("driving", len(logs), len(room.robots))
        progress("writing")
        if bag:
            write_robot_bag(logs, bag)
        if log:
            write_robot_log(logs, log)
    sensors = [sensor for each in logs for sensor in each.sensors]
    scans = sum(len(each.time) for each in sensors if each.sweep)
    ranges = sum(len(each.time) for each in sensors if not each.sweep)
    counts = [counted(*each) for each in ((scans, "scan"), (ranges, "range")) if each[0]]
    seconds = max(each.odometry.time[-1] - each.odometry.time[0] for each in logs)
    return (
        f"Wrote {_both(log, bag)}: {' and '.join(counts) or 'no readings'} from "
        f"{counted(len(logs), 'robot')}, over {with_error(distance, most_digits=3)} m and "
        f"{seconds:,.0f} s."
    )


def _both(log: Path | None, bag: Path | None) -> str:
    return " and ".join(str(path) for path in (log, bag) if path)
