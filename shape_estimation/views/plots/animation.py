"""A GIF of the vehicles passing, and of the outline forming from the passes that have ended."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from PIL import Image

from shape_estimation.api import estimate
from shape_estimation.io.files import check_picture_path, replacing
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report
from shape_estimation.simulation.fleet import SimulatedPass
from shape_estimation.simulation.overlay import align
from shape_estimation.simulation.scenario import Scenario
from shape_estimation.views.plots import outline_axes
from shape_estimation.views.plots.outline_axes import FAINT_INK, INK
from shape_estimation.views.words import counted, headline

FRAMES = 80
_CROSSING_FRAMES = 12  # that one vehicle takes to cross the picture
_MOST_AT_ONCE = 6  # vehicles drawn; more would hide the target
_FRAME_MS, _LAST_FRAME_MS = 110, 3000
_GROWTH = 1.3  # the outline is estimated anew when the passes have grown by this factor
_VIEW = 1.7  # half the picture's height, in radii of the scene
_PALETTE_SIZE = 48
_VEHICLE = "#e69f00"
# By number, as Pillow 9.0 lacks the enumerations that name them.
_OCTREE = 2
_NO_DITHER: Any = 0


@dataclass(frozen=True, eq=False)
class _Crossing:
    """A drive, the frame in which it appears, and the report shown in each of its frames."""

    drive: SimulatedPass
    start: int
    samples: np.ndarray


def animate(
    scenario: Scenario,
    drives: Sequence[SimulatedPass],
    path: Path,
    progress: Callable[[str, int, int], None] | None = None,
    final: Report | None = None,
) -> None:
    """Write the GIF. Its last frame shows `final`, by default the estimate from every drive."""
    check_picture_path(path, (".gif",))
    frames = []
    for frame in _frames(scenario, drives, final):
        frames.append(frame)
        if progress:
            progress("animating", len(frames), FRAMES)
    save_gif(frames, path)


def save_gif(frames: Sequence[Image.Image], path: Path, slowed: int = 1) -> None:
    """Write the frames as a loop that rests on the last one."""
    # One palette for all, so that what stands still costs nothing from frame to frame.
    sample = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::-8]]))
    palette = sample.quantize(_PALETTE_SIZE, _OCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
    durations = [slowed * _FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
    with replacing(path) as temporary:
        first.save(temporary, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _frames(
    scenario: Scenario, drives: Sequence[SimulatedPass], final: Report | None
) -> Iterator[Image.Image]:
    figure = Figure(figsize=(5.6, 4.2), dpi=100)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 0.88))
    view = _VIEW * float(np.hypot(*np.vstack(scenario.objects).T).max())
    outline_axes.frame(axes, view * np.array([(-1, -1), (1, 1)]), margin=(0, 0))
    axes.set_axis_off()
    outline_axes.draw_objects(axes, scenario.objects)
    title = figure.text(0.025, 0.945, "", fontsize=10.5, color=INK)
    subtitle = figure.text(0.025, 0.898, "", fontsize=9, color=FAINT_INK)
    crossings = _schedule(drives, view)
    report, placed, estimated_from = Report("fit"), None, 0
    for frame in range(FRAMES):
        ended = [each.drive.reports for each in crossings if each.start + _CROSSING_FRAMES <= frame]
        is_last = frame == FRAMES - 1
        # Once the outline is complete, more passes move it by less than a pixel.
        forming = not report.shapes or report.shapes[0].status != "complete"
        if is_last or (forming and len(ended) > _GROWTH * estimated_from):
            report, estimated_from = final if final and is_last else estimate(ended), len(ended)
            placed = align(report.shapes[0], scenario.target) if report.shapes else None
        title.set_text(
            headline(report) if ended or is_last else "the vehicles report only range and speed"
        )
        source = f"estimated after {counted(estimated_from, 'pass')}; " if estimated_from else ""
        subtitle.set_text(f"{source}grey is the truth")
        moving = [each for each in crossings if 0 <= frame - each.start < _CROSSING_FRAMES]
        drawn = [
            artist
            for each in moving[:: len(moving) // (_MOST_AT_ONCE + 1) + 1]
            for artist in _draw_vehicle(axes, each, frame)
        ]
        if placed is not None:
            drawn += outline_axes.draw_outline(axes, report.shapes[0], placed)
            if is_last:
                scale = outline_axes.frame(
                    axes, np.vstack([*scenario.objects, placed]), (1.2, 0.45)
                )
                outline_axes.draw_labels(axes, report.shapes[0], placed, scale)
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        for artist in drawn:
            artist.remove()


def _schedule(drives: Sequence[SimulatedPass], view: float) -> list[_Crossing]:
    """The first vehicles come singly, as they change the outline most; later ones in crowds."""
    seeing = [drive for drive in drives if drive.reports.echoes.any()]
    seeing.sort(key=lambda drive: _closest_echo(drive) > view)  # those in the picture lead
    last_start = FRAMES - 1 - _CROSSING_FRAMES
    share = np.log1p(np.arange(len(seeing)) / 2) / math.log1p(max(len(seeing) - 1, 1) / 2)
    return [
        _Crossing(drive, round(start), _samples(drive, view))
        for drive, start in zip(seeing, last_start * share)
    ]


def _closest_echo(drive: SimulatedPass) -> float:
    """How near to the middle of the picture the vehicle comes while it has an echo."""
    return float(np.abs(drive.track.position[drive.reports.echoes]).min())


def _samples(drive: SimulatedPass, view: float) -> np.ndarray:
    """Reports spread over the nearest stretch with echoes, and a little beyond it."""
    near = np.abs(drive.track.position) <= math.hypot(_closest_echo(drive), 1.5 * view)
    first, last = np.flatnonzero(near & drive.reports.echoes)[[0, -1]]
    last = min(last + (last - first) // 4, len(near) - 1)
    return np.linspace(first, last, _CROSSING_FRAMES).round().astype(int)


def _draw_vehicle(axes: Axes, crossing: _Crossing, frame: int) -> list[Artist]:
    """Its track so far, and its sector out to the range that it measures."""
    drive, now = crossing.drive, crossing.samples[frame - crossing.start]
    reports, heading = drive.reports, math.degrees(drive.track.yaw[now])
    driven = as_vertices(drive.track.position[: now + 1])
    drawn: list[Artist] = [*axes.plot(*driven.T, color=_VEHICLE, linewidth=0.8)]
    drawn += axes.plot(*driven[-1], marker=(3, 0, heading - 90), color=INK, markersize=8)
    if reports.echoes[now]:
        axis = heading + math.degrees(reports.sensor.mount_yaw)
        half = math.degrees(reports.sensor.half_fov)
        centre = tuple(driven[-1])
        sector = Wedge(
            centre, reports.range[now], axis - half, axis + half, color=_VEHICLE, alpha=0.16, lw=0
        )
        drawn.append(axes.add_patch(sector))
    return drawn
