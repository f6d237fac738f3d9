"""Which files make up each bag that the user names, by its folder or by some of its files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from shape_estimation.ingest.clouds import CLOUD_TYPE
from shape_estimation.ingest.messages import MOTION_TYPES, RANGE_TYPES
from shape_estimation.io.bag.storage.bag_file import opened, storage_of
from shape_estimation.model.errors import InputError

_METADATA = "metadata.yaml"
_ENDING = r"\.(mcap|db3|bag)(?:\.active|\.zstd?|\.gz)*"
# Recorders number the parts from 0. ROS 1's may put each part's own date before its number.
_PART = re.compile(rf"(.*?)(?:_?\d{{4}}(?:-\d\d){{5}})?_(\d+){_ENDING}")
# Newer releases of rosbag2 put the number first, and each part's own date last.
_DATED_PART = re.compile(rf"(\d+)_(.*)_(\d{{4}}_\d\d_\d\d-\d\d_\d\d_\d\d){_ENDING}")
_LISTED = re.compile(r"relative_file_paths:\s*(\[.*?\]|(?:\s*- [^\n]*)*)", re.DOTALL)
# Seconds by which a part may start before the last one ends, as queues drain, and after it.
_OVERLAP, _PAUSE = 0.5, 3.0


@dataclass(frozen=True)
class Parts:
    """The `files` to read in order, and `every` file of their bag that is there.

    `missing` are names of parts that are not. If only their names join the files, they are not
    `certain` to be one recording.
    """

    name: str
    files: tuple[Path, ...]
    every: tuple[Path, ...]
    missing: tuple[str, ...] = ()
    certain: bool = True


def is_bag(path: Path) -> bool:
    """Whether a path is to be read as a bag: a folder, its metadata, or a file of a bag's."""
    suffix, compression = storage_of(path)
    if suffix or path.is_dir() or path.name == _METADATA:
        return True
    # A part that was only just begun, or a compressed one that cannot be looked into.
    named_so = path.is_file() and re.fullmatch(rf".+{_ENDING}", path.name)
    return bool(named_so and (compression or not path.stat().st_size))


def bags_at(path: Path) -> list[Parts]:
    """The bag that a path names; several for a folder of ROS 1 bags."""
    return _in_folder(path) if path.is_dir() or path.name == _METADATA else [_of(path)]


def joined(bags: Sequence[Parts]) -> list[Parts]:
    """The same bags, with the parts of each together and every file once."""
    named: dict[tuple[Path, ...], tuple[Parts, set[Path]]] = {}
    for bag in bags:
        _, files = named.setdefault(tuple(each.resolve() for each in bag.every), (bag, set()))
        files.update(each.resolve() for each in bag.files)
    found = []
    for bag, files in named.values():
        own = tuple(each for each in bag.every if each.resolve() in files)
        found.append(
            replace(bag, name=bag.name if bag.files[0] == own[0] else str(own[0]), files=own)
        )
    return found


def recordings(parts: Parts) -> list[Parts]:
    """The bag, or a bag for each file if they are only numbered alike, as a fleet's may be."""
    if parts.certain or len(parts.every) == 1:
        return [parts]
    number = min(parts.every.index(parts.files[0]), len(parts.every) - 2)
    if _goes_on(*parts.every[number : number + 2]):
        return [parts]
    return [Parts(str(each), (each,), (each,)) for each in parts.files]


def _goes_on(first: Path, second: Path) -> bool:
    """Whether the second file starts where the first ends, as far as their messages show."""

    def is_regular(_: str, msgtype: str) -> bool:
        return msgtype in (*RANGE_TYPES, *MOTION_TYPES, CLOUD_TYPE)

    with opened(first) as earlier, opened(second) as later:
        end = max((each.received for each in earlier.messages(is_regular)), default=None)
        start = next((each.received for each in later.messages(is_regular)), None)
    return end is None or start is None or -_OVERLAP < (start - end) * 1e-9 < _PAUSE


def _in_folder(path: Path) -> list[Parts]:
    folder = path if path.is_dir() else path.parent
    files, listed = _files_in(folder), _listed(folder)
    ros2 = [each for each in files if not _plain(each.name).endswith(".bag")]
    if ros2:
        known = [each for each in ros2 if _belongs(each.name, listed)]
        if known:
            return [_bag(str(path), known, known, listed)]
        runs = _runs(ros2)
        return [_bag(str(run[0] if runs[1:] else path), run, run, []) for run in runs]
    if files:
        return [_of(each) for each in files]
    if listed:
        raise InputError(f"{path} lacks the files that its {_METADATA} lists, such as {listed[0]}")
    raise InputError(f"{path} is a folder but not a ROS 2 bag: name the log files in it")


def _of(file: Path) -> Parts:
    """The bag that one file is a part of."""
    listed, family = _listed(file.parent), _family(file.name)
    if not (family or _belongs(file.name, listed)):
        return Parts(str(file), (file,), (file,))
    beside = [file if _plain(e.name) == _plain(file.name) else e for e in _files_in(file.parent)]
    if _belongs(file.name, listed):
        every = [each for each in beside if _belongs(each.name, listed)]
    else:
        alike = _runs([each for each in beside if _family(each.name) == family])
        listed, every = [], next((run for run in alike if file in run), [])
    return _bag(str(file), [file], every if file in every else [file], listed, bool(listed))


def _runs(files: list[Path]) -> list[list[Path]]:
    """Each recording's files. Dated parts of several are told apart where a number comes again."""
    dated = {file: part for file in files if (part := _DATED_PART.fullmatch(file.name))}
    if len(dated) < len(files) or len({part[1] for part in dated.values()}) == len(files):
        return [files]
    runs: list[list[Path]] = []
    for file in sorted(files, key=lambda each: (*dated[each].group(2, 3), int(dated[each][1]))):
        part, last = dated[file], dated[runs[-1][-1]] if runs else None
        if not last or part[2] != last[2] or int(part[1]) <= int(last[1]):
            runs.append([])
        runs[-1].append(file)
    return runs


def _bag(
    name: str, files: list[Path], every: list[Path], listed: list[str], certain: bool = True
) -> Parts:
    there = {_plain(each.name) for each in every}
    missing = tuple(each for each in listed if _plain(each) not in there)
    return Parts(name, tuple(files), tuple(every), missing, certain)


def _files_in(folder: Path) -> list[Path]:
    """Bags' files in the order of their numbers. One that is also there compressed counts once."""
    files: dict[str, Path] = {}
    for each in sorted(folder.iterdir()):
        if re.fullmatch(rf"[^.].*{_ENDING}", each.name) and each.is_file():
            files.setdefault(_plain(each.name), each)
    return [files[name] for name in sorted(files, key=_in_natural_order)]


def _in_natural_order(name: str) -> list[str]:
    return [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name)]


def _listed(folder: Path) -> list[str]:
    """The files that the metadata names. It is not parsed as YAML, as it too may be cut short."""
    path = folder / _METADATA
    found = _LISTED.search(path.read_text(errors="replace")) if path.is_file() else None
    entries = re.split(r"[\[\],]|(?:^|\n)\s*- ", found[1]) if found else []
    names = (Path(each.strip().strip("'\"")).name for each in entries)
    return [name for name in names if re.fullmatch(rf".+{_ENDING}", name)]


def _belongs(name: str, listed: list[str]) -> bool:
    """Whether the metadata lists this file, or the parts before it."""
    family = _family(name)
    return any(
        _plain(name) == _plain(each) or (family and family == _family(each)) for each in listed
    )


def _family(name: str) -> tuple[str, str] | None:
    """What the names of one bag's parts share."""
    if dated := _DATED_PART.fullmatch(name):
        return f"/{dated[2]}", dated[4]
    part = _PART.fullmatch(name)
    return (part[1], part[3]) if part else None


def _plain(name: str) -> str:
    return re.sub(rf"{_ENDING}$", r".\1", name)
