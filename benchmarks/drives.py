"""The whole `estimate` command on a robot's bag: its processor time, memory and error.

python benchmarks/drives.py [--metres 40 400] [--warehouse 200 2000]
"""

from __future__ import annotations

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from speed import estimate_cost

from shape_estimation.io.bag.writer import write_robot_bag
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Errands
from shape_estimation.simulation.scenario import load_any_scenario
from shape_estimation.simulation.trials.buildings import warehouse
from shape_estimation.simulation.trials.scoring import Tally


def write(room: RoomScenario, path: Path) -> tuple[float, float, int]:
    """The metres, seconds and readings of the drive."""
    (robot,) = simulate_room(room)
    write_robot_bag([robot.log], path)
    readings = sum(each.range.size for each in robot.log.sensors)
    return robot.track.distance, float(robot.track.time[-1] - robot.track.time[0]), readings


def row(name: str, room: RoomScenario, path: Path) -> str:
    """One drive's line of the table."""
    # Apart, as a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as pool:
        metres, driving, readings = pool.submit(write, room, path).result()
    _, seconds, memory, report = estimate_cost(path)
    path.unlink()
    tally = Tally()
    tally.add(room, report)
    return (
        f"| {name} | {metres:.0f} m, {driving:,.0f} s | {readings:,} | {seconds:.1f} s "
        f"| {seconds / driving:.3f} | {memory:.0f} MiB | {len(tally.errors)} of {tally.objects} "
        f"| {1000 * max(tally.errors, default=float('nan')):.1f} mm |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--metres", type=float, nargs="*", default=[40, 400], help="of errands")
    parser.add_argument("--warehouse", type=float, nargs="*", default=[200, 2000], help="metres")
    args = parser.parse_args()
    rooms = [(f"`{name}`", load_any_scenario(name)) for name in ("room_beam", "room")]
    room = rooms[-1][1]
    for metres in args.metres:
        robot = replace(room.robots[0], route=Errands(metres, speed=0.22))
        rooms.append(("`room`, on errands", replace(room, robots=[robot])))
    rooms += [("A warehouse", warehouse(metres)) for metres in args.warehouse]
    print("| Scenario | Drive | Readings | Processor | Share | Memory | Complete | Worst error |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "drive.mcap")
        row(*rooms[1], path)  # leaves the bytecode in the folder
        for name, room in rooms:
            print(row(name, room, path), flush=True)


if __name__ == "__main__":
    main()
