"""Redraw the pictures of docs/method.md, from the simulator and the estimator's own stages.

python benchmarks/method_pictures.py
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shape_estimation.estimation.backend.measurement.prediction import robust_loss
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Points
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.rangefinders import response_ranges
from shape_estimation.simulation.room.options import RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.scenario import load_any_scenario

FOLDER = Path(__file__).parents[1] / "docs" / "images"
WEDGE = np.array([0.6 + 0.6j, 1.5 + 0.8j, 1.2 + 1.3j, 0.5 + 1.2j])
BOX = np.array([0, 2, 2 + 1j, 1j])


def polygon(axes: Axes, corners: Points, style: str = "k-", label: str = "") -> None:
    axes.plot(*as_vertices(np.r_[corners, corners[0]]).T, style, label=label)
    axes.set_aspect("equal")
    axes.axis("off")


def responses(plan: Axes, ranges: Axes) -> None:
    along, left = np.linspace(0, 2, 400), np.full(400, np.pi / 2)
    polygon(plan, WEDGE)
    plan.arrow(0, 0, 2, 0, head_width=0.04, color="grey")
    cone = 0.8 + 0.9 * np.exp(1j * np.radians([75, 105]))
    plan.fill(*as_vertices(np.r_[0.8, cone]).T, alpha=0.25)
    plan.set_title("A 30° beam passes a wedge")
    nearest = sector_range(as_vertices(WEDGE), as_vertices(along + 0j), left, np.radians(15))
    ranges.plot(along, nearest, label="nearest point")
    for name, style, label in (("tof", "-", "time of flight"), ("sonar", "k.", "sonar")):
        sensor = RangeSensor(fov_deg=30, max_range=4, response=name)
        read = response_ranges([as_vertices(WEDGE)], along + 0j, left, sensor)
        every = 8 if name == "sonar" else 1
        ranges.plot(along[::every], read[::every], style, label=label)
    ranges.set(xlabel="Distance driven (m)", ylabel="Range (m)")
    ranges.legend()


def slopes(plan: Axes, ranges: Axes) -> None:
    along = np.linspace(-0.6, 2.6, 300)
    read = sector_range(as_vertices(WEDGE), as_vertices(along + 0j), 0 * along, np.pi)
    points = along + read * np.exp(1j * np.arccos(-np.gradient(read, along)))
    polygon(plan, WEDGE)
    plan.arrow(-0.6, 0, 3.2, 0, head_width=0.05, color="grey")
    plan.set_title("Each range, at the bearing that its slope gives")
    ranges.plot(along, read, "k")
    for row, colour in zip(range(15, 300, 30), (f"C{each}" for each in range(10))):
        plan.plot(*as_vertices(np.array([along[row], points[row]])).T, ".-", color=colour, lw=0.8)
        ranges.plot(along[row], read[row], "o", color=colour)
    ranges.set(xlabel="Distance driven (m)", ylabel="Range (m)")


def stitching(first: Axes, second: Axes) -> None:
    degrees = np.arange(360)
    support = ((WEDGE - WEDGE.mean())[:, None] * np.exp(-1j * np.radians(degrees))).real.max(axis=0)
    for number, start in enumerate((0, 100, 215)):
        seen, colour = (start + np.arange(160)) % 360, f"C{number}"
        first.plot(support[seen] + 0.25 * np.cos(np.radians(seen + 130 * number)), color=colour)
        second.plot(seen, support[seen] + 0.004 * number, ".", color=colour, markersize=3)
    first.set(title="Three passes, each in its own frame", xlabel="Direction (deg)")
    first.set(ylabel="Support (m)")
    second.set(title="Turned and moved until they agree", xlabel="Direction (deg)")


def drift(first: Axes, second: Axes) -> None:
    room = load_any_scenario("room_beam")
    wheels = replace(room.robots[0].odometry, turn_scale=0.96)
    drive = simulate_room(replace(room, robots=[replace(room.robots[0], odometry=wheels)]))[0].drive
    surveys = survey_of(drive)[0], started(drive, lambda *_: None).fit.survey
    titles = "Echoes at the odometry's poses", "With the laps closed"
    for axes, survey, title in zip((first, second), surveys, titles):
        track, points = survey.tracks.knots.position, survey.sighted(survey.echoes)[1]
        axes.plot(*as_vertices(track).T, color="grey", lw=0.7)
        axes.plot(*as_vertices(points[np.abs(points - track.mean()) < 1]).T, ".", markersize=1.5)
        axes.set(title=title, aspect="equal")
        axes.axis("off")


def score(loss: Axes, plan: Axes) -> None:
    misfit = np.linspace(-6, 6, 200)
    loss.plot(misfit, misfit**2 / 2, ":", color="grey", label="without outliers")
    loss.plot(misfit, robust_loss(misfit), "k", label="an echo's cost")
    loss.set(xlabel="Error (standard deviations)", ylim=(0, OUTLIER_AT**2 * 0.75))
    loss.legend(loc="upper center")
    rng, chamfered = np.random.default_rng(0), np.r_[BOX[:2], 2 + 0.8j, 1.8 + 1j, BOX[3]]
    echoes = np.interp(rng.uniform(0, 4, 150), range(5), np.r_[BOX, 0])
    plan.plot(*as_vertices(echoes + rng.normal(0, 0.04, (150, 2)) @ (1, 1j)).T, ".", markersize=3)
    polygon(plan, chamfered, "r--")
    polygon(plan, BOX)
    plan.set_title("A fifth corner must save more than it costs")


def rivals(first: Axes, second: Axes) -> None:
    notched = np.r_[BOX[:3], 1.3 + 1j, 1.3 + 0.6j, 0.7 + 0.6j, 0.7 + 1j, BOX[3]]
    for axes, corners, routes, title in (
        (first, BOX, (-0.4, 1.4), "Two passes may have seen both long sides"),
        (second, notched, (-0.4, -0.6), "Or one side twice"),
    ):
        polygon(axes, corners)
        for y, colour in zip(routes, ("C0", "C1")):
            axes.arrow(
                *((-0.4, y, 2.8, 0) if y < 0 else (2.4, y, -2.8, 0)), width=0.015, color=colour
            )
        axes.set(title=title, ylim=(-0.8, 1.6))


def save(draw: Callable[[Axes, Axes], None]) -> None:
    figure = Figure(figsize=(8.5, 2.9), layout="tight")
    draw(*figure.subplots(1, 2))
    figure.savefig(FOLDER / f"method-{draw.__name__}.png", dpi=85, bbox_inches="tight")


if __name__ == "__main__":
    for picture in (responses, slopes, stitching, drift, score, rivals):
        save(picture)
