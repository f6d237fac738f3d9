"""Lay text out for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from shape_estimation.views.words import printable

_WIDTH = 88


def wrapped(text: str, indent: str = "  ") -> str:
    """One printable paragraph, with `indent` before every line but the first."""
    return textwrap.fill(
        printable(text),
        _WIDTH,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left; the others to the right, their decimal points in line."""
    columns = [[row[0].ljust(max(len(each[0]) for each in rows)) for row in rows]]
    for title, *cells in list(zip(*rows))[1:]:
        values, _, errors = (
            zip(*(cell.partition(" ± ") for cell in cells)) if cells else ((), (), ())
        )
        width = max(map(len, errors), default=0)
        tails = [
            f" ± {error:<{width}}" if error else " " * (width and width + 3) for error in errors
        ]
        texts = [title, *(value + tail for value, tail in zip(_on_the_point(values), tails))]
        columns.append([text.rjust(max(map(len, texts))) for text in texts])
    return "\n".join("   ".join(row).rstrip() for row in zip(*columns))


def _on_the_point(numbers: Sequence[str]) -> list[str]:
    fractions = [len(number) - len(number.partition(".")[0]) for number in numbers]
    return [number + " " * (max(fractions) - own) for number, own in zip(numbers, fractions)]
