"""The files that `estimate` writes: their flags, the checks before a run, and the writing."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from shape_estimation.cli.console import Say
from shape_estimation.cli.flags import add_flags, from_flags
from shape_estimation.io import files
from shape_estimation.io.export.dxf import check_ezdxf, to_dxf
from shape_estimation.io.export.geometry import to_geojson, to_wkt
from shape_estimation.io.export.keepout import KeepoutOptions, image_path, write_keepout
from shape_estimation.io.export.thing_rows import to_csv
from shape_estimation.io.files import check_output_path, check_picture_path, save_figure
from shape_estimation.model.errors import InputError
from shape_estimation.model.objects import frame_of
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.model.settings import Settings, declared, setting

# Each flag's purpose, and the kind of file that it may replace. A plot's goes by its suffix.
_FLAGS = {
    "csv": ("Write a row for each thing, with its size and place.", files.THINGS),
    "wkt": ("Write the outlines as well-known text, in metres.", files.WKT),
    "geojson": ("Write the outlines and their figures as GeoJSON, in metres.", files.GEOJSON),
    "dxf": ("Write a CAD drawing with layers and dimensions. Needs ezdxf.", files.DXF),
    "keepout": ("Write a mask for Nav2's keepout filter: NAME.yaml and NAME.pgm.", files.MASK),
    "svg": ("Write the outlines as a labelled SVG drawing.", files.SVG),
    "html": ("Write a page in which to zoom, and to click a thing for its figures.", files.PAGE),
    "plot": ("Draw the outlines and what they rest on, as .png, .jpg, .pdf or .svg.", ""),
}
_OF_ONE_GROUP = ("dxf", "geojson", "keepout")
_PLOT_CANDIDATES = 40  # passes segmented again, to choose the plot's few curves from


@dataclass(frozen=True)
class _GroupOptions(Settings):
    group: int = setting(
        0, "The group for --dxf, --geojson and --keepout, which have one frame.", least=0
    )


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """A flag for each kind of file, and their settings."""
    section = parser.add_argument_group("files")
    for name, (purpose, _) in _FLAGS.items():
        section.add_argument(f"--{name}", type=Path, metavar="FILE", help=purpose)
    add_flags(parser, _GroupOptions, "groups")
    add_flags(parser, KeepoutOptions, "keepout mask")


def check_outputs(args: argparse.Namespace) -> None:
    """Refuse, before the work is done, what could not be written or would replace something."""
    wanted = [(path, kind) for name, (_, kind) in _FLAGS.items() if (path := getattr(args, name))]
    if args.keepout:
        wanted.append((image_path(args.keepout), files.MASK_IMAGE))
    elif given := [each.name for each in declared(KeepoutOptions) if each.name in args]:
        raise InputError(f"--{given[0].replace('_', '-')} needs --keepout")
    if "group" in args and not any(getattr(args, name) for name in _OF_ONE_GROUP):
        raise InputError("--group needs --dxf, --geojson or --keepout")
    for number, (path, _) in enumerate(wanted):
        check_output_path(path, [*args.logs, *(other for other, _ in wanted[:number])])
    if args.plot:
        check_picture_path(args.plot)
    for path, kind in wanted:
        files.check_replaceable(path, kind)
    if args.dxf:
        check_ezdxf()


def write_outputs(
    report: Report, passes: Sequence[Pass], args: argparse.Namespace, warn: Say
) -> None:
    """Write each file that was asked for. One that fails does not cost the others."""
    group, failures = from_flags(_GroupOptions, args).group, []
    groups = sorted({each.group for each in report.shapes}) or [0]
    in_map = (frame_of(report, group) or "").rpartition("/")[2] == "map"
    for name in _FLAGS:
        if not (path := getattr(args, name)):
            continue
        try:
            if name in _OF_ONE_GROUP and group not in groups:
                known = ", ".join(map(str, groups))
                raise InputError(f"cannot write {path}: --group must be one of {known}")
            if name == "plot":
                _plot(report, passes, path)
            elif name == "keepout":
                write_keepout(report, group, path, from_flags(KeepoutOptions, args))
            else:
                with files.replacing(path) as temporary:
                    temporary.write_text(_text(name, report, group), encoding="utf-8", newline="")
        except InputError as error:
            failures.append(error)
            continue
        if name in _OF_ONE_GROUP and len(groups) > 1 and "group" not in args:
            warn(f"Note: {path} holds group 0 of {len(groups)} groups; --group chooses another")
        if name == "keepout" and report.shapes and not in_map:
            warn(
                f"Note: {path} is not in the frame map, which Nav2 takes it to be in; "
                "for that, record /tf while a localiser runs"
            )
    if failures:
        raise failures[0]


def _text(name: str, report: Report, group: int) -> str:
    from shape_estimation.views.page import to_html
    from shape_estimation.views.svg import to_svg

    if name in _OF_ONE_GROUP:
        return {"dxf": to_dxf, "geojson": to_geojson}[name](report, group)
    if name == "wkt":
        return to_wkt(report) + "\n"
    return {"csv": to_csv, "svg": to_svg, "html": to_html}[name](report)


def _plot(report: Report, passes: Sequence[Pass], path: Path) -> None:
    if report.paper is not None:
        from shape_estimation.views.plots.paper import paper_figure

        save_figure(paper_figure(report), path)
        return
    from shape_estimation.profiles.extraction import range_profiles
    from shape_estimation.views.plots.estimate import estimate_figure

    longest = sorted(passes, key=lambda each: -int(each.echoes.sum()))[:_PLOT_CANDIDATES]
    save_figure(estimate_figure(report, range_profiles(longest)), path)
