"""One group as a DXF drawing in metres, with a layer for each kind of line, and dimensions."""

from __future__ import annotations

import cmath
import io
import math
from importlib.util import find_spec
from typing import Any

import numpy as np

from shape_estimation.io.files import MAKER
from shape_estimation.model.arrays import Points
from shape_estimation.model.errors import InputError
from shape_estimation.model.objects import Placed, box_path, frame_of, is_round, objects_of
from shape_estimation.model.report import Box, Report

# Each layer's number in AutoCAD's palette. 7 is black on white, and white on black.
LAYERS = {
    "THINGS": 150,
    "THINGS_INCOMPLETE": 30,
    "BOXES": 141,
    "GONE": 222,
    "WALLS": 7,
    "OUTLINES": 7,
    "TRACK": 42,
    "THING_DIMENSIONS": 94,
    "WALL_DIMENSIONS": 92,
    "LABELS": 7,
}
_STYLE, _METRES = "METRES", 6  # the latter is DXF's number for the unit
# The style is for text 1 high. Each dimension scales it, so a leg reads as well as a hall does.
_STYLE_SETTINGS = {
    "dimtxt": 1.0,
    "dimtsz": 0.4,  # ticks, and no arrows
    "dimgap": 0.3,
    "dimexo": 0.4,
    "dimexe": 0.5,
    "dimtad": 1,  # the text above the line, and along it
    "dimtih": 0,
    "dimtoh": 0,
    "dimdec": 3,  # to a millimetre, with its zeros
    "dimzin": 0,
    "dimdsep": ord("."),
}
_TEXT_OF_THING, _TEXT_OF_PLAN = 1 / 8, 1 / 70  # height, of a thing's length and of the extent
_TALLEST_WALL_TEXT = 0.25  # m
_SHORTEST_WALL = 8  # that gets a dimension, in heights of its text
_OFFSET = 1.8  # of a dimension's line from what it measures, in heights of its text


def check_ezdxf() -> None:
    """Refuse before a long run what could not be written after it."""
    if not find_spec("ezdxf"):
        raise InputError(
            "--dxf needs the ezdxf package: install this package's extra `dxf`, "
            "or run `pip install ezdxf`"
        )


def to_dxf(report: Report, group: int) -> str:
    """In the format of AutoCAD 2010."""
    import ezdxf

    drawing = ezdxf.new("R2010", units=_METRES)
    drawing.dimstyles.new(_STYLE, dxfattribs=_STYLE_SETTINGS)
    for name, colour in LAYERS.items():
        drawing.layers.add(name, color=colour)
    space = drawing.modelspace()
    objects = [each for each in objects_of(report) if each.shape.group == group]
    tracks = report.traces[group].tracks if group < len(report.traces) else ()
    points = np.concatenate([each.extent for each in objects] or [np.array([0, 1 + 1j])])
    low = complex(points.real.min(), points.imag.min())
    high = complex(points.real.max(), points.imag.max())
    height = _TEXT_OF_PLAN * abs(high - low)
    for track in tracks:
        _polyline(space, track, False, "TRACK")
    for each in objects:
        if each.shape.box:
            _thing(space, each, each.shape.box)
        elif each.shape.present:
            _wall_dimensions(space, each, min(height, _TALLEST_WALL_TEXT))
        _outline(space, each)
    frame = frame_of(report, group)
    caption = f"Metres, in frame {_literal(frame)}" if frame else "Metres, in a frame of its own"
    if any(each.shape.mirror_ambiguous for each in objects):
        caption += ", up to a mirroring"
    _text(space, caption, complex((low + high).real / 2, low.imag - 5 * height), height)
    drawing.set_modelspace_vport(1.2 * abs(high - low), _xy((low + high) / 2))
    # CAD programs drop this comment when they save, so a drawing that was edited is not replaced.
    text = io.StringIO()
    drawing.write(text)
    return f"999\n{MAKER}\n{text.getvalue()}"


def _outline(space: Any, placed: Placed) -> None:
    shape = placed.shape
    layer = {"thing": "THINGS_INCOMPLETE", "walls": "WALLS", "outline": "OUTLINES"}[placed.kind]
    if shape.status == "complete" and not shape.encloses:
        layer = "THINGS"
    layer = layer if shape.present else "GONE"
    if is_round(shape):
        space.add_circle(_xy(placed.centre), shape.radius, dxfattribs={"layer": layer})
    else:
        _polyline(space, placed.path[: len(shape.vertices)], shape.closed, layer)


def _thing(space: Any, placed: Placed, box: Box) -> None:
    """Its number, and if it is still there its box, length and width."""
    shape, centre, corners = placed.shape, complex(*box.center), box_path(box)
    height = _TEXT_OF_THING * math.sqrt(box.length * max(box.width, box.length / 8))
    if not shape.present:
        _text(space, f"{shape.object} gone", centre, height, "GONE")
        return
    _text(space, str(shape.object), centre, 1.5 * height)
    if is_round(shape):
        across = centre - box.length / 2, centre + box.length / 2
        _dimension(space, *across, height, "THING_DIMENSIONS", "%%c<>", box.length / 2)
        return
    _polyline(space, corners[:-1], True, "BOXES")
    for tail, head in (corners[:2], corners[1:3]):
        _dimension(space, tail, head, height, "THING_DIMENSIONS")


def _wall_dimensions(space: Any, placed: Placed, height: float) -> None:
    """Of its long straight edges. A chain ends where the view did, so its ends may be longer."""
    shape = placed.shape
    for edge, length in enumerate(shape.edge_lengths):
        if length >= _SHORTEST_WALL * height and not shape.edge_curved[edge]:
            cut = not shape.closed and edge in (0, len(shape.edge_lengths) - 1)
            tail, head = placed.path[edge : edge + 2]
            _dimension(space, tail, head, height, "WALL_DIMENSIONS", "min. <>" if cut else "<>")


def _dimension(
    space: Any,
    tail: complex,
    head: complex,
    height: float,
    layer: str,
    text: str = "<>",
    clearance: float = 0.0,
) -> None:
    """To the right of the line, and upright. `<>` in the text stands for the length."""
    heading = cmath.phase(head - tail)
    base = tail + cmath.rect(clearance + _OFFSET * height, heading - math.pi / 2)
    space.add_linear_dim(
        _xy(base),
        _xy(tail),
        _xy(head),
        angle=90 - (90 - round(math.degrees(heading), 6)) % 180,
        text=text,
        dimstyle=_STYLE,
        override={"dimscale": height, "dimclrd": LAYERS[layer], "dimclre": LAYERS[layer]},
        dxfattribs={"layer": layer},
    ).render()


def _polyline(space: Any, points: Points, closed: bool, layer: str) -> None:
    space.add_lwpolyline(list(map(_xy, points)), close=closed, dxfattribs={"layer": layer})


def _text(space: Any, text: str, centre: complex, height: float, layer: str = "LABELS") -> None:
    centred = {"halign": 1, "valign": 2, "insert": _xy(centre), "align_point": _xy(centre)}
    space.add_text(text, dxfattribs={"layer": layer, "height": height, **centred})


def _literal(name: str) -> str:
    """Without the characters that start DXF's control codes and fields, or end a line."""
    return "".join(each if each.isprintable() and each not in "%^\\" else "?" for each in name)


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)
