"""The one error that users are meant to see, and how errors and notes quote their input."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

_MAX_REASONS = 10
_MAX_NAMES = 3


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message is one line that names the cause."""


def printable(text: str) -> str:
    """Text from a file that is safe to show on a terminal and to put in JSON."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def excerpt(text: str, length: int = 100) -> str:
    """As `printable`, and short enough to be quoted in a message."""
    return printable(text if len(text) <= length else f"{text[:length]}...")


def grouped(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """A note for each reason, from pairs of a name and a reason."""
    by_reason: dict[str, dict[str, None]] = defaultdict(dict)
    for name, reason in reasons:
        by_reason[reason][name] = None
    notes = [f"{listed(list(names))}: {reason}" for reason, names in by_reason.items()]
    if len(notes) > _MAX_REASONS:
        notes[_MAX_REASONS:] = ["`shape-estimation inspect` explains the other streams"]
    return notes


def listed(names: Sequence[str], most: int = _MAX_NAMES) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")
