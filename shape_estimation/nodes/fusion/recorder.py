"""The fusion node's use of its record, which is optional and may fail without stopping it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from shape_estimation.io.record import Record
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass
from shape_estimation.nodes.fusion.intake.losses import Losses
from shape_estimation.nodes.options import FusionOptions


class Recorder:
    """Does nothing without a `record_path`. `problems` holds what is wrong at present."""

    def __init__(self, options: FusionOptions, losses: Losses, tell: Callable[[str], object]):
        self._losses, self._tell = losses, tell
        self.problems: tuple[str, ...] = ()
        self._record: Record | None = None
        if options.record_path is None:
            return
        record_path, report_path = (
            Path(each).expanduser().resolve() for each in (options.record_path, options.report_path)
        )
        if record_path == report_path:
            raise InputError("report_path must differ from record_path, which saving would erase")
        self._record = record = Record(options.record_path, options.max_passes)
        tell(f"Recording to {record.path}, from which {len(record.passes)} passes were reloaded.")
        losses.count("damaged passes in the record", f"see {record.path}", record.damaged)
        losses.count(
            "recorded passes beyond max_passes",
            "they stay in the file; raise max_passes to use them",
            record.count - record.damaged - len(record.passes),
        )

    def take_reloaded(self) -> list[Pass]:
        """The passes that the record held at the start. They are not kept here."""
        if self._record is None:
            return []
        passes, self._record.passes = self._record.passes, []
        return passes

    def append(self, passes: list[Pass]) -> None:
        """Write these passes, and any that could not be written before."""
        if self._record is None or not (passes or self._record.waiting):
            return
        lost = self._record.lost
        problem = self._record.append(passes)
        if problem:
            self._losses.warn(f"Not recording: {problem}.")
        elif self.problems:
            self._tell("The record is up to date again.")
        self.problems = (f"Not recording: {problem}.",) if problem else ()
        self._losses.count(
            "passes from the record", "free some space on its disk", self._record.lost - lost
        )

    def clear(self) -> Path | None:
        """Move the record aside, to the path returned, and start an empty one."""
        aside = self._record.clear() if self._record else None
        self.problems = ()
        return aside

    def close(self) -> None:
        """Release the file, and say so if passes never reached it."""
        if self._record is not None:
            self._record.close()
            if self._record.waiting:
                self._losses.warn(f"{self._record.waiting} passes could not be recorded.")
