"""Read a small text file that a person wrote, in whatever encoding their editor chose."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from shape_estimation.model.errors import InputError

MAX_DEPTH = 32  # of nested lists and mappings; real files need fewer than ten
_LINE_END = re.compile(r"\r\r?\n|\r")
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # comes along when text is copied from Markdown
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_small_text(path: Path, max_bytes: int) -> str:
    """The file's text, with plain line ends and spaces.

    Bytes of an unmarked legacy code page become U+FFFD: the page cannot be known, and it can only
    matter in free text, never in a key or a number.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes // 1024:,} KiB")
    text = raw.decode(encoding_of(raw[:512]), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.replace("\ufeff", "").replace("\u00a0", " ")
    return _CODE_FENCE.sub("", _LINE_END.sub("\n", text))


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes show, and UTF-8 where they show none."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every second byte of ASCII text.
    even, odd = (start[side::2].count(0) > len(start) / 3 for side in (0, 1))
    if even != odd:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8-sig"
