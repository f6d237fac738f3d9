"""Numbers and times as people and spreadsheets spell them."""

from __future__ import annotations

import math
import re
import sys
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timezone

# Stands for an empty cell: beyond any sensor's reach, yet not the same as a written inf.
EMPTY = sys.float_info.max
SUMMARY_ROWS = {"total", "totals", "grand total", "sum", "average", "mean"}
_ESCAPED_BYTES = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
_NO_VALUE = {"n/a", "na", "#n/a", "null", "none", "-", "--", "nat"}
_INFINITE = {"∞": math.inf, "+∞": math.inf, "-∞": -math.inf, ".inf": math.inf, "-.inf": -math.inf}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([ '’.,])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_MARK = re.compile(r"[+-]?[\d '’.,]*?([.,])\d+(?:e[+-]?\d+)?")
_MOMENT = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)[t _/]+)?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)"
    r" ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?"
)
_LOCAL_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}\b.*")


def tidy(cell: str) -> str:
    """Without padding, and with ASCII for full-width digits and typographic spaces and minus."""
    if not cell.isascii():
        # A no-break space in a legacy code page arrives as the escaped byte A0.
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("\udca0", " ")
    return cell.strip(" \t\n\0\x1a\ufeff\u200b")


def folded_name(name: str) -> str:
    """A name without what makes no other name of it: case, width, and a final stop or colon."""
    # One stray byte is a Western letter. More are in an unknown code page, which has no case.
    if name.isascii() or sum(ord(each) in _ESCAPED_BYTES for each in name) <= 1:
        name = unicodedata.normalize("NFKC", name.translate(_ESCAPED_BYTES)).casefold()
    return name.strip().rstrip(".:")


def uses_decimal_comma(cells: Iterable[str]) -> bool:
    """Whether commas are the usual decimal mark among the cells that show which it is."""
    votes = {".": 0, ",": 0}
    for cell in (tidy(cell).lower() for cell in cells):
        if not _EITHER_WAY.fullmatch(cell) and (number := _DECIMAL_MARK.fullmatch(cell)):
            votes[number[1]] += cell.count(number[1]) == 1
    return votes[","] > votes["."]


def parse_number(cell: str, decimal_comma: bool) -> float:
    """The value, `EMPTY`, or NaN for words like n/a. A `ValueError` completes "the cell ..."."""
    text = tidy(cell).lower()
    if not text:
        return EMPTY
    if text in _NO_VALUE:
        return math.nan
    if text in _INFINITE:
        return _INFINITE[text]
    decimal, other = (",", ".") if decimal_comma else (".", ",")
    if other in text and _EITHER_WAY.fullmatch(text):
        raise ValueError(
            f"is ambiguous, as {other!r} may mark decimals or thousands: "
            "save the numbers with one decimal mark and no thousands separator"
        )
    if (grouped := _GROUPED.fullmatch(text)) and grouped[1] != decimal:
        text = text.replace(grouped[1], "")
    if other in text and _DECIMAL_MARK.fullmatch(text):
        raise ValueError(f"has {other!r} for its decimal mark where the rest have {decimal!r}")
    try:
        return float(text.replace(decimal, ".").replace("_", "?"))
    except ValueError:
        raise ValueError("is not a number") from None


def parse_time(cell: str, decimal_comma: bool) -> float:
    """As `parse_number`; also seconds from an ISO 8601 moment or a time of day."""
    if ":" not in cell:
        return parse_number(cell, decimal_comma)
    text = tidy(cell).lower()
    moment = _MOMENT.fullmatch(text)
    if moment is None:
        cause = "may have its day or its month first" if _LOCAL_DATE.fullmatch(text) else ""
        raise ValueError(
            f"{cause or 'is not a time'}: write seconds, or ISO 8601 like 2024-03-01T12:00:00.25"
        )
    year, month, day, hour, minute, second, sign, zone_hour, zone_minute = moment.groups()
    whole = int(hour) * 3600 + int(minute) * 60
    if year:
        try:
            whole += int(datetime(int(year), int(month), int(day), tzinfo=timezone.utc).timestamp())
        except ValueError:
            raise ValueError("is not a date in the calendar") from None
    if sign:
        whole -= int(sign + "1") * (int(zone_hour) * 3600 + int(zone_minute or 0) * 60)
    return whole + float(second.replace(",", "."))
