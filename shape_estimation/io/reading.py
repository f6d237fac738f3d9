"""Read logs of any kind into whole drives and straight passes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from shape_estimation.ingest.corrections.handedness import checked_rigs
from shape_estimation.ingest.drives.log import DriveLog, follow_drives
from shape_estimation.ingest.log import Log
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes.streams import PassLog
from shape_estimation.ingest.recorded.duplicates import drop_duplicate_motions
from shape_estimation.ingest.recorded.headings import put_in_robot_frames
from shape_estimation.ingest.recorded.period import keep_period
from shape_estimation.ingest.recorded.series import Contents, add_pass, add_scans
from shape_estimation.ingest.recorded.topics import check_named, chosen_ranges
from shape_estimation.io import limits
from shape_estimation.io.bag.parts import bags_at, is_bag, joined
from shape_estimation.io.bag.reader import read_bag
from shape_estimation.io.files import PathLike, failing_to
from shape_estimation.io.text import refuse_too_many_rows
from shape_estimation.model.errors import InputError, listed
from shape_estimation.model.laser_scans import LaserScans
from shape_estimation.model.options import Progress
from shape_estimation.model.passes import Pass

_NEAREST_ONLY = (
    "straight passes are always read as the nearest point: --response needs a robot's odometry or "
    "yaw rate"
)


def read_logs(
    paths: Iterable[PathLike],
    options: LogOptions | None = None,
    progress: Progress | None = None,
    with_drives: bool = True,
) -> Log:
    """What CSV logs, records and bags hold together. Each kind is told by its content."""
    options = options or LogOptions()
    contents = _contents_of(map(Path, paths), options, progress)
    _check_topics(contents, options)
    return _log_of(contents, options, with_drives)


def log_of_passes(passes: Iterable[Pass], with_drives: bool, response: str) -> Log:
    """What a record of these passes would be read as."""
    contents = Contents()
    for each in passes:
        add_pass(each, "the fleet", contents)
    return _log_of(contents, LogOptions(response=response), with_drives)


def log_of_scans(robots: Sequence[LaserScans], options: LogOptions, with_drives: bool) -> Log:
    """What a bag of each would be read as."""
    contents = Contents()
    for number, each in enumerate(robots):
        before, source = contents.snapshot(), f"scans[{number}]" if robots[1:] else "the scans"
        add_scans(each, source, contents)
        keep_period(contents, before, source, options)
    return _log_of(contents, options, with_drives)


def _log_of(contents: Contents, options: LogOptions, with_drives: bool) -> Log:
    put_in_robot_frames(contents)
    drop_duplicate_motions(contents, options)
    rigs, rangefinders = checked_rigs(contents, options)

    def straight() -> PassLog:
        from shape_estimation.ingest.passes.from_rigs import cut_into_passes  # drives need none

        log = cut_into_passes(rangefinders, contents, options)
        unused = (_NEAREST_ONLY,) * (options.response in ("sonar", "tof"))
        return replace(log, warnings=(*log.warnings, *unused))

    if not (rigs and with_drives):
        return Log(DriveLog(), straight())
    rays = sum(rig.ray_count for rig in rigs)
    if rays <= limits.MAX_RAYS:
        return Log(follow_drives(rigs, rangefinders, contents, options), straight)
    # A pass keeps one range of each scan, so straight drives may have any number of rays.
    bare = [replace(rig, rangefinders=()) for rig in rigs]
    if follow_drives(bare, rangefinders, contents, options).straightness == "curved":
        sources = listed(sorted({rig.motion.source for rig in rigs}))
        limits.refuse_rays(limits.MAX_RAYS, rays, sources, "--range-topic or --fov-deg")
    contents.warnings.append(
        f"the scans have over {limits.MAX_RAYS:,} rays, which is the limit for whole drives, so "
        "only the nearest return of each is used"
    )
    return Log(DriveLog(), straight())


def _contents_of(paths: Iterable[Path], options: LogOptions, progress: Progress | None) -> Contents:
    contents, seen, bags = Contents(), set(), []
    for path in paths:
        with failing_to("read", path):
            status = path.stat()
            if (status.st_dev, status.st_ino) in seen:
                contents.warnings.append(f"{path} is given twice, and is read once")
            elif is_bag(path):
                bags += bags_at(path)
            else:
                before = contents.snapshot()
                _read_text(path, options, contents)
                keep_period(contents, before, str(path), options)
            seen.add((status.st_dev, status.st_ino))
    for parts in joined(bags):
        with failing_to("read", parts.name):
            read_bag(parts, options, contents, progress)
    return contents


def _check_topics(contents: Contents, options: LogOptions) -> None:
    if not (contents.ranges or contents.passes or contents.unread) and contents.motions:
        sources = listed(sorted({motion.source for motion in contents.motions}))
        why = "".join(f"; {warning}" for warning in contents.printable_warnings[:3])
        raise InputError(f"{sources} has speeds but no range column or topic{why}")
    names = list(chosen_ranges(options.range_topic))
    check_named("--range-topic", names, contents.ranges, contents.unread)
    check_named("--speed-topic", list(filter(None, [options.speed_topic])), contents.motions)


def _read_text(path: Path, options: LogOptions, contents: Contents) -> None:
    from shape_estimation.io import drive_record, pass_record  # a bag has no need of these

    with path.open("rb") as file:
        limits.refuse_above(limits.MAX_LOG_BYTES, os.fstat(file.fileno()).st_size, "bytes", path)
        refuse_too_many_rows(file, str(path))
        start = file.peek(len(pass_record.TURNS_HEADER))
        if start.startswith((pass_record.HEADER, pass_record.TURNS_HEADER)):
            pass_record.read_pass_record(file, str(path), contents)
        elif start.startswith(drive_record.HEADER):
            drive_record.read_drive_record(file, str(path), options, contents)
        else:
            from shape_estimation.io.csv.reader import read_csv

            read_csv(file, str(path), options, contents)
