"""What some logs hold: whole drives, and the straight passes that are cut only when asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Literal

from shape_estimation.ingest.drives.log import DriveLog
from shape_estimation.ingest.passes.streams import PassLog, Stream, pass_fault
from shape_estimation.model.drive import Drive
from shape_estimation.model.passes import Pass

_MIN_PASSES = 2  # one line sees one side of an object
_LEGS_ROUND = 3  # fewer go round nothing


class Log:
    """The same readings in two forms, `whole` and `straight`, each with its own account."""

    def __init__(self, whole: DriveLog, straight: PassLog | Callable[[], PassLog]) -> None:
        self.whole = whole
        self._straight = straight

    def forms(self) -> Iterator[Literal["drives", "passes"]]:
        """The form that an estimate takes, and then the one for drives that cannot be followed.

        Passes never serve where the driving was curved. They are not cut until they are asked for.
        """
        curved = self.whole.straightness == "curved"
        if self._is_a_fleet() if self.drives else not curved:
            yield "passes"
            return
        yield "drives"
        if not curved and self._has_passes():
            yield "passes"

    def _is_a_fleet(self) -> bool:
        """Whether single ranges come from vehicles that drive past things, and round none."""
        whole = self.whole
        if whole.straightness != "straight" or whole.has_scans or whole.has_cheap_sensors:
            return False
        return self._has_passes() and len(self.passes) < _LEGS_ROUND * len(self.streams)

    def _has_passes(self) -> bool:
        return sum(not pass_fault(each) for each in self.passes) >= _MIN_PASSES

    @property
    def straight(self) -> PassLog:
        """The log as passes. Cutting a robot's drive into them takes longer than reading it."""
        if callable(self._straight):
            self._straight = self._straight()
        return self._straight

    @property
    def drives(self) -> list[Drive]:
        """A drive for each robot and unbroken stretch of its odometry."""
        return self.whole.drives

    @property
    def passes(self) -> list[Pass]:
        """The straight passes of every stream that can be used."""
        return self.straight.passes

    @property
    def streams(self) -> tuple[Stream, ...]:
        """Each sensor's passes."""
        return self.straight.streams

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looks wrong: in the drives if there are any, else in the passes."""
        return (self.whole if self.drives else self.straight).warnings

    @property
    def dropped(self) -> Mapping[str, int]:
        """The input that is in no drive, or without drives in no pass, counted by cause."""
        return (self.whole if self.drives else self.straight).dropped
