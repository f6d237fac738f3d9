"""A simulated robot's objects over the true room: as a picture, and as a GIF of the drive."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from shape_estimation.model.arrays import Array
from shape_estimation.model.frames import corners_of, moved, next_view_of
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report
from shape_estimation.simulation.room.robots import SimulatedRobot
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.views.plots import outline_axes
from shape_estimation.views.plots.animation import FRAMES, save_gif
from shape_estimation.views.plots.outline_axes import FAINT_INK, INK
from shape_estimation.views.room import room_of
from shape_estimation.views.words import headline

_TRACK, _ADVICE = "#e69f00", "#8e44ad"


def room_figure(
    room: RoomScenario, robot: SimulatedRobot, report: Report, made_at: float, now: float
) -> Figure:
    """The robot at the time `now`, and a report that is in its odometry's frame as of `made_at`."""
    figure = Figure(figsize=(5.6, 4.6), dpi=100)
    axes = figure.add_axes((0, 0, 1, 0.88))
    everything = np.vstack([*room.outlines, as_vertices(robot.track.position)])
    axes.set(aspect="equal", xlim=_span(everything[:, 0]), ylim=_span(everything[:, 1]))
    axes.set_axis_off()
    for number, each in enumerate(room.outlines):
        axes.fill(*each.T, color="0.85", fill=number < len(room.objects), linewidth=5, zorder=0)
    driven = robot.track.position[robot.track.time <= now]
    axes.plot(driven.real, driven.imag, color=_TRACK, linewidth=0.8)
    _mark(axes, complex(driven[-1]), float(robot.track.yaw[len(driven) - 1]), INK)
    for shape in (each for each in report.shapes if not each.group):
        shape = moved(shape, *robot.to_room(made_at))
        vertices = as_vertices(corners_of(shape)[: len(shape.vertices)])
        outline_axes.draw_outline(axes, shape, vertices)
        if shape.status == "complete" and not shape.encloses:
            x, y = vertices.mean(axis=0)
            axes.text(x, y, str(shape.object), ha="center", va="center", color=INK)
        if view := next_view_of(shape):
            _mark(axes, complex(*view[:2]), view[2], _ADVICE)
    found = room_of(report)
    title = found.headline if found else headline(report)
    figure.text(0.025, 0.945, title, fontsize=10.5, color=INK)
    metres = np.abs(np.diff(driven)).sum()
    subtitle = f"after {metres:.0f} m; grey is the truth, and violet where to look next"
    figure.text(0.025, 0.898, subtitle, fontsize=9, color=FAINT_INK)
    return figure


def animate_room(
    room: RoomScenario, robot: SimulatedRobot, reports: Sequence[tuple[float, Report]], path: Path
) -> None:
    """Write the GIF. `reports` are in order of time, and the last is of the whole drive."""

    def frames() -> Iterator[Image.Image]:
        for now in np.linspace(robot.track.time[0], robot.track.time[-1], FRAMES // 2):
            earlier = [each for each in reports if each[0] <= now + 1e-6]
            made_at, report = earlier[-1] if earlier else (now, Report("fit"))
            canvas = FigureCanvasAgg(room_figure(room, robot, report, made_at, now))
            canvas.draw()
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    save_gif(list(frames()), path, slowed=2)


def _span(values: Array) -> tuple[float, float]:
    margin = 0.05 * float(np.ptp(values))
    return float(values.min()) - margin, float(values.max()) + margin


def _mark(axes: Axes, place: complex, yaw: float, colour: str) -> None:
    dart = np.exp(1j * yaw) * np.array([1, -1 + 0.7j, -0.5, -1 - 0.7j, 1])
    axes.plot(
        place.real, place.imag, marker=as_vertices(dart).tolist(), color=colour, markersize=11
    )
