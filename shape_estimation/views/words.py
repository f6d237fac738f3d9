"""Numbers and verdicts in words, the same in tables, plots and drawings."""

from __future__ import annotations

import math
from collections.abc import Sequence

from shape_estimation.model.report import Report, Shape

_MOST_DIGITS = 6  # significant; exact simulations would otherwise print a dozen
_DIGITS_WITHOUT_ERROR = 4


def decimals(value: float, stddev: float | None, most_digits: int = _MOST_DIGITS) -> int:
    """How many decimals show a value down to the second digit of its standard deviation."""
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    if stddev is None:
        return max(0, min(most_digits, _DIGITS_WITHOUT_ERROR) - whole_digits)
    wanted = 1 - math.floor(math.log10(stddev)) if stddev > 0 else most_digits
    return max(0, min(wanted, most_digits - whole_digits))


def with_error(value: float, stddev: float | None = None, most_digits: int = _MOST_DIGITS) -> str:
    """Such as `20.003 ± 0.012`. An error too small to show is rounded up, never down to 0."""
    places = decimals(value, stddev, most_digits)
    text = f"{value:.{places}f}"
    return text if stddev is None else f"{text} ± {max(stddev, 10.0**-places):.{places}f}"


def fixed(number: float, places: int) -> str:
    """With so many decimals, and never a negative zero."""
    return f"{round(number, places) + 0.0:.{places}f}"


def degrees(radians: float | None) -> float | None:
    """The angle in degrees, if there is one."""
    return None if radians is None else math.degrees(radians)


def pose_words(pose: tuple[float, float, float], places: int) -> str:
    """Such as `(1.20, 0.35) m, heading 90°`."""
    x, y, yaw = pose
    return f"({fixed(x, places)}, {fixed(y, places)}) m, heading {fixed(math.degrees(yaw), 0)}°"


def percent(share: float) -> str:
    """A whole percentage that is 0% or 100% only when that is so, to a part in a thousand."""
    whole = round(100 * share)
    return f"{min(max(whole, 1), 99) if 0.001 < share < 0.999 else whole}%"


def counted(count: int, noun: str) -> str:
    """Such as `1 edge`, `2 edges` or `1,000 passes`."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def evidence(report: Report) -> str:
    """What the estimate rests on, such as `45 passes` or `1 drive`."""
    drives = [counted(report.drives_used, "drive")] if report.drives_used else []
    passes = [counted(report.passes_used, "pass")] if report.passes_used or not drives else []
    return " and ".join(drives + passes)


def verdict(shape: Shape, name_round: bool = False) -> str:
    """The status, the kind of outline, and how much of it was measured."""
    lengths, edges = shape.edge_lengths, counted(len(shape.edge_lengths), "edge")
    if not shape.closed:  # a share of the chain would read as a share of the target
        return f"{shape.status}: open chain of {edges}, {with_error(sum(lengths))} m long"
    seen = sum(length * share for length, share in zip(lengths, shape.edge_observed_shares))
    kind = "round" if name_round and shape.radius else f"closed outline of {edges}"
    return f"{shape.status}: {kind}, {percent(seen / sum(lengths))} observed"


def headline(report: Report) -> str:
    """The verdict on the best shape."""
    return verdict(report.shapes[0]) if report.shapes else "no shape found"


def printable(text: str) -> str:
    """Text from a log, with nothing left in it that a terminal or XML would act on."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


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
