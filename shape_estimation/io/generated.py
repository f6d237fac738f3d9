"""Config files that a command writes beside its output, and that a person may then edit.

Each ends in a comment with its checksum, which shows whether it is still as it was written.
"""

from __future__ import annotations

import zlib
from pathlib import Path

from shape_estimation.io.files import failing_to
from shape_estimation.model.errors import InputError

_SEAL = b"# Generated, and written again only while it matches this checksum: "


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
