"""Each kind of sensor on three laps round a wedge, within walls. No response is stated.

python benchmarks/sensors.py [--seeds 10]
"""

from __future__ import annotations

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.ingest.drives.cheap_sensors import repeated
from shape_estimation.ingest.sensors import responses_of
from shape_estimation.model.drive import Measurements
from shape_estimation.model.sensor import Sensor
from shape_estimation.simulation.room.options import Lidar, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.trials.rooms import multizone, random_odometry
from shape_estimation.simulation.trials.scoring import Tally

WEDGE = placed([(0, 0), (0.9, 0), (0.7, 0.45), (0.1, 0.7)], 2, 1.7, 0.3)
WALLS = np.array([(0, 0), (5, 0), (5, 4), (0, 4)])
BEAM = RangeSensor(fov_deg=0, mount_deg=90, max_range=4, rate=50, noise=0.01, wild_echoes=0.005)
SONAR = replace(BEAM, response="sonar", fov_deg=30, rate=15, noise=0.005)
TOF = replace(BEAM, response="tof", fov_deg=27, rate=15)
RIGS = {
    "A lidar of 360 rays": [Lidar(max_range=3.5, rate=5, noise=0.01, wild_echoes=0.005)],
    "One thin beam": [BEAM],
    "One nearest-point beam of 30°": [replace(SONAR, response="nearest")],
    "One sonar of 30°": [SONAR],
    "A ring of twelve sonars": [replace(SONAR, mount_deg=each) for each in range(0, 360, 30)],
    "The ring, with 35% missed and 50% repeats": [
        replace(SONAR, mount_deg=each, missed_echoes=0.35, repeats=0.5)
        for each in range(0, 360, 30)
    ],
    "One time-of-flight sensor of 27°": [TOF],
    "Four of those": [replace(TOF, mount_deg=each) for each in range(0, 360, 90)],
    "Four multizone sensors": [multizone(mount_deg=each) for each in range(0, 360, 90)],
}


def as_read(measured: Measurements) -> Measurements:
    """With no more known of its response than a bag states."""
    beam = measured.beam
    if measured.scan is not None:
        return measured
    fresh = ~repeated(measured.range)
    measured = replace(measured, time=measured.time[fresh], range=measured.range[fresh])
    response, *others = responses_of(Sensor(beam.opening), beam.radiation, "auto")
    return replace(measured, beam=replace(beam, response=response, other_responses=tuple(others)))


def trial(rig: str, seed: int) -> tuple[Tally, float]:
    """And the processor time, as a share of the time driven."""
    odometry = random_odometry(1, np.random.default_rng(seed))
    robot = Robot(Laps(laps=3, stand_off=0.6, speed=0.25), RIGS[rig], odometry)
    room, tally = RoomScenario([WEDGE], WALLS, [robot], seed=seed), Tally()
    drive = simulate_room(room)[0].drive
    drive = replace(drive, measurements=tuple(map(as_read, drive.measurements)))
    start = time.process_time()
    report = estimate_from_drives([drive])
    share = (time.process_time() - start) / np.ptp(drive.odometry.time)
    tally.add(room, report)
    return tally, share


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = parser.parse_args().seeds
    print("| Rig | Noise | Complete | Wrong | Error | Within 2σ | Time |\n" + "| --- " * 7 + "|")
    with ProcessPoolExecutor(2) as pool:
        for rig, sensors in RIGS.items():
            tallies, shares = zip(*pool.map(partial(trial, rig), range(seeds)))
            errors = [error for each in tallies for error in each.errors]
            misses = np.abs([miss for each in tallies for miss in each.misses])
            cells = [f"{1000 * sensors[0].noise:g} mm", f"{len(errors)} of {seeds}"]
            cells += [str(sum(each.wrong for each in tallies))]
            cells += [f"{1000 * np.median(errors):.1f} mm" if errors else "–"]
            cells += [f"{np.mean(misses <= 2):.0%}" if len(misses) else "–"]
            cells += [f"{np.median(shares):.2f}"]
            print(f"| {rig} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
