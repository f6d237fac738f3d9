"""Random scenes: how many objects are solved, how honestly, and whether anything crashes.

python benchmarks/scenes.py [--scenes 2000] [--first-seed 0] [--kinds turns lidar]
python benchmarks/scenes.py --kinds rooms [--faulty 0.8] [--by-fault] [--keep trials.jsonl]
"""

from __future__ import annotations

import argparse
import json
import time
import traceback
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from shape_estimation import estimate
from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.simulation.trials.faults import FAULTS, drives_in, faults_of
from shape_estimation.simulation.trials.fleets import random_scene
from shape_estimation.simulation.trials.rooms import RIGS, random_room
from shape_estimation.simulation.trials.scoring import Tally

# Of about a thousand scenes. The kinds that take longest get fewest.
SHARES = {"convex": 200, "symmetric": 200, "uneven": 50, "concave": 100, "curved": 30}
SHARES |= {"narrow": 90, "turns": 130, "patrols": 70, "faults": 90, "neighbours": 10}
SHARES |= dict.fromkeys(RIGS, 10)
SOUND = "sound"


class Trial(NamedTuple):
    """`seconds` of processor time, or None after a crash. Only a room has a `fault`."""

    tally: Tally
    seconds: float | None
    fault: str


def trial(kind: str, faulty: float, seed: int) -> Trial:
    """A seed that goes wrong is printed."""
    tally, fault, label = Tally(), "", f"{kind} seed {seed}"
    if kind in RIGS:
        room = random_room(seed, kind, faulty)
        fault = next(iter(faults_of(room)), SOUND)
        label += "".join(f", {name} {size:.3g}" for name, size in faults_of(room).items())
        solve = partial(estimate_from_drives, drives_in(room))
        judge = partial(tally.add, room)
    else:
        scene = random_scene(seed, kind)
        solve = partial(estimate, scene.passes)
        judge = partial(tally.add_outlines, scene.objects, len(scene.objects), scene.noise)
    start = time.process_time()
    try:
        report = solve()
    except Exception:
        print(f"{label}:", traceback.format_exc(), flush=True)
        return Trial(tally, None, fault)
    seconds = time.process_time() - start
    judge(report)
    if tally.wrong:
        print(f"{label}: a wrong shape is complete", flush=True)
    return Trial(tally, seconds, fault)


def kept_trial(file: Path | None, kind: str, faulty: float, seed: int) -> Trial:
    """The trial, which is appended to the file in one write, so that processes can share it."""
    done = trial(kind, faulty, seed)
    if file:
        line = {"kind": kind, "faulty": faulty, "seed": seed, **done._asdict()}
        with file.open("ab", buffering=0) as kept:
            kept.write(f"{json.dumps(line, default=asdict)}\n".encode())
    return done


def trials_in(file: Path, kind: str, faulty: float) -> dict[int, Trial]:
    """The file's trials of this kind, by seed. A file that does not exist yet is made."""
    try:
        with file.open("a+b") as kept:
            kept.seek(0)
            lines = kept.readlines()
    except OSError as error:
        raise SystemExit(f"cannot keep trials in {file}: {error.strerror}") from None
    found = {}
    for number, text in enumerate(lines, 1):
        try:
            line = json.loads(text)
            if (line["kind"], line["faulty"]) == (kind, faulty):
                found[line["seed"]] = Trial(Tally(**line["tally"]), line["seconds"], line["fault"])
        except (ValueError, KeyError, TypeError):
            raise SystemExit(f"line {number} of {file} is not a trial's outcome") from None
    return found


def trials_of(kind: str, seeds: range, args: argparse.Namespace, pool: Executor) -> list[Trial]:
    """Those that were kept are not run again. Any of them that went wrong is printed."""
    faulty = args.faulty if kind in RIGS else 0.0
    done = trials_in(args.keep, kind, faulty) if args.keep else {}
    for seed in (each for each in seeds if each in done):
        if done[seed].tally.wrong or done[seed].seconds is None:
            what = "a wrong shape is complete" if done[seed].tally.wrong else "a crash"
            print(f"{kind} seed {seed}, as kept: {what}", flush=True)
    left = [each for each in seeds if each not in done]
    done.update(zip(left, pool.map(partial(kept_trial, args.keep, kind, faulty), left)))
    return [done[each] for each in seeds]


def row(name: str, trials: list[Trial]) -> str:
    """One line of the table."""
    tallies = [each.tally for each in trials]
    seconds = [each.seconds for each in trials if each.seconds is not None]
    times = f"{np.median(seconds):.1f} s | {max(seconds):.0f} s" if seconds else "– | –"
    misses = [miss for each in tallies for miss in each.misses]
    within = f"{np.mean(np.abs(misses) <= 2):.0%} of {len(misses):,}" if misses else "–"
    solved, objects = (sum(each) for each in zip(*((len(t.errors), t.objects) for t in tallies)))
    return (
        f"| {name} | {len(trials):,} | {solved:,} of {objects:,} | {sum(t.wrong for t in tallies)} "
        f"| {len(trials) - len(seconds)} | {within} | {times} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=2000, help="of all kinds together")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=[*SHARES, "rooms"], default=list(SHARES))
    parser.add_argument("--faulty", type=float, default=0.8, help="share of rooms with a fault")
    parser.add_argument("--by-fault", action="store_true", help="add a row for each fault")
    parser.add_argument(
        "--keep", type=Path, metavar="FILE", help="append each outcome to it; skip those it has"
    )
    parser.add_argument("--processes", type=int, default=2)
    args, everything = parser.parse_args(), []
    kinds = [kind for each in args.kinds for kind in (RIGS if each == "rooms" else [each])]
    shares = sum(SHARES[each] for each in kinds)
    print("| Kind | Scenes | Solved | Wrong | Crashes | Within 2σ | Median time | Longest |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor(args.processes) as pool:
        for kind in kinds:
            count = ceil(args.scenes * SHARES[kind] / shares)
            trials = trials_of(kind, range(args.first_seed, args.first_seed + count), args, pool)
            everything += trials
            print(row(kind, trials), flush=True)
    for fault in (SOUND, *FAULTS) if args.by_fault else ():
        if trials := [each for each in everything if each.fault == fault]:
            print(row(fault, trials))
    print(row("all", everything))


if __name__ == "__main__":
    main()
