"""A report as one HTML page that needs no network. `page.js` draws what is put into it here."""

from __future__ import annotations

import base64
import hashlib
import json
import math
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from shape_estimation.io.files import MAKER
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.frames import next_view_of
from shape_estimation.model.objects import Placed, is_round
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Box, Report, Shape
from shape_estimation.views import plan, things
from shape_estimation.views.room import Room, as_room
from shape_estimation.views.sides import edge_table, measures
from shape_estimation.views.words import (
    counted,
    evidence,
    fixed,
    pose_words,
    printable,
    with_error,
)

_MOST_DOTS = 200_000  # of a kind in a group: 2 MB of the page, and still smooth to drag
_PASSED = (
    "It is closed, each side was measured, the echoes fit it, and no other shape fits as well."
)


def to_html(report: Report) -> str:
    """Text from the log reaches the page only as data, which the script shows as text."""
    room, folder = as_room(report), files(__package__)
    numbers = room.groups or range(len(report.traces) or 1)
    data = {
        "source": f"From {evidence(report)}",
        "notes": [printable(each) for each in report.notes],
        "pens": plan.PENS,
        "dots": plan.DOTS,
        "fill": plan.FILL,
        "groups": [_group(report, room.group(number), number) for number in numbers],
    }
    script = folder.joinpath("page.js").read_text(encoding="utf-8")
    return Template(folder.joinpath("page.html").read_text(encoding="utf-8")).substitute(
        maker=MAKER,
        headline=escape(room.headline),
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _group(report: Report, room: Room, number: int) -> dict[str, Any]:
    trace = plan.trace_of(report, number)
    objects = list(dict.fromkeys([*room.things, *room.everything]))
    extent = np.concatenate([[], *(each.extent for each in objects), *trace.tracks])
    corners = as_vertices(extent if len(extent) else np.array([-1 - 1j, 1 + 1j]))
    low, high = corners.min(axis=0), corners.max(axis=0)
    return {
        "name": f"Group {number}",
        "frame": things.frame_words(report, number),
        "bounds": _flat(np.array([low, high])),
        "tracks": [_flat(as_vertices(each)) for each in trace.tracks],
        "echoes": _packed(trace.echoes - complex(*low)),
        "outliers": _packed(trace.outliers - complex(*low)),
        "objects": [_object(each) for each in objects],
    }


def _object(placed: Placed) -> dict[str, Any]:
    shape, solid = placed.shape, plan.is_solid(placed)
    named = bool(shape.box) or solid
    straight = (edge for edge, curved in enumerate(shape.edge_curved) if not curved)
    return {
        "title": things.title(shape),
        "number": str(shape.object),
        "label": plan.thing_words(placed) if named else None,
        "status": things.status(shape),
        "filled": solid,
        "path": _flat(as_vertices(placed.path)),
        "area": _flat(as_vertices(placed.body)),
        "lines": [(kind, _flat(points)) for kind, points in plan.plan_strokes(placed)],
        "lengths": [(edge, plan.edge_words(placed, edge)) for edge in straight if shape.present],
        "figures": list(_figures(placed)),
        "edges": "" if shape.radius else edge_table(shape, None),
    }


def _figures(placed: Placed) -> Iterator[tuple[str, str]]:
    shape = placed.shape
    if shape.box:
        yield from _box_figures(shape, shape.box)
    if not shape.present:
        yield "Gone", "Rays later passed through its place."
    if shape.seen:
        yield "Seen", things.when_seen(shape.seen)
    reason = shape.reason or (_PASSED if shape.status == "complete" else "See the notes.")
    yield f"Why {shape.status}", printable(reason)
    if sentences := measures(shape):
        yield "Outline", " ".join(sentences)
    if shape.mirror_ambiguous:
        yield "Mirror image", "It fits the data equally well."
    if placed.rivals:
        yield "Rivals", f"The JSON report has {counted(placed.rivals, 'other outline')}."
    if shape.present and (view := next_view_of(shape)):
        yield "Look next from", pose_words(view, 2)


def _box_figures(shape: Shape, box: Box) -> Iterator[tuple[str, str]]:
    length = f"{with_error(box.length, box.length_stddev)} m"
    error = "" if box.center_stddev is None else f" ± {max(box.center_stddev, 0.001):.3f}"
    centre = "Centre", f"({fixed(box.center[0], 3)}, {fixed(box.center[1], 3)}){error} m"
    if is_round(shape):
        yield from (("Diameter", length), centre)
        return
    yield from (("Length", length), ("Width", f"{with_error(box.width, box.width_stddev)} m"))
    yield centre
    error = "" if box.yaw_stddev is None else f" ± {max(math.degrees(box.yaw_stddev), 0.01):.2f}"
    yield "Yaw", f"{fixed(math.degrees(box.yaw), 2)}{error}°"
    if box.corner_radius and not shape.radius:
        yield "Corner radius", f"{with_error(box.corner_radius, box.corner_radius_stddev)} m"


def _flat(vertices: Array) -> list[float]:
    return np.round(vertices, 4).ravel().tolist()


def _packed(points: Points) -> str:
    """Pairs of 32-bit floats in base64, which are precise only near their origin."""
    pairs = as_vertices(plan.thinned(points, _MOST_DOTS)).astype("<f4")
    return base64.b64encode(pairs.tobytes()).decode()
