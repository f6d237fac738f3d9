"""Text that came from a file."""


def printable(text: str) -> str:
    """Text from a file that is safe to show on a terminal and to put in JSON."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
