"""What an estimator found, and how far it can be trusted."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from shape_estimation.model.arrays import Points

REPORT_FORMAT = 1
Status = Literal["complete", "partial", "ambiguous"]


@dataclass(frozen=True)
class Box:
    """The least rectangle round a thing, in its group's frame, in metres and radians.

    `yaw` is that of the long side: within a quarter turn of 0, or live as near as it can be to what
    it was. `center_stddev` and `yaw_stddev` are against what stands round the thing, and leave out
    the error of the frame itself. Only a thing whose corners are round has a `corner_radius`.
    """

    center: tuple[float, float]
    yaw: float
    length: float
    width: float
    length_stddev: float
    width_stddev: float
    center_stddev: float | None = None
    yaw_stddev: float | None = None
    corner_radius: float | None = None
    corner_radius_stddev: float | None = None


@dataclass(frozen=True)
class Shape:
    """An outline in a frame of its own, in metres and radians.

    Vertices run counterclockwise. Edge i runs from vertex i to i+1, and angle i is the inner angle
    at vertex i. An open chain (`closed` false) has one edge fewer than vertices, and None for the
    angles at its two ends. A standard deviation is None where the data do not give one.

    Per edge, `edge_observed_spans` lists the stretches that some pass measured, as (from, to)
    fractions of the edge; the rest is inferred. `edge_observed_shares` is their sum, and
    `edge_curved` marks the edges that stand for part of a curve.

    Rival outlines of one object share its number, `object`. Walls that were seen from inside have
    `encloses` set. Objects that were seen together share a `group`, and `pose` (x, y, yaw) places
    each shape's frame in its group's. Only a wholly round object has a `radius`.

    One that is not complete may have a `next_view`: a robot's pose (x, y, yaw), in the shape's own
    frame, from which its sensor would see what is missing. Its `reason` says what that is.

    A thing whose size the data bound has a `box`. One that was later seen to be gone is not
    `present`, and was `seen` between two times, in seconds on the log's clock.
    """

    status: Status
    mirror_ambiguous: bool
    vertices: tuple[tuple[float, float], ...]
    edge_lengths: tuple[float, ...]
    edge_length_stddevs: tuple[float | None, ...]
    angles: tuple[float | None, ...]
    angle_stddevs: tuple[float | None, ...]
    closed: bool
    edge_observed_shares: tuple[float, ...]
    edge_observed_spans: tuple[tuple[tuple[float, float], ...], ...]
    edge_curved: tuple[bool, ...]
    object: int = 0
    encloses: bool = False
    group: int = 0
    pose: tuple[float, float, float] = (0.0, 0.0, 0.0)
    radius: float | None = None
    radius_stddev: float | None = None
    next_view: tuple[float, float, float] | None = None
    reason: str | None = None
    box: Box | None = None
    present: bool = True
    seen: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Trace:
    """What one group's shapes were fitted to, in its frame: `tracks`, `echoes` and `outliers`."""

    tracks: tuple[Points, ...]
    echoes: Points
    outliers: Points


@dataclass(frozen=True)
class Report:
    """The result of an estimate. `shapes` is empty when nothing was seen, and best first otherwise.

    `rejections` counts the passes set aside, by reason. `dropped` counts input that never reached
    the estimator, by cause. `notes` says what is missing and what would help. `paper` holds the
    tables of the reference method. `drives_used` counts robots' whole drives; a result that rests
    on them has no passes. `frame` names the frame of group 0, and is None for an anonymous fleet.

    `traces` has one item for each group of drives. It is private, for drawing, and never stored.
    """

    method: str
    passes_used: int = 0
    rejections: Mapping[str, int] = field(default_factory=dict)
    dropped: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    shapes: tuple[Shape, ...] = ()
    paper: Mapping[str, Any] | None = None
    drives_used: int = 0
    frame: str | None = None
    traces: tuple[Trace, ...] = field(default=(), compare=False, repr=False)

    @property
    def passes_rejected(self) -> int:
        """How many passes were set aside, for any reason."""
        return sum(self.rejections.values())

    def to_json(self) -> str:
        """The report in format 1, as strict JSON."""
        document = {
            "format": REPORT_FORMAT,
            "method": self.method,
            "frame": self.frame,
            "passes_used": self.passes_used,
            "drives_used": self.drives_used,
            "passes_rejected": self.passes_rejected,
            "rejections": dict(sorted(self.rejections.items())),
            "dropped": dict(sorted(self.dropped.items())),
            "notes": self.notes,
            "shapes": self.shapes,
        }
        if self.paper is not None:
            document["paper"] = self.paper
        return json.dumps(document, allow_nan=False, default=_as_object)


def _as_object(value: Any) -> dict[str, Any]:
    """A dataclass's fields. `asdict` would copy each of a building's thousands of numbers."""
    return {each.name: getattr(value, each.name) for each in fields(value)}
