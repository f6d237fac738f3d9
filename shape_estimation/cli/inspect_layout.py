"""The labelled blocks that `inspect` prints, and the phrases in them."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Sequence

from shape_estimation.views.words import printable

MAX_LISTED = 8  # sensors described one by one; a fleet's are summed up
_WIDTH = 100


def facing(yaw: float) -> str:
    """Such as `ahead` or `90° to the left`."""
    degrees = math.degrees(math.remainder(yaw, math.tau))
    if round(abs(degrees), 1) == 180:
        return "backwards"
    return (
        f"{abs(degrees):.4g}° to the {'left' if degrees > 0 else 'right'}" if degrees else "ahead"
    )


def span(values: Sequence[float]) -> str:
    """The least and the greatest, to three digits."""
    low, high = (f"{float(f'{value:.3g}'):g}" for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def counts(readings: Counter[str]) -> str:
    """Each cause with its count, the commonest first."""
    return ", ".join(f"{count:,} {cause}" for cause, count in readings.most_common())


def block(title: str, items: Sequence[tuple[str, str]]) -> str:
    """A title, and below it each labelled text that is not empty."""
    return "\n".join([title, *(item(f"{label:<10}", text, "  ") for label, text in items if text)])


def item(label: str, text: str, indent: str) -> str:
    """A text, wrapped beside its label."""
    start = f"{indent}{label} "
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_on_hyphens=False,
        break_long_words=False,
    )
