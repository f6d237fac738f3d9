"""Random rooms, rigs and routes: how many objects are solved, and how honestly.

python benchmarks/rooms.py [--rooms 50] [--first-seed 0] [--rigs lidar beam beams cone]
"""

from __future__ import annotations

import argparse
import traceback

import numpy as np

from shape_estimation.estimation.pipeline import estimate_from_drives
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.routes.options import Laps
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.trials.rooms import RIGS, random_room
from shape_estimation.simulation.trials.scoring import Tally


def stops_short(room: RoomScenario) -> bool:
    """Whether no robot drives a whole lap, so that nothing need be complete."""
    return all(isinstance(each.route, Laps) and each.route.laps < 1 for each in room.robots)


def row(rig: str, seeds: range) -> str:
    """The rig's line of the table. A seed that goes wrong is printed above it."""
    whole, short, crashes = Tally(), Tally(), 0
    for seed in seeds:
        room = random_room(seed, rig)
        tally = short if stops_short(room) else whole
        drives, wrong = [each.drive for each in simulate_room(room)], tally.wrong
        try:
            tally.add(room, estimate_from_drives(drives))
        except Exception:
            crashes += 1
            print(f"{rig} seed {seed}:", traceback.format_exc(), flush=True)
        if tally.wrong > wrong:
            print(f"{rig} seed {seed}: a wrong shape is complete", flush=True)
    within = np.mean(np.abs([*whole.misses, *short.misses]) <= 2)
    return (
        f"| {rig} | {len(seeds)} | {len(whole.errors)} of {whole.objects} "
        f"| {whole.wrong + short.wrong} | {crashes} | {1000 * np.median(whole.errors):.1f} mm "
        f"| {within:.0%} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=50, help="for each rig")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rigs", nargs="+", choices=RIGS, default=RIGS)
    args = parser.parse_args()
    print("| Rig | Rooms | Objects complete | Wrong | Crashes | Median error | Within 2σ |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for rig in args.rigs:
        print(row(rig, range(args.first_seed, args.first_seed + args.rooms)), flush=True)


if __name__ == "__main__":
    main()
