"""What multizone sensors and rings of sonars send, put as what they measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.model.arrays import Array, Mask
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import FEWEST_RAYS_TO_MATCH, Measurements
from shape_estimation.model.polygon import wrap

# A VL53L5CX has zones of 5.6° or 11.3°, and a VL53L7CX of 7.5° or 15°.
_NARROWEST_ZONE, _WIDEST_ZONE = np.radians([3.0, 15.5])
_FEWEST_ZONES = 3
_ABUTTING = 0.25  # of a zone's width, by which the next may lie nearer or farther
_CHANGING = 3.0  # of a sensor's steps: its noise seldom repeats a range between two such changes
_STALE, _BY_CHANCE = 0.2, 10  # of the changing ranges, the share and the number that chance repeats


def with_zones(measured: Sequence[Measurements]) -> tuple[Measurements, ...]:
    """With each multizone sensor as one coarse scanner, in whatever form it was recorded."""
    found: list[Measurements] = []
    places: dict[tuple[float, ...], list[Measurements]] = defaultdict(list)
    for each in measured:
        beam = each.beam
        if each.scan is None and _is_a_zone(beam.opening) and beam.response != "sonar":
            places[round(beam.x, 2), round(beam.y, 2), round(beam.opening, 3)].append(each)
    fans = [fan for beams in places.values() for fan in _fans(beams) if len(fan) >= _FEWEST_ZONES]
    for each in measured:
        if (fan := next((fan for fan in fans if each in fan), None)) is None:
            found.append(_coarse(each))
        elif each is fan[0]:
            found.append(_as_scans(fan))
    return tuple(found)


def _is_a_zone(width: float) -> bool:
    return bool(_NARROWEST_ZONE < width < _WIDEST_ZONE)


def _coarse(measured: Measurements) -> Measurements:
    """A scanner of a few rays, a zone apart, has zones of that width."""
    if measured.scan is None or measured.bearing is None:
        return measured
    if len(measured.scan) >= FEWEST_RAYS_TO_MATCH * (measured.scan[-1] + 1):
        return measured
    steps = np.abs(wrap(np.diff(measured.bearing)))[np.diff(measured.scan) == 0]
    width = float(np.quantile(steps, 0.6)) if len(steps) else 0.0  # two rows may give two rays
    return replace(measured, beam=_zoned(measured.beam, width)) if _is_a_zone(width) else measured


def _zoned(beam: Beam, width: float) -> Beam:
    return replace(beam, opening=0.0, response="axis", other_responses=(), zone=width)


def _fans(beams: list[Measurements]) -> Iterator[list[Measurements]]:
    """Runs of beams that lie side by side, counterclockwise."""
    beams = sorted(beams, key=lambda each: each.beam.yaw % (2 * np.pi))
    yaws = np.array([each.beam.yaw for each in beams])
    gaps = (yaws - np.roll(yaws, 1)) % (2 * np.pi) / beams[0].beam.opening
    starts = np.flatnonzero(np.abs(gaps - 1) > _ABUTTING).tolist() or [0]
    for start, stop in zip(starts, [*starts[1:], starts[0] + len(beams)]):
        yield [beams[k % len(beams)] for k in range(start, stop)]


def _as_scans(fan: list[Measurements]) -> Measurements:
    first, yaws = fan[0].beam, np.unwrap([each.beam.yaw for each in fan])
    time = np.concatenate([each.time for each in fan])
    zone = np.repeat(np.arange(len(fan)), [len(each.time) for each in fan])
    order = np.lexsort((zone, time))
    time, zone = time[order], zone[order]
    period = np.median(np.diff(fan[0].time)) if len(fan[0].time) > 1 else 0.0
    starts = (np.diff(zone) <= 0) & (np.diff(time) > period / len(fan) / 2)
    beam = replace(
        _zoned(first, first.opening),
        name=f"{first.name} to {fan[-1].beam.name}",
        yaw=float(yaws.mean()),
    )
    ranges = np.concatenate([each.range for each in fan])[order]
    return Measurements(beam, time, ranges, (yaws - beam.yaw)[zone], np.r_[0, np.cumsum(starts)])


def repeated(ranges: Array) -> Mask:
    """The readings that a driver sent again, because the sensor had not measured since.

    A sensor with coarse steps also repeats itself along a wall, and that is evidence. A stale
    one does so even while the range changes fast, which shows how long it holds a reading.
    """
    firsts = np.flatnonzero(np.r_[True, ranges[1:] != ranges[:-1]][: len(ranges)])
    counts = np.diff(firsts, append=len(ranges))
    with np.errstate(invalid="ignore"):
        steps = np.nan_to_num(np.diff(ranges[firsts]), posinf=0, neginf=0)
    large = np.abs(steps) > _CHANGING * np.abs(steps[steps != 0]).min(initial=np.inf)
    held = counts[1:-1][large[:-1] & large[1:] & (steps[:-1] * steps[1:] > 0)]
    if np.count_nonzero(held > 1) <= max(_STALE * len(held), _BY_CHANCE):
        return np.zeros(len(ranges), bool)
    longest = 2 * int(np.ceil(np.quantile(held, 0.9)))
    return np.asarray((np.arange(len(ranges)) - np.repeat(firsts, counts)) % longest > 0)
