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
    text = raw.decode(_encoding(raw), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.replace("\ufeff", "").replace("\u00a0", " ")
    return _CODE_FENCE.sub("", _LINE_END.sub("\n", text))


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows in the zero byte of its first character.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")
