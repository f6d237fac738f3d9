"""What a terminal adds to a log: a serial monitor's times and labels, and tools' notices.

Lines are rewritten or left empty, never removed, so that each keeps its number.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.io.csv.header.columns import MONITOR_TIME, column_named

_SAMPLE_LINES = 200
_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
# The Arduino IDE's "TIME -> ", PlatformIO's "TIME > ", and "[TIME] " of minicom and others.
_PREFIX = re.compile(rf"\ufeff?\s*(?:({_CLOCK}) -?>|\[({_CLOCK})\])\s*")
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?(?:e[-+]?\d+)?|inf\b|nan\b)"
# "Distance: 45.2 cm", "left=45" or "45 cm". A word before a colon is the next label, not a unit.
_LABELLED = re.compile(
    rf"(?:([a-z][\w ()/.]{{0,40}}?)\s*[:=]\s*)?({_NUMBER})"
    r"(?: ?([a-z/]{1,12})\b(?![\w/]*\s*[:=]))?",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r"\s*[,;\t|]\s*|\s+(?=[-+]?\d)")
_LOST = "A message was lost"
_NOTICE = re.compile(rf"^(?:{_LOST}|[ \t]*total count|WARNING: |\[(?:INFO|WARN|ERROR)\]).*", re.M)

Shape = tuple[str, ...]  # a line's labels: one for each value, and empty where it has none


def without_notices(blocks: Iterable[str], path: str, contents: Contents) -> Iterator[str]:
    """The output of `ros2 topic echo`, less what the tool says between the messages."""
    for block in blocks:
        if _LOST in block:
            contents.warn_once(path, "`ros2 topic echo` says that it lost some messages")
        yield _NOTICE.sub("", block)


class SerialMonitor:
    """Turns a serial monitor's lines into rows of the time of arrival and the values."""

    def __init__(self, lines: list[str]) -> None:
        texts = [line[found.end() :] for line in lines if (found := _PREFIX.match(line))]
        readings = (_values(text) for text in texts if re.search(r"\d", text))
        self._shape = Counter(shape for shape, _ in readings).most_common(1)[0][0]
        self._names = next(filter(None, map(self._as_header, texts)), None)

    @classmethod
    def of(cls, block: str) -> SerialMonitor | None:
        """For a file that starts with this block, if most of its lines have a monitor's prefix."""
        lines = [line for line in block.split("\n", _SAMPLE_LINES)[:-1] if line.strip()]
        rests = (line[found.end() :] for line in lines if (found := _PREFIX.match(line)))
        readings = sum(bool(re.search(r"\d", rest)) for rest in rests)
        return cls(lines) if readings > len(lines) / 2 else None

    @property
    def header(self) -> list[str]:
        """By the values' labels, or as the device printed it. A lone value is a range."""
        names = self._names or self._shape
        if len(names) == 1 and (not names[0] or names[0].startswith("(")):
            names = (f"range {names[0]}".strip(),)
        return [MONITOR_TIME, *(name or f"column {n}" for n, name in enumerate(names, 2))]

    def rows(self, blocks: Iterable[str], path: str, contents: Contents) -> Iterator[str]:
        """The blocks with commas between their cells. Lines of any other shape are counted."""
        number, started = 0, False
        for block in blocks:
            *lines, last = block.split("\n")
            rows = []
            for line in lines:
                number += 1
                rows.append(row := self._row(line))
                started |= bool(row)
                if started and line.strip() and not row:
                    contents.drop("lines that hold no reading", 1, f"{path} line {number}")
            yield "\n".join([*rows, self._row(last)])

    def _row(self, line: str) -> str:
        if not (prefix := _PREFIX.match(line)):
            return ""
        text = line[prefix.end() :]
        shape, values = _values(text)
        if shape != self._shape or not re.search(_NUMBER, text, re.I) or self._as_header(text):
            return ""
        clock = re.sub(r"(:\d\d:\d\d):", r"\1.", prefix[1] or prefix[2])
        return ",".join([clock, *values])

    def _as_header(self, text: str) -> Shape | None:
        names = tuple(re.split(r"\s*[,;\t|]\s*", text.strip()))
        if len(names) != len(self._shape) or any(self._shape):
            return None
        if any(not name or re.fullmatch(_NUMBER, name, re.I) for name in names):
            return None
        return names if len(names) > 1 or column_named(0, names[0]) else None


def _values(text: str) -> tuple[Shape, list[str]]:
    """A line's shape and its cells. Words alone have no shape."""
    cells = _SEPARATOR.split(text.strip())
    is_number = [bool(re.fullmatch(_NUMBER, cell, re.I)) for cell in cells]
    if not re.search("[:=]", text) and (all(is_number) or (any(is_number) and "," in text)):
        return ("",) * len(cells), cells
    found = _LABELLED.findall(text)
    if re.search(r"\w", _LABELLED.sub("", text)):
        return (), []
    shape = tuple(f"{label} ({unit})".strip() if unit else label for label, _, unit in found)
    return shape, [value for _, value, _ in found]
