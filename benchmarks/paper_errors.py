"""The two sensing errors of the paper's Section 6.5, for both methods."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from shape_estimation.model.passes import Pass
from shape_estimation.paper.curves import straight_pieces
from shape_estimation.profiles.pieces import Piece, Trace

# The paper's v. Its error turns s_d, a slope per unit of time, so dr/ds changes ten times as much.
SPEED = 0.1

Faults = dict[Trace, list[tuple[Piece, Piece, bool]]]  # each part, the same tilted, and `joined`


def draw_faults(
    traces: Sequence[Trace], cut_chance: float, slope_error: float, rng: np.random.Generator
) -> Faults:
    """Divide each straight period with chance ε_l per report, and tilt each part by its own ε_s."""
    return {
        trace: [
            (part, _tilted(part, rng.normal(0, slope_error)), joined or part.start > piece.start)
            for piece, joined in straight_pieces(trace)
            for part in _divided(piece, trace, cut_chance, rng)
        ]
        for trace in traces
    }


def faulty_passes(passes: Sequence[Pass], faults: Faults) -> list[Pass]:
    """The same errors in the reports: ranges follow the tilted parts, and a cut loses a report."""
    changed = list(passes)
    for trace, parts in faults.items():
        drive = changed[trace.source]
        distance, ranges = drive.distance, drive.range.copy()
        for part, tilted, _ in parts:
            within = drive.echoes & (distance >= part.start) & (distance < part.end)
            ranges[within] += tilted.range_at(distance[within]) - part.range_at(distance[within])
            ranges[distance == part.start] = np.nan
        ranges[ranges > drive.sensor.max_range] = np.inf
        changed[trace.source] = Pass(drive.time, ranges, drive.speed, drive.sensor)
    return changed


def _divided(
    piece: Piece, trace: Trace, chance: float, rng: np.random.Generator
) -> Iterator[Piece]:
    reports = trace.distance[(trace.distance > piece.start) & (trace.distance < piece.end)]
    cuts = [(float(at), "bend") for at in reports[rng.random(len(reports)) < chance]]
    ends = [(piece.start, piece.start_event), *cuts, (piece.end, piece.end_event)]
    for (start, start_event), (end, end_event) in pairwise(ends):
        yield replace(piece, start=start, end=end, start_event=start_event, end_event=end_event)


def _tilted(piece: Piece, error: float) -> Piece:
    """s_d becomes tan(arctan s_d + ε_s), about the middle of the period."""
    slope = math.tan(math.atan(piece.slope * SPEED) + error) / SPEED
    middle = (piece.start + piece.end) / 2
    return replace(piece, slope=slope, intercept=piece.intercept + (piece.slope - slope) * middle)
