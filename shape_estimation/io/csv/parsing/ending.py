"""A file's last line: whole but for its line end, or cut short when the writer stopped."""

from __future__ import annotations

import re

from shape_estimation.io.csv.cells import tidy
from shape_estimation.io.csv.header.layout import Layout, split_line


def is_cut_short(last: str, before: list[str], layout: Layout) -> bool:
    """Whether a final line without a line end stops early, going by the lines before it."""
    cells = split_line(last, layout.separator)
    if not any(map(tidy, cells)) or last.lstrip().startswith(("#", "```")):
        return False
    final = max(column.index for column in layout.columns)
    if len(cells) <= final or last.count('"') % 2 or last.endswith("\0"):
        return True
    if len(cells) > final + 1:
        return False
    rows = (split_line(line, layout.separator) for line in before)
    others = [tidy(row[final]) for row in rows if len(row) > final]
    cell = tidy(cells[final])
    if cell in others or not others:
        return False
    if others[-1].startswith(cell) and others[-2:] == others[-1:] * 2:
        return True
    if any(column.index == final and column.role == "vehicle" for column in layout.columns):
        return False
    if re.fullmatch(r"[+-]?(|in?|na?|[\d.,]*e[+-]?)", cell.lower()):
        return True
    decimals = [_decimals(other) for other in others if other[-1:].isdigit()]
    return cell[-1] in "0123456789.," and len(decimals) > 2 and _decimals(cell) < min(decimals)


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*[.,]?", "", cell))
