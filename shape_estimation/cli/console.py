"""Printing that cannot cost a command its files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

Say = Callable[[str], None]


@contextmanager
def printing_to(stream: TextIO) -> Iterator[Say]:
    """A function that prints. If the reader has left, as `head` does, that is raised at the end."""
    failures: list[OSError] = []

    def say(text: str) -> None:
        try:
            print(text, file=stream, flush=True)
        except OSError as error:
            failures.append(error)

    yield say
    if failures:
        raise failures[0]
