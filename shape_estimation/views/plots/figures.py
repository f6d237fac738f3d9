"""Save pictures. Paths can be checked before a long run, without loading matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from shape_estimation.io.files import replacing
from shape_estimation.model.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")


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


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the path's suffix names, whole or not at all."""
    check_picture_path(path)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower())
