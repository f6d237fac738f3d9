"""Opening and replacing files, so that a failure is one line and loses nothing."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shape_estimation.model.errors import InputError

PathLike = str | os.PathLike[str]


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
