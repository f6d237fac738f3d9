"""Text that came from a file."""


def printable(text: str) -> str:
    """Text from a file that is safe to show on a terminal and to put in JSON."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def excerpt(text: str, length: int = 100) -> str:
    """As `printable`, and short enough to be quoted in a message."""
    return printable(text if len(text) <= length else f"{text[:length]}...")
