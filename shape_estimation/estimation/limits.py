"""How much one estimate takes on. Each limit is well above a room's, and stated in the docs."""

from __future__ import annotations

from shape_estimation.model.errors import InputError

MOST_DRIVES = 100  # each is tried against every group
MOST_KNOTS = 200_000  # of one drive: over 3,000 times the usual range, such as 6 km in a room
MOST_OUTLINES, MOST_CORNERS = 1000, 3000  # a step costs the cube of the corners


class TooLarge(InputError):
    """The drives are beyond a limit."""


def refuse_above(limit: int, amount: int, what: str) -> None:
    """Raise if `amount` of `what` is over `limit`."""
    if amount > limit:
        raise TooLarge(
            f"{amount:,} {what} are more than the limit of {limit:,}: "
            "estimate a part at a time, or leave far things out with --max-range"
        )
