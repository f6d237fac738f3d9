"""A mask for Nav2's keepout filter: a PGM image, and the YAML file that map_server loads."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from shape_estimation.io.files import MAKER, replacing
from shape_estimation.model.arrays import Array
from shape_estimation.model.errors import InputError
from shape_estimation.model.frames import corners_of
from shape_estimation.model.objects import box_path, frame_of
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report, Shape
from shape_estimation.model.settings import Settings, setting

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

MOST_CELLS = 100_000_000  # 500 m square at 5 cm
# The rest is unknown, which the filter skips. It would write "free" over a costmap's unknown cells.
_KEEP_OUT, _UNKNOWN = 0, 205
_THRESHOLDS = "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.1\n"
_CHORDS = 16  # of a quarter circle round a corner


@dataclass(frozen=True)
class KeepoutOptions(Settings):
    """What the mask covers, and how finely."""

    keepout_margin: float = setting(
        0.1, "Distance to keep from each thing.", unit="m", least=0, most=100
    )
    keepout_resolution: float = setting(
        0.05, "Side of the mask's cells.", unit="m", least=0.001, most=10
    )
    keepout_all: bool = setting(False, "Also cover walls, and open outlines that have no box.")


def image_path(path: Path) -> Path:
    """Where the image goes, given the YAML file's path."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"cannot write {path}: its name must end in .yaml or .yml")
    return path.with_suffix(".pgm")


def write_keepout(report: Report, group: int, path: Path, options: KeepoutOptions) -> None:
    """Mark each cell of which any part is within the margin of a thing that is still there."""
    side, image = options.keepout_resolution, image_path(path)
    reach = options.keepout_margin + side / math.sqrt(2)  # from a cell's centre to its corners
    shapes = [each for each in report.shapes if each.group == group and each.present]
    zones = [zone for each in shapes for zone in _zones(each, reach, options.keepout_all)]
    corner, covered = _rasterised(zones, side)
    rows, columns = covered.shape
    header = f"P5\n# Keepout mask by {MAKER}\n{columns} {rows}\n255\n".encode()
    cells = np.where(covered[::-1], np.uint8(_KEEP_OUT), np.uint8(_UNKNOWN))
    x, y = corner * side
    with replacing(path) as description, replacing(image) as picture:
        picture.write_bytes(header + cells.tobytes())
        description.write_text(
            f"# Keepout mask by {MAKER}, with a margin of {options.keepout_margin:g} m, "
            f"in the frame {json.dumps(frame_of(report, group))}\n"
            f"image: {json.dumps(image.name, ensure_ascii=False)}\nmode: trinary\n"
            f"resolution: {side!r}\norigin: [{x:.6f}, {y:.6f}, 0.0]\n{_THRESHOLDS}",
            encoding="utf-8",
        )


def _zones(shape: Shape, reach: float, everything: bool) -> Iterator[BaseGeometry]:
    """Polygons that hold all within `reach`. A box stands in for the sides that were not seen."""
    from shapely.geometry import LineString, Point, Polygon

    path, solid = corners_of(shape), shape.closed and not shape.encloses
    cores = [LineString(as_vertices(path))] if solid or shape.box or everything else []
    if solid:
        cores.append(Polygon(as_vertices(path)).buffer(0))
    if shape.box and shape.status != "complete":
        cores.append(Polygon(as_vertices(box_path(shape.box))))
    if solid and shape.radius:  # its vertices are those of chords, which lie inside it
        cores, reach = [Point(*as_vertices(path[:-1]).mean(axis=0))], reach + shape.radius
    # The buffer's corners are chords too.
    grown = (core.buffer(reach / math.cos(math.pi / 4 / _CHORDS), _CHORDS) for core in cores)
    return (part for each in grown for part in getattr(each, "geoms", [each]) if not part.is_empty)


def _rasterised(zones: list[BaseGeometry], side: float) -> tuple[Array, np.ndarray]:
    """The lower left corner in cells, and whether each cell's centre is in a zone."""
    bounds = np.array([each.bounds for each in zones] or [(0, 0, 0, 0)]) / side
    corner = np.floor(bounds[:, :2].min(axis=0)) - 1
    columns, rows = (int(each) for each in np.ceil(bounds[:, 2:].max(axis=0)) + 1 - corner)
    if columns * rows > MOST_CELLS:
        raise InputError(
            f"the keepout mask would have {columns:,} by {rows:,} cells, and the limit is "
            f"{MOST_CELLS:,} in all: give a larger --keepout-resolution"
        )
    covered = np.zeros((rows, columns), bool)
    for zone in zones:
        rings = [np.array(each.coords) / side - corner for each in (zone.exterior, *zone.interiors)]
        tails, heads = np.vstack([r[:-1] for r in rings]), np.vstack([r[1:] for r in rings])
        for row in range(int(tails[:, 1].min()), int(tails[:, 1].max()) + 1):
            crossed = (tails[:, 1] > row + 0.5) != (heads[:, 1] > row + 0.5)
            tail, span = tails[crossed], (heads - tails)[crossed]
            places = np.sort(tail[:, 0] + (row + 0.5 - tail[:, 1]) * span[:, 0] / span[:, 1])
            for first, end in np.ceil(places - 0.5).astype(int).reshape(-1, 2):
                covered[row, first:end] = True
    return corner, covered
