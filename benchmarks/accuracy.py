"""Error against the number of vehicles and against noise, beside the Cramér-Rao bound.

python benchmarks/accuracy.py [--seeds 5]

Prints the table of docs/accuracy.md and redraws docs/images/accuracy.png.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from shape_estimation import estimate
from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import as_vertices, edge_lengths, inner_angles
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.fleet import SimulatedPass, simulate
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.overlay import compare
from shape_estimation.simulation.scenario import Scenario

# No two sides alike: a symmetric target shares its passes between them, and so beats the bound.
TARGET = np.array([(0, 0), (24, 0), (28, 9), (13, 21), (-2, 12)]) - (12.6, 8.4)
VEHICLES, NOISES = (10, 20, 40, 100, 300), (0.003, 0.01, 0.03, 0.1, 0.3)
USUAL_VEHICLES, USUAL_NOISE = 100, 0.03
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "accuracy.png"
NUDGE = 1e-6
STEEPEST = 1e3  # a sample on the very end of an echo has no derivative


@dataclass
class Tally:
    """The edges of the runs that were complete."""

    complete: int = 0
    wrong: int = 0
    errors: list[float] = field(default_factory=list)
    bounds: list[float] = field(default_factory=list)
    stated: list[float] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)


def rms(values: list[float] | np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if len(values) else np.nan


def least_stddevs(target: Array, drives: Sequence[SimulatedPass], noise: float) -> Array:
    """The bound of each length, then each angle, with unknown tracks and true speedometers."""
    unknowns = target.size
    information = 1e-4 * np.eye(unknowns)  # holds the frame, which lengths and angles ignore
    for drive in drives:
        if drive.reports.echoes.sum() > 3:
            gains = _range_gains(target, drive) / noise
            shape, track = gains[:, :unknowns], gains[:, unknowns:]
            left_over = shape - track @ np.linalg.lstsq(track, shape, rcond=1e-6)[0]
            information += left_over.T @ left_over

    def measures(vertices: Array) -> Array:
        return np.r_[edge_lengths(vertices), inner_angles(vertices)]

    nudges = NUDGE * np.eye(unknowns).reshape(unknowns, -1, 2)
    gain = np.array([measures(target + each) - measures(target) for each in nudges]).T / NUDGE
    return np.sqrt(np.einsum("ij,ji->i", gain, np.linalg.solve(information, gain.T)))


def _range_gains(target: Array, drive: SimulatedPass) -> Array:
    """Derivatives of each echo by the vertices, then by a shift and a turn of the whole target."""
    sensor, echoes = drive.reports.sensor, drive.reports.echoes
    position, yaw = drive.track.at(drive.reports.time[echoes])
    view = as_vertices(position), yaw + sensor.mount_yaw, sensor.half_fov
    nudges = NUDGE * np.eye(target.size).reshape(target.size, -1, 2)
    nudged = np.array([sector_range(target + each, *view) for each in nudges])
    by_vertex = (nudged - sector_range(target, *view)).T / NUDGE
    by_vertex = by_vertex[np.abs(by_vertex).max(axis=1) < STEEPEST]
    motions = [
        np.resize((1, 0), target.size),
        np.resize((0, 1), target.size),
        (target[:, ::-1] * (-1, 1)).ravel(),
    ]
    return np.hstack([by_vertex, by_vertex @ np.array(motions).T])


def run(vehicles: int, noise: float, seeds: int) -> Tally:
    tally, lengths = Tally(), edge_lengths(TARGET).tolist()
    for seed in range(seeds):
        drives = simulate(Scenario(TARGET, Fleet(vehicles), (SensorModel(noise=noise),), seed=seed))
        start = time.process_time()
        shapes = estimate(drive.reports for drive in drives).shapes
        tally.seconds.append(time.process_time() - start)
        if not shapes or shapes[0].status != "complete":
            continue
        tally.complete += 1
        truths = compare(shapes[0], TARGET).edge_lengths
        if None in truths or len(truths) != len(TARGET):
            tally.wrong += 1
            continue
        bounds = least_stddevs(TARGET, drives, noise)
        tally.errors += list(np.subtract(shapes[0].edge_lengths, np.array(truths, float)))
        tally.bounds += [bounds[lengths.index(truth)] for truth in truths]
        tally.stated += list(np.array(shapes[0].edge_length_stddevs, float))
    return tally


def row(vehicles: int, noise: float, seeds: int, tally: Tally) -> str:
    cells = [str(vehicles), f"{100 * noise:g} cm", f"{tally.complete} of {seeds}", str(tally.wrong)]
    if tally.errors:
        covered = np.mean(np.abs(tally.errors) <= 2 * np.array(tally.stated))
        over_bound = rms(np.divide(tally.errors, tally.bounds))
        cells += [f"{1000 * rms(tally.errors):.2g} mm", f"{over_bound:.2f}", f"{covered:.0%}"]
    else:
        cells += ["–"] * 3
    return f"| {' | '.join(cells)} | {np.median(tally.seconds):.1f} s |"


def draw(tallies: dict[tuple[int, float], Tally]) -> None:
    figure = Figure(figsize=(9, 3.4), layout="tight")
    sweeps = [
        (
            f"Vehicles, with {100 * USUAL_NOISE:g} cm of noise",
            {n: tallies[n, USUAL_NOISE] for n in VEHICLES},
        ),
        (
            f"Noise in cm, with {USUAL_VEHICLES} vehicles",
            {100 * s: tallies[USUAL_VEHICLES, s] for s in NOISES},
        ),
    ]
    for axes, (label, sweep) in zip(figure.subplots(1, 2), sweeps):
        axes.loglog(
            list(sweep), [1000 * rms(t.errors) for t in sweep.values()], "o-", label="Error"
        )
        axes.loglog(
            list(sweep),
            [1000 * rms(t.bounds) for t in sweep.values()],
            "k--",
            label="Cramér–Rao bound",
        )
        axes.set_xticks(list(sweep), [f"{x:g}" for x in sweep])
        axes.set_xticks([], minor=True)
        axes.set(xlabel=label, ylabel="RMS over the edges' lengths (mm)")
        axes.grid(alpha=0.3, which="both")
        axes.legend()
    figure.savefig(PICTURE, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the default estimator's error.")
    parser.add_argument("--seeds", type=int, default=5)
    seeds = parser.parse_args().seeds
    print("| Vehicles | Noise | Complete | Wrong | RMS error | Over the bound | Within 2σ | Time |")
    print("| --- " * 8 + "|")
    points = [(n, USUAL_NOISE) for n in VEHICLES] + [(USUAL_VEHICLES, s) for s in NOISES]
    tallies = {}
    for point in dict.fromkeys(points):
        tallies[point] = run(*point, seeds)
        print(row(*point, seeds, tallies[point]), flush=True)
    draw(tallies)


if __name__ == "__main__":
    main()
