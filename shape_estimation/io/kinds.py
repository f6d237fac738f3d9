"""What kind of file a path holds, so that an output replaces only one of its own kind."""

from __future__ import annotations

import re
from pathlib import Path

from shape_estimation.io.files import PathLike, failing_to
from shape_estimation.io.small_file import encoding_of
from shape_estimation.model.errors import InputError

WKT, SVG, LOG, REPORT = "well-known text", "an SVG drawing", "a log of format 1", "a report"
WORLD = "a Gazebo world"
_START_BYTES = 4096
# How each kind starts, with bytes read as Latin-1.
_STARTS = {
    WKT: r"\s*(?i:(MULTI)?(POLYGON|LINESTRING)|GEOMETRYCOLLECTION)\s*(\(|EMPTY)",
    SVG: r"\s*(<[?!].*)?<svg\b",
    WORLD: r"\s*(<[?!].*)?<sdf\b",
    # The fusion node's record, whose header ends in `last`, is of another kind.
    LOG: r"vehicle,time,range,speed(?![^\n]*,last\b)",
    REPORT: r'\s*\{\s*"format"\s*:',
    "a PNG picture": "\x89PNG",
    "a JPEG picture": "\xff\xd8\xff",
    "a GIF picture": "GIF8",
    "a PDF document": "%PDF",
    "an MCAP bag": "\x89MCAP",
    "an sqlite3 bag": "SQLite format 3\0.*CREATE TABLE topics",
    "a ROS 1 bag": "#ROSBAG",
}
_BY_SUFFIX = {
    ".svg": SVG,
    ".png": "a PNG picture",
    ".jpg": "a JPEG picture",
    ".jpeg": "a JPEG picture",
    ".gif": "a GIF picture",
    ".pdf": "a PDF document",
    ".mcap": "an MCAP bag",
    ".db3": "an sqlite3 bag",
    ".bag": "a ROS 1 bag",
}


def check_replaceable(path: PathLike, kind: str = "") -> None:
    """Refuse a file that holds anything but `kind`, by default the one that its suffix names."""
    path = Path(path)
    kind = kind or _BY_SUFFIX.get(path.suffix.lower(), "")
    with failing_to("write", path):
        if not (kind and path.is_file()):
            return
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
    texts = start.decode("latin-1"), start.decode(encoding_of(start), errors="replace")
    if start and not any(re.match(_STARTS[kind], text, re.DOTALL) for text in texts):
        raise InputError(
            f"will not replace {path}: it is not {kind}; name another file, or remove this one"
        )
