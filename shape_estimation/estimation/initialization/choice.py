"""Which start a recording takes: its whole drives are followed, or its straight passes stitched."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from shape_estimation.estimation.initialization.drive_starts import starts_of
from shape_estimation.estimation.initialization.groups import Group, joined, reextracted
from shape_estimation.estimation.limits import MOST_DRIVES, TooLarge, refuse_above
from shape_estimation.estimation.pipeline import with_tracks_held
from shape_estimation.estimation.reporting.anchoring import localised_motion
from shape_estimation.model.drive import Drive
from shape_estimation.model.options import Progress


class DriveStart(NamedTuple):
    """Each of the `drives` showed some surface in so many `parts`, and those form the `groups`."""

    drives: Sequence[Drive]
    parts: list[int]
    groups: list[Group]


def drive_start(drives: Sequence[Drive], progress: Progress) -> DriveStart:
    """Each is started by itself, and those that saw the same things are joined."""
    refuse_above(MOST_DRIVES, len(drives), "drives")

    def starts(drive: Drive) -> list[Group]:
        def report(stage: str, done: int, total: int) -> None:
            progress(f"{stage}: {drive.name}", done, total)

        return [group for _, group in starts_of(drive, report)]

    parts = list(map(starts, drives))
    every = [each for own in parts for each in own]
    groups = joined(every, partial(progress, "joining drives"), localised_motion)
    return DriveStart(drives, list(map(len, parts)), groups)


def chosen_start(
    drives: Sequence[Drive], has_passes: Callable[[], bool], progress: Progress
) -> DriveStart | None:
    """That of the drives. None if they cannot be followed, and can be cut into passes instead."""
    try:
        start = drive_start(drives, progress)
    except TooLarge:
        if has_passes():  # they have no such limit
            return None
        raise
    return None if _is_lost(start, has_passes) else start


def _is_lost(start: DriveStart, has_passes: Callable[[], bool]) -> bool:
    """Whether no track that is to be believed closes an outline, and passes might.

    They use no turns. But they keep one range of a scan, and take it for the nearest point's.
    """
    beams = (each.beam for drive in start.drives for each in drive.measurements)
    if any(each.scans for each in start.groups) or any(each.blurs_corners for each in beams):
        return False
    held = [each for each in start.groups if not each.fit.survey.is_implausible]
    if len(held) == len(start.groups) == 1 and held[0].fit.survey.scanning.all():
        return False
    if any(each.fit.scene.editable for each in held) or not has_passes():
        return False
    return not any(with_tracks_held(reextracted(each)).scene.editable for each in held)
