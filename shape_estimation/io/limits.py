"""How much input is read. Each limit is well above real use, and is stated in docs/formats.md."""

from __future__ import annotations

from shape_estimation.model.errors import InputError

MAX_LOG_BYTES = 4 << 30  # 10,000 vehicles of the paper's size fill about 0.6 GiB
MAX_READINGS = 100_000_000  # in one file or bag; those vehicles send 15 million
# 2 km at 0.5 m/s, with 1,440 rays at 10 Hz, bring 58 million rays. Each is held in 4 bytes.
MAX_BAG_RAYS = 200_000_000  # in the chosen topics of one bag
MAX_RAYS = 200_000_000  # in all drives. Thinned to what fits, such scans then lie 1 m apart
MAX_STREAMS = 1_000_000
MAX_LINE_CHARACTERS = 1 << 20  # room for an export with a column for every ray of a scan
MAX_LINES_ABOVE_ROWS = 100  # the header is the last of them
MAX_REPORT_BYTES = 16 << 20  # that `read_report` takes


def refuse_above(limit: int, amount: int, what: str, path: object) -> None:
    """Raise if `amount` of `what` is over `limit`."""
    if amount > limit:
        raise InputError(f"{path} is too large: it has over {limit:,} {what}, which is the limit")


def refuse_rays(limit: int, amount: int, path: object, flags: str) -> None:
    """Raise if there are more rays than `limit`; `flags` are those that would make them fewer."""
    if amount > limit:
        raise InputError(
            f"{path} is too large: it has over {limit:,} rays, which is the limit; take fewer with "
            f"{flags}, or a part of the bag with --from and --until"
        )
