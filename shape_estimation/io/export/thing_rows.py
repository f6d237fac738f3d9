"""Things as rows of a CSV file, and any object's figures as plain named values."""

from __future__ import annotations

import csv
import io
import math

from shape_estimation.model.objects import frame_of, is_round, objects_of
from shape_estimation.model.report import Report, Shape

Value = str | float | bool | None
COLUMNS = (
    *("object", "group", "frame", "status", "present", "round", "mirror_ambiguous"),
    *("x", "y", "yaw_deg", "length", "width", "corner_radius"),
    *("center_stddev", "yaw_stddev_deg", "length_stddev", "width_stddev", "corner_radius_stddev"),
    *("seen_from", "seen_until", "reason"),
)
DECIMALS = 6  # a micrometre, and a microsecond
_FORMULA_STARTS = ("=", "+", "-", "@")


def figures_of(report: Report, shape: Shape) -> dict[str, Value]:
    """A value for each of `COLUMNS`. None stands for what the shape does not have."""
    values: dict[str, Value] = dict.fromkeys(COLUMNS)
    values.update(object=shape.object, group=shape.group, frame=frame_of(report, shape.group))
    values.update(status=shape.status, present=shape.present, round=is_round(shape))
    values["seen_from"], values["seen_until"] = shape.seen or (None, None)
    values.update(mirror_ambiguous=shape.mirror_ambiguous, reason=shape.reason)
    if box := shape.box:
        values.update({name: value for name, value in vars(box).items() if name in values})
        values.update(x=box.center[0], y=box.center[1], yaw_deg=math.degrees(box.yaw))
        values["yaw_stddev_deg"] = box.yaw_stddev and math.degrees(box.yaw_stddev)
        if shape.radius and not is_round(shape):
            values.update(corner_radius=None, corner_radius_stddev=None)
    return {
        name: round(value, DECIMALS) + 0.0 if isinstance(value, float) else value
        for name, value in values.items()
    }


def to_csv(report: Report) -> str:
    """A row for each thing of every group, those that are gone included."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for each in objects_of(report):
        if each.shape.box:
            writer.writerow(map(_cell, figures_of(report, each.shape).values()))
    return text.getvalue()


def _cell(value: Value) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        text = "".join(each if each.isprintable() else " " for each in value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(value, float):
        return f"{value:.{DECIMALS}f}"
    return "" if value is None else str(value).lower()
