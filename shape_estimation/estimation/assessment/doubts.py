"""What the three tests can find against an outline, and what would help."""

from __future__ import annotations

from typing import NamedTuple

from shape_estimation.model.report import Status


class Doubt(NamedTuple):
    """The status that it leaves, its cause, and what would help: `on_lines`, if that differs."""

    status: Status
    cause: str
    advice: str
    on_lines: str | None = None


UNSEEN = Doubt(
    "partial",
    "Part of it was not seen, or could not be joined to the rest.",
    "Drive round it, close to the stretches that are inferred.",
    "Add passes from other directions, close enough to see two sides at a time.",
)
RECESS = Doubt(
    "partial",
    "A recess was not seen deeply enough to know its shape.",
    "Drive closer to it, along its walls.",
    "Drive closer to it, along its walls, or use a narrower sector.",
)
BACK_UNSEEN = Doubt(
    "partial",
    "Its back was not seen. Its box ends at the wall, or where rays passed behind it.",
    "If it stands free, drive round it.",
)
BEHIND_THINGS = Doubt(
    "partial",
    "Things stand against it, and it is taken to go on straight behind them.",
    "Some of those may be parts of the wall.",
)
THIN = Doubt(
    "ambiguous",
    "It is a wall with two faces, whose thickness is too small to measure.",
    "Its length and place hold. A finer sensor would show its thickness.",
)
GONE = Doubt(
    "ambiguous",
    "Rays later went through where it stood.",
    "It was moved or taken away during the drive.",
)
CONTRADICTED = Doubt(
    "ambiguous",
    "Many ranges miss its sides by more than their noise.",
    "It may have moved, be ragged or let light through, or a sensor's mounting may be wrong.",
    "Check --fov-deg and --mount-deg, the units of speed and range, and that routes are straight.",
)
DRIFTING = Doubt(
    "ambiguous",
    "It fits only if the odometry is far worse than is usual.",
    "A lap may be closed wrongly. Check the odometry and the sensor's mounting.",
    "Check the speeds, and that routes are straight.",
)
SMALL = Doubt(
    "ambiguous",
    "It is too small for the sensor's noise and beam to show its shape.",
    "Drive closer to it, or use a finer sensor.",
)
LOOSE = Doubt(
    "ambiguous",
    "Its size is poorly known.",
    "Drive round it again, nearer and farther.",
    "Add passes, closer to it.",
)
LOOSE_CORNER = Doubt(
    "ambiguous",
    "It is not known where one of its sides ends.",
    "Drive closer to its corners.",
    "Add passes, closer to it.",
)
MOVED = Doubt(
    "ambiguous",
    "Its sides read in different places at different times.",
    "It may have been moved during the drive. Record again, or use a part of the drive.",
)
RIVALLED = Doubt(
    "ambiguous",
    "A different outline fits almost as well.",
    "Drive round it again, closer.",
    "Add passes that see three sides in a row, close to it.",
)
