"""Opening and replacing files, so that a failure is one line and nothing is lost.

An output replaces only a file of its own kind, going by its content. A generated config file ends
in a comment with its checksum, which shows whether a person has edited it since.
"""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from shape_estimation.io.text import encoding_of
from shape_estimation.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]
WKT, SVG, LOG, REPORT = "well-known text", "an SVG drawing", "a log of format 1", "a report"
WORLD = "a Gazebo world"
# Users keep their own maps and drawings in these formats, so ours are told by their maker's name.
MAKER = "shape_estimation"
THINGS, GEOJSON, DXF, PAGE, MASK, MASK_IMAGE = (
    f"{kind} as this program writes it"
    for kind in (
        "a CSV of things",
        "GeoJSON",
        "a DXF drawing",
        "a page",
        "a mask",
        "a mask's image",
    )
)
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
_START_BYTES = 4096
# How each kind starts, with bytes read as Latin-1.
_STARTS = {
    WKT: r"\s*(?i:(MULTI)?(POLYGON|LINESTRING)|GEOMETRYCOLLECTION)\s*(\(|EMPTY)",
    SVG: r"\s*(<[?!].*)?<svg\b",
    WORLD: r"\s*(<[?!].*)?<sdf\b",
    # The fusion node's record, whose header ends in `last`, is of another kind.
    LOG: r"vehicle,time,range,speed(?![^\n]*,last\b)",
    REPORT: r'\s*\{\s*"format"\s*:',
    THINGS: r"object,group,frame,status,present,[a-z_,]*,reason\r?\n",
    GEOJSON: rf'{{"type": "FeatureCollection", "generator": "{MAKER}"',
    DXF: rf"999\n{MAKER}\n",
    PAGE: rf'<!DOCTYPE html>.*<meta name="generator" content="{MAKER}">',
    MASK: f"# Keepout mask by {MAKER}",
    MASK_IMAGE: f"P5\n# Keepout mask by {MAKER}",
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
_SEAL = b"# Generated, and written again only while it matches this checksum: "


@contextmanager
def failing_to(verb: str, path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into an `InputError` that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot {verb} {path}: {error.strerror or error}") from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A path of the same name to write to; it takes the place of `path` only if all goes well."""
    given = Path(path)
    with failing_to("write", given):
        if given.exists() and not (given.is_file() or given.is_dir()):
            yield given  # a pipe or a device cannot be replaced, and holds nothing to lose
            return
        target = given.resolve()
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=target.parent) as folder:
            draft = Path(folder, given.name or target.name)
            yield draft
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names, whole or not at all."""
    check_picture_path(path)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower())


def check_output_path(path: Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse a place where no file can go, or that one of the run's own inputs takes."""
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    for source in inputs:
        if path.resolve() == source.resolve() or (
            path.exists() and source.resolve() in path.resolve().parents
        ):
            raise InputError(f"will not write {path}: this run also uses it for something else")


def check_picture_path(path: Path, suffixes: Sequence[str] = PICTURE_SUFFIXES) -> None:
    """Refuse a path that `save_figure` could not write."""
    check_output_path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(suffixes)}")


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


def sealed(content: bytes) -> bytes:
    """The content with its checksum below."""
    return b"%s%s%08x\n" % (content, _SEAL, zlib.crc32(content))


def check_unedited(path: Path, content: bytes) -> None:
    """Refuse to put `content` in the place of a file that holds something which would be lost."""
    with failing_to("write", path):
        old = path.read_bytes() if path.is_file() else b""
    if old not in (b"", content, sealed(old.rpartition(_SEAL)[0])):
        raise InputError(
            f"will not replace {path}: it may have been edited by hand; "
            "move it away, or give the world another name"
        )
