"""Report files, format 1."""

from __future__ import annotations

import dataclasses
import json
import typing
from collections.abc import Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Any

from shape_estimation.io import limits
from shape_estimation.io.files import REPORT, PathLike, check_replaceable, failing_to, replacing
from shape_estimation.model.errors import InputError
from shape_estimation.model.report import REPORT_FORMAT, Report, Shape


def write_report(report: Report, path: PathLike) -> None:
    """Write strict JSON. It replaces only a report, which stays whole if this fails."""
    check_replaceable(path, REPORT)
    with replacing(path) as draft:
        draft.write_text(report.to_json() + "\n", encoding="utf-8")


def read_report(path: PathLike) -> Report:
    """The report in a file."""
    with failing_to("read", path), Path(path).open("rb") as file:
        data = file.read(limits.MAX_REPORT_BYTES + 1)
    limits.refuse_above(limits.MAX_REPORT_BYTES, len(data), "bytes", path)
    return parse_report(data, str(path))


def parse_report(text: str | bytes, source: str = "the text") -> Report:
    """The report in JSON text. Fields that a later release has added are passed over."""
    try:
        document = json.loads(text)
    except RecursionError:
        raise InputError(f"{source} is not a report: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{source} is not a report: it is not JSON ({error})") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f"{source} is not a report: it has no format field")
    if document["format"] != REPORT_FORMAT:
        raise InputError(
            f"{source} is in report format {document['format']!r}; "
            f"this release reads format {REPORT_FORMAT}"
        )
    document.pop("traces", None)
    report: Report = _as(Report, document, f"{source}: report")
    for number, shape in enumerate(report.shapes):
        _check_counts(shape, f"{source}: report.shapes[{number}]")
    return report


def _as(kind: Any, value: Any, where: str) -> Any:
    """The JSON value as the annotated type, so the dataclasses are the format's one definition."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any or (origin is typing.Literal and value in parts):
        return value
    if origin in (UnionType, typing.Union):
        return None if value is None and NoneType in parts else _as(parts[0], value, where)
    if origin is tuple and isinstance(value, list):
        kinds = [parts[0]] * len(value) if parts[-1] is ... else parts
        if len(kinds) == len(value):
            return tuple(_as(k, v, f"{where}[{i}]") for i, (k, v) in enumerate(zip(kinds, value)))
    if origin is Mapping and isinstance(value, dict):
        return {key: _as(parts[1], each, f"{where}.{key}") for key, each in value.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(value, dict):
        return _as_dataclass(kind, value, where)
    if kind is float and type(value) in (int, float) and abs(value) < 1e308:
        return float(value)
    if kind is not float and type(value) is kind:
        return value
    raise InputError(f"{where} cannot be {json.dumps(value)[:40]}")


def _as_dataclass(kind: Any, value: dict[str, Any], where: str) -> Any:
    hints = typing.get_type_hints(kind)
    for field in dataclasses.fields(kind):
        if field.name not in value and field.default is field.default_factory:  # both MISSING
            raise InputError(f"{where} has no {field.name}")
    return kind(**{k: _as(hints[k], v, f"{where}.{k}") for k, v in value.items() if k in hints})


def _check_counts(shape: Shape, where: str) -> None:
    corners = len(shape.vertices)
    edges = corners if shape.closed else max(corners - 1, 0)
    for field in dataclasses.fields(shape):
        if field.name.startswith(("edge_", "angle")):
            found = len(getattr(shape, field.name))
            if found != (edges if field.name.startswith("edge_") else corners):
                raise InputError(f"{where} has {corners} vertices but {found} {field.name}")
