"""The onboard node's record: lines of JSON, each a piece of the drive or the objects then known.

Arrays are little-endian floats in base64. A line without its end was cut short by a crash.
"""

from __future__ import annotations

import base64
import json
from itertools import groupby
from typing import Any, BinaryIO

import numpy as np

from shape_estimation.ingest.live.pieces import Piece, Reading, add_stretch
from shape_estimation.ingest.messages import Scan
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.ingest.tf import Link
from shape_estimation.io.record import Layout
from shape_estimation.io.reports import parse_report
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError, printable
from shape_estimation.model.memory import Memory, is_remembered
from shape_estimation.model.report import Report

HEADER = b'{"record": "onboard", "format": 1}\n'
_SCAN_NUMBERS = Scan._fields.index("ranges")  # the fields before its arrays


def read_drive_record(file: BinaryIO, path: str, options: LogOptions, contents: Contents) -> None:
    """Add each stretch to `contents`, as a robot of its own: its frame is unrelated."""
    pieces = []
    for number, line in enumerate(file, 1):
        entry = _parse(line) if line.endswith(b"\n") else None
        if isinstance(entry, Piece):
            pieces.append(entry)
        elif entry is None and number > 1:
            contents.drop("pieces that are damaged or cut short", 1, f"{path} line {number}")
    for number, (_, own) in enumerate(groupby(pieces, lambda each: each.stretch), 1):
        add_stretch(
            list(own), f"{path} stretch {number}" if number > 1 else path, options, contents
        )


def _encode(entry: Piece | Memory, _: int) -> bytes:
    document: dict[str, Any]
    if isinstance(entry, Memory):
        # The latest pose is enough to tie the shapes to the drive.
        track = entry.track
        pose = track and [
            track.time[-1],
            track.position[-1].real,
            track.position[-1].imag,
            track.yaw[-1],
        ]
        shapes = tuple(filter(is_remembered, entry.shapes))
        report = json.loads(Report("fit", shapes=shapes).to_json())
        document = {"report": report, "pose": pose, "next_number": entry.next_number}
        document["since"] = entry.since
    else:
        document = {name: getattr(entry, name) for name in ("stretch", "frame", "child", "travel")}
        document["poses"] = _packed(entry.poses, "<f8")
        document["readings"] = [[*each[:4], _value(each.value)] for each in entry.readings]
        document["links"] = [
            [each.topic, each.parent, each.child, _packed(each.transform, "<f8")]
            for each in entry.links
        ]
    return json.dumps(document, separators=(",", ":")).encode() + b"\n"


def _value(value: Scan | tuple[float, ...]) -> Any:
    if not isinstance(value, Scan):
        return _packed(value, "<f4")
    return [_packed(each, "<f4") for each in (value[:_SCAN_NUMBERS], *value[_SCAN_NUMBERS:])]


def _parse(line: bytes) -> Piece | Memory | None:
    try:
        document = json.loads(line)
        return _memory(document) if "report" in document else _piece(document)
    except (InputError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _memory(document: Any) -> Memory:
    track = Odometry.from_rows([document["pose"]]) if document["pose"] else None
    if track and len(track.time) != 1:
        raise ValueError("not a pose")
    shapes = parse_report(json.dumps(document["report"])).shapes
    return Memory(shapes, track, int(document["next_number"]), float(document.get("since", 0)))


def _piece(document: Any) -> Piece:
    readings = []
    for topic, frame, kind, time, value in document["readings"]:
        if kind == "Range":
            value = tuple(_unpacked(value, "<f4").reshape(5).tolist())
        else:
            numbers, ranges, *others = (_unpacked(each, "<f4") for each in value)
            others = [None if each is None else each.reshape(len(ranges)) for each in others]
            value = Scan._make([*numbers.tolist(), ranges.ravel(), *others])
        readings.append(
            Reading(printable(topic), printable(frame), printable(kind), float(time), value)
        )
    links = tuple(
        Link(
            topic,
            printable(parent),
            printable(child),
            cells and _unpacked(cells, "<f8").reshape(4, 4),
        )
        for topic, parent, child, cells in document["links"]
    )
    frame, child = printable(document["frame"]), printable(document["child"])
    poses, travel = _unpacked(document["poses"], "<f8").reshape(-1, 7), float(document["travel"])
    return Piece(int(document["stretch"]), frame, child, travel, poses, tuple(readings), links)


def _packed(values: Any, kind: str) -> str | None:
    return None if values is None else base64.b64encode(np.asarray(values, kind).tobytes()).decode()


def _unpacked(text: str | None, kind: str) -> Any:
    return None if text is None else np.frombuffer(base64.b64decode(text, validate=True), kind)


def _readings(entry: Piece | Memory) -> int:
    if isinstance(entry, Memory):
        return 1 + sum(len(each.vertices) for each in entry.shapes)
    sizes = (
        len(each.value.ranges) if isinstance(each.value, Scan) else 1 for each in entry.readings
    )
    return entry.poses.size + sum(sizes)


DRIVE_RECORD = Layout(
    "an onboard node's record", "pieces", HEADER, b"\n", _encode, _parse, _readings
)
