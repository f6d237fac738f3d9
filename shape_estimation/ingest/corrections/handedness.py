"""Scans that turn the other way than the odometry: a lidar is upside down, or the encoders swapped.

Scans and odometry alone cannot tell the two apart, and each gives the other's mirror image. So it
is corrected only where a third sensor takes a side: a gyro, or another scanner.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.ingest.corrections.scan_motion import ScanPairs, by_progress, scans_on
from shape_estimation.ingest.drives.motion_finder import Match
from shape_estimation.ingest.drives.rigs import Rangefinder, Rig, find_rigs, rangefinder_of
from shape_estimation.ingest.drives.tracks import route_of
from shape_estimation.ingest.imu.gyro import gyro_of
from shape_estimation.ingest.imu.measured_turns import imus_of
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import Contents, ImuSeries, MotionSeries
from shape_estimation.ingest.timeline import on_one_clock
from shape_estimation.model.arrays import Array
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError

# Scans are compared across a turn of between these radians, and no more metres than this.
_LEAST_TURN, _MOST_TURN, _MOST_MOVE = 0.1, 0.8, 1.5
_FEWEST_PAIRS, _MOST_PAIRS = 4, 16
_YAWS = np.arange(12) * math.tau / 12  # a mounting may be wrong or unknown, so all are tried
# One sense wins with this share of the other's misfit, and if it is better in this share of pairs.
_CLEARLY, _MOSTLY = 0.6, 0.8
_AS_GOOD = 1.5  # times the least misfit
_OTHER_WAY = "its scans turn the other way than the odometry"
_UNSETTLED = (
    f"{_OTHER_WAY}. Either the lidar is upside down, or the encoders are swapped, and each gives "
    "the other's mirror image. If it is the lidar, say so in tf or with --scan-upside-down"
)


class _Verdict(NamedTuple):
    """Whether the scans are `mirrored`, and the `misfit` below which a correction is borne out."""

    mirrored: bool
    misfit: float
    pairs: ScanPairs

    def half_turn(self, place: complex, yaw: float) -> bool | None:
        """Whether a scanner that is mounted so on the mirrored robot must also be turned round.

        None if it fits neither way, so that its yaw is wrong as well.
        """
        move, turn = self.pairs.move.conj(), -self.pairs.turn
        misfits = [self.pairs.misfit(move, turn, place, yaw + each) for each in (0, math.pi)]
        means = np.nan_to_num(misfits, nan=self.misfit).mean(axis=1)
        return bool(means.argmin()) if means.min() < self.misfit else None


def checked_rigs(contents: Contents, options: LogOptions) -> tuple[list[Rig], list[Rangefinder]]:
    """As `find_rigs`, with each rig's scans and odometry turning the same way."""
    rigs, rangefinders = find_rigs(contents, options)
    checked = [_checked(rig, imus_of(rig, rigs, contents), contents, options) for rig in rigs]
    new = {each.series: each for rig in checked for each in rig.rangefinders}
    return checked, [new.get(each.series, each) for each in rangefinders]


def _checked(rig: Rig, imus: Sequence[ImuSeries], contents: Contents, options: LogOptions) -> Rig:
    if not (rig.has_odometry and rig.ray_count):
        return rig
    times, resets = on_one_clock(rig.series, options.stamps)
    tracks = route_of(rig.motion, times[0], resets, options.speed_timeout).tracks
    if not tracks:
        return rig
    odometry = max((each.odometry for each in tracks), key=lambda each: np.ptp(each.yaw))
    verdicts = {e: v for e, t in zip(rig.used, times[1:]) if (v := _verdict(e, t, odometry))}
    mirrored = {each: verdict for each, verdict in verdicts.items() if verdict.mirrored}
    if not mirrored:
        return rig
    scanner, first = next(iter(mirrored.items()))
    witnesses = [(each.name, True) for each in verdicts if each not in mirrored]
    witnesses += _gyros(imus, rig.motion, times[0], first.pairs, contents, options)
    sides = {with_wheels for _, with_wheels in witnesses}
    backward = first.half_turn(scanner.mounting.position, scanner.mounting.yaw)
    if sides == {False} and backward is not None:
        cause = "both count backwards" if backward else "are swapped"
        contents.warnings.append(
            f"{rig.motion.topic} turns the other way than the scans and {witnesses[0][0]}, as "
            f"when the encoders {cause}, which is corrected"
        )
        motion = _mirrored(rig.motion, backward)
        own = (replace(each, motion=Match(motion, [motion])) for each in rig.rangefinders)
        return Rig(rig.name, motion, tuple(own))
    changed = {}
    for each, verdict in mirrored.items():
        mounting = replace(each.mounting, problem=_UNSETTLED)
        # It may have been turned over about its x axis, or about its y axis.
        about_y = verdict.half_turn(mounting.position.conjugate(), -mounting.yaw)
        if sides == {True} and about_y is not None:
            said = f"{_OTHER_WAY} and {witnesses[0][0]}, so it is taken to be upside down"
            contents.warnings.append(f"{each.name}: {said}, against what is stated")
            yaw = math.remainder(mounting.yaw + math.pi * about_y, math.tau)
            mounting = replace(each.mounting, upside_down=not each.mounting.upside_down, yaw=yaw)
        own_yaw = replace(options, scan_yaw_deg=None)
        changed[each] = rangefinder_of(each.name, each.series, each.motion, mounting, own_yaw)
    return replace(rig, rangefinders=tuple(changed.get(each, each) for each in rig.rangefinders))


def _verdict(scanner: Rangefinder, time: Array, odometry: Odometry) -> _Verdict | None:
    """None where the scans do not tell."""
    pairs = _turning_pairs(scanner, time, odometry)
    if pairs is None:
        return None
    place, yaw = scanner.mounting.position, scanner.mounting.yaw
    misfits = np.array(
        [
            [pairs.misfit(move, turn, place, yaw + each) for each in _YAWS]
            for move, turn in ((pairs.move, pairs.turn), (pairs.move.conj(), -pairs.turn))
        ]
    )
    standing = pairs.misfit(0 * pairs.move, 0 * pairs.turn, place, yaw)
    compared = ~(np.isnan(misfits).all(axis=1).any(axis=0) | np.isnan(standing))
    misfits = misfits[:, :, compared]
    if misfits.shape[2] < _FEWEST_PAIRS:
        return None
    misfits = np.nan_to_num(misfits, nan=np.nanmax(misfits))
    best = misfits.mean(axis=2).argmin(axis=1)
    stated, mirrored = misfits[(0, 1), best]
    for is_mirrored, (winner, loser) in enumerate(((stated, mirrored), (mirrored, stated))):
        rival = min(loser.mean(), standing[compared].mean())  # scans that stay alike tell nothing
        if winner.mean() < _CLEARLY * rival and (winner < loser).mean() >= _MOSTLY:
            return _Verdict(bool(is_mirrored), _AS_GOOD * float(winner.mean()), pairs)
    return None


def _turning_pairs(scanner: Rangefinder, time: Array, odometry: Odometry) -> ScanPairs | None:
    if not scanner.rays:
        return None
    scans = scans_on(scanner.rays, time, odometry)
    rows = by_progress(scans, odometry.at(time[scans])[1], 2 * _LEAST_TURN)
    position, yaw = odometry.at(time[rows])
    moved, turned = np.abs(np.diff(position)).ravel(), np.abs(np.diff(yaw)).ravel()
    rows = rows[(turned > _LEAST_TURN) & (turned < _MOST_TURN) & (moved < _MOST_MOVE)]
    if len(rows) < _FEWEST_PAIRS:
        return None
    return ScanPairs.of(scanner.rays, time, rows[:: -(-len(rows) // _MOST_PAIRS)], odometry)


def _gyros(
    imus: Sequence[ImuSeries],
    motion: MotionSeries,
    time: Array,
    pairs: ScanPairs,
    contents: Contents,
    options: LogOptions,
) -> Iterator[tuple[str, bool]]:
    """Each one that is clear about these turns, and whether it sides with the wheels."""
    for imu in imus:
        try:
            ratio = gyro_of(imu, motion, time, contents, options.stamps).turns(pairs.times)
        except InputError:
            continue
        for sense in (1, -1):
            if (np.abs(sense * ratio / pairs.turn - 1) < 0.5).mean() >= _MOSTLY:
                yield imu.topic, sense > 0


def _mirrored(motion: MotionSeries, backward: bool) -> MotionSeries:
    signs = np.array([-1.0, 1.0, -1.0] if backward else [1.0, -1.0, -1.0])
    pose = None if motion.pose is None else motion.pose * signs
    return replace(motion, motion=motion.motion * signs, pose=pose)
