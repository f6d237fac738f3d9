"""Metres until every object of `room` is complete: following the advice, and on random errands.

python benchmarks/next_view.py [--seeds 3]
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from shape_estimation.model.report import Report
from shape_estimation.nodes.options import OnboardOptions
from shape_estimation.simulation.room.guided import GuidedRobot
from shape_estimation.simulation.room.replay import Replay
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Errands
from shape_estimation.simulation.scenario import load_any_scenario
from shape_estimation.simulation.trials.scoring import Tally

OPTIONS, SPEED, FARTHEST = OnboardOptions(), 0.22, 60.0
CHECKED_EVERY = 3.0  # metres of errands; half of it is taken off their figure


def is_done(room: RoomScenario, report: Report, wrong: list[int]) -> bool:
    """Whether every object is complete and right. `wrong` gains the count of wrong ones."""
    tally = Tally()
    tally.add(room, report)
    wrong.append(tally.wrong)
    return len(tally.errors) == tally.objects


def metres(room: RoomScenario) -> tuple[float, float, int]:
    """With advice and on errands, from the same start, and the most wrong shapes in any update."""
    (errands,), wrong = simulate_room(room), []
    track = errands.track
    robot = GuidedRobot(room, track.position[0], track.yaw[0], OPTIONS.clearance / 2)
    replay, log = Replay(room.robots[0], OPTIONS.window, OPTIONS.clearance), robot.look_round()
    advised = by_chance = np.inf
    while robot.distance < FARTHEST:
        ((_, update),) = replay.play(log)
        if is_done(room, update.report, wrong):
            advised = robot.distance
        if advised < np.inf or update.goal is None:
            break
        log = robot.drive_to(complex(*update.goal[:2]), update.goal.yaw)
    replay = Replay(room.robots[0], OPTIONS.window, OPTIONS.clearance)
    for now, update in replay.play(errands.log, np.ptp(track.time) * CHECKED_EVERY / FARTHEST):
        if is_done(room, update.report, wrong):
            by_chance = np.abs(np.diff(track.position[track.time <= now])).sum() - CHECKED_EVERY / 2
            break
    return advised, by_chance, max(wrong)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    room = load_any_scenario("room")
    robots, rows = [replace(room.robots[0], route=Errands(FARTHEST, speed=SPEED))], []
    print("| Seed | With advice | On errands | Wrong shapes |\n| --- | --- | --- | --- |")
    for seed in range(parser.parse_args().seeds):
        rows.append(metres(replace(room, robots=robots, seed=seed)))
        print("| {} | {:.1f} m | {:.1f} m | {} |".format(seed, *rows[-1]), flush=True)
    print("| Median | {:.1f} m | {:.1f} m | |".format(*np.median(rows, axis=0)))
    print(f"\n{time.process_time():.0f} s of processor time; inf is over {FARTHEST:g} m")


if __name__ == "__main__":
    main()
