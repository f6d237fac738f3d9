"""Rerun every experiment of the paper with both methods, and write the results into the docs.

python benchmarks/paper.py [--seeds 2] [--page docs/paper-experiments.md]
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import numpy as np
from support.paper_errors import draw_faults, faulty_passes
from support.paper_experiments import EXPERIMENTS, Experiment
from support.paper_tables import Run, details, summary

from shape_estimation.api import estimate
from shape_estimation.io.files import replacing, save_figure
from shape_estimation.model.options import EstimateOptions
from shape_estimation.paper.pipeline import estimate_from_periods
from shape_estimation.paper.samples.periods import find_periods
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.fleet import drives
from shape_estimation.views.plots.paper import paper_figure

PAGE = Path(__file__).resolve().parents[1] / "docs" / "paper-experiments.md"
BEGIN, END = "<!-- benchmarks/paper.py writes from here -->", "<!-- to here -->"
_PICTURED = "building"
_LARGE_FLEET = 1000  # a larger one is run on one seed only


def run(experiment: Experiment, seed: int) -> Run:
    """Simulate one fleet and give it to both methods, with their default settings."""
    scenario = experiment.build(seed)
    passes = [drive.reports for drive in drives(scenario)]
    if not experiment.cut_chance and not experiment.slope_error:
        return Run(scenario.target, estimate(passes, "paper"), estimate(passes, "fit"))

    profiles, rng = range_profiles(passes), np.random.default_rng(seed)
    faults = draw_faults(profiles, experiment.cut_chance, experiment.slope_error, rng)
    periods = find_periods(profiles, lambda profile: [part[1:] for part in faults[profile]])
    sensors = [each.sensor for each in passes]
    voted = estimate_from_periods(periods, profiles, sensors, EstimateOptions("paper"))
    return Run(scenario.target, voted, estimate(faulty_passes(passes, faults), "fit"))


def main() -> None:
    """Run, reporting progress on stderr, then rewrite the page and its picture."""
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--seeds", type=int, default=2, help="runs of each experiment")
    parser.add_argument("--page", type=Path, default=PAGE, help="the page to write into")
    args = parser.parse_args()
    if args.seeds < 1:
        parser.error("--seeds must be at least 1")
    if not args.page.is_file() or END not in args.page.read_text("utf-8").partition(BEGIN)[2]:
        parser.error(f"{args.page} must exist and hold the lines {BEGIN} and {END}")

    results = []
    for experiment in EXPERIMENTS:
        print(experiment.title, file=sys.stderr, flush=True)
        seeds = range(args.seeds if experiment.vehicles <= _LARGE_FLEET else 1)
        results.append((experiment, [run(experiment, seed) for seed in seeds]))
    sections = [
        "## Outcomes",
        summary(results),
        "Each row is from seed 0."
        if args.seeds == 1
        else f"Each row is from seeds 0 to {args.seeds - 1}, and that of 10,000 vehicles from 0.",
        "## Each experiment, on seed 0",
        *(details(experiment, runs[0]) for experiment, runs in results),
    ]

    before, _, rest = args.page.read_text("utf-8").partition(BEGIN)
    page = "\n\n".join([before + BEGIN, *sections, END + rest.partition(END)[2]])
    with replacing(args.page) as temporary:
        temporary.write_text(page, "utf-8")
    pictured = next(runs[0] for experiment, runs in results if experiment.scenario == _PICTURED)
    save_figure(paper_figure(pictured.paper), args.page.with_name("paper-votes.png"))
    print(f"wrote {args.page}")


if __name__ == "__main__":
    main()
