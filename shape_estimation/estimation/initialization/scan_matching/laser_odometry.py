"""Match each key scan to the map that the last few made."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.initialization.scan_matching.correlation import likely_poses
from shape_estimation.estimation.initialization.scan_matching.icp import (
    TAILS,
    Alignments,
    Prior,
    SurfelMap,
)
from shape_estimation.estimation.initialization.scan_matching.scans import Scans, seen_through
from shape_estimation.estimation.initialization.scan_matching.surfels import Surfels
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.state.assumptions import CALIBRATION_STDDEV, USUAL_DRIFT
from shape_estimation.estimation.state.tracks import Tracks
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.frames import between, composed, position

KEYS_PER_SCALE, KEYS_PER_RADIAN = 6, 4  # closer scans show the same
_KEPT = 40  # key scans for which the map holds what is out of sight: a whole turn
_TOLERANCES = (1.5, 0.8, 0.4, 0.2, 0.0, 0.0, 0.0, 0.0)
_SCANS_PER_KEY = 6  # at most, as a robot can be pushed while its wheels say nothing
_WORST_DRIFT = 4.0  # times the usual: a scan fixes its pose, so assuming the worst loses nothing
_LATELY = 8  # keys
_JUMPED = 0.15  # the conflict of two scans that cannot both be right; a room turned round has 0.25
_SEARCHED = 50  # surfels that rank the guesses of a search
# Wheels often slip by so many spacings or radians between scans.
_OFFSETS = np.array(
    [(0, 0, yaw) for yaw in (-0.5, -0.36, -0.24, -0.12, 0.12, 0.24, 0.36, 0.5)]
    + [(ahead, 0, 0) for ahead in (-7, -3.5, 3.5, 7)]
)
_WORST_SLIP = (0.7, 1.3)  # times the usual range, and radians
# Of the recent overlap. With less, the guess may have been somewhat off, or far off.
_AS_USUAL, _POOR = 0.85, 0.6
_PER_OVERLAP = 40.0  # log-odds that a whole scan on the map is worth, and 1 a surfel at most


class Track(NamedTuple):
    """The scans that are `keys`, their `poses`, and the `covariances` of the steps to each.

    Those are in the frame of the poses. From each of the `jumps` on, counted in keys, the scans
    contradict those before.
    """

    keys: Indices
    poses: Array
    covariances: Array
    jumps: Indices


# From the last keys, their poses and the next scan: the step expected, and its deviations.
Motion = Callable[[list[int], list[Array], int], tuple[Array, Array]]


def key_scans(scans: Scans) -> Indices:
    """Those that are far enough apart by the odometry, and the last."""
    steps = progress(between(scans.odometry[:-1], scans.odometry[1:]), scans.scale)
    slots = np.floor(np.r_[0, np.cumsum(np.maximum(steps, 1 / _SCANS_PER_KEY))])
    return np.union1d(np.flatnonzero(np.diff(slots, prepend=-1)), len(scans) - 1)


def by_odometry(tracks: Tracks, scans: Scans) -> Motion:
    """The odometry's own steps."""
    rolled = np.r_[0, np.cumsum(tracks.knots.rolled[1:])][scans.knot]

    def motion(keys: list[int], _: list[Array], scan: int) -> tuple[Array, Array]:
        step = between(scans.odometry[keys[-1]], scans.odometry[scan])
        drift = _WORST_DRIFT * USUAL_DRIFT * np.sqrt(rolled[scan] - rolled[keys[-1]])
        length, (speed, turn, veer) = abs(position(step)), 2 * CALIBRATION_STDDEV
        bias = np.array([speed * length, speed * length, np.hypot(turn * step[2], veer * length)])
        return step, np.hypot(drift, bias)

    return motion


def tracked(
    scans: Scans, wanted: Indices, motion: Motion, report: Callable[[str, int, int], None]
) -> Track:
    """The poses of the `wanted` scans. Only those from new places enter the map."""
    keys, poses = [int(wanted[0])], [scans.odometry[wanted[0]]]
    covariances, doubtful, usual = [np.zeros((3, 3))], [], 1.0
    local = SurfelMap(scans.placed(wanted[:1], poses[0][None]), scans.spacing, scans.scale)
    mapped_at = poses[0]
    slips = scans.spacing * np.array([1, 1 / scans.scale]) / 2  # how far off guesses are of late
    for key in wanted[1:].tolist():
        step, stddevs = motion(keys, poses, key)
        guess, surfels = composed(poses[-1], step), scans.of(np.array([key]))
        stddevs = np.hypot(stddevs, 2 * slips[[0, 0, 1]])
        found = local.aligned(surfels, guess[None], _TOLERANCES, prior := Prior(guess, stddevs))
        if found.overlap[0] < _AS_USUAL * usual:
            others = composed(guess, _OFFSETS * (scans.spacing, scans.spacing, 1))
            found = _searched(local, surfels, found, prior, others)
        if found.overlap[0] < _POOR * usual:
            found = _searched(local, surfels, found, prior, _correlated(local, surfels, guess))
            if _conflict(scans, [keys[-1], key], [poses[-1], found.pose[0]]) > found.overlap[0]:
                doubtful.append(len(keys))
        pose, overlap = found.pose[0], found.overlap[0]
        if overlap > _AS_USUAL * usual:  # else it may be the match that is off
            slip = np.abs([position(pose - guess), pose[2] - guess[2]])
            slips += (np.minimum(slip, 3 * slips) - slips) / _LATELY
        usual += (max(overlap, 0.5) - usual) / _LATELY
        keys.append(key)
        poses.append(pose)
        doubts = stddevs**2 + (pose - guess) ** 2
        covariances.append(np.linalg.inv(found.information[0] + np.diag(1 / doubts)))
        if progress(between(mapped_at, pose), scans.scale) > 0.5 or overlap < 0.5:
            local, mapped_at = _extended(local, surfels.placed(pose)), pose
        report("matching scans", key, len(scans) - 1)

    def lasts(at: int) -> bool:  # a crowd or a bump spoils only a scan or two
        pairs = ((max(at - k, 0), min(at + k - 1, len(keys) - 1)) for k in (2, 3))
        return all(
            _conflict(scans, [keys[a], keys[b]], [poses[a], poses[b]]) > _JUMPED for a, b in pairs
        )

    jumps = np.array(list(filter(lasts, doubtful)), np.intp)
    return Track(np.array(keys), np.array(poses), np.array(covariances), jumps)


def _extended(local: SurfelMap, new: Surfels) -> SurfelMap:
    """Each cell keeps its first surfel, whose `scan` counts the scans since one was last there."""
    both = Surfels.stacked([local.surfels, new])
    _, firsts, cell = np.unique(both.cells(local.spacing), return_index=True, return_inverse=True)
    kept = both[firsts]
    kept.scan[:] += 1
    kept.scan[cell[len(local.surfels) :]] = 0
    return SurfelMap(kept[kept.scan < _KEPT], local.spacing, local.scale)


def progress(steps: Array, scale: float) -> Array:
    """How many key scans each step is worth."""
    return (
        np.abs(position(steps)) / scale * KEYS_PER_SCALE + np.abs(steps[..., 2]) * KEYS_PER_RADIAN
    )


def _searched(
    local: SurfelMap, surfels: Surfels, found: Alignments, prior: Prior, guesses: Array
) -> Alignments:
    """The better of what was `found` and what other guesses lead to."""

    def merit(each: Alignments) -> Array:
        slips = np.log1p(((each.pose - prior.pose) / prior.stddevs) ** 2 / TAILS).sum(axis=1)
        return min(_PER_OVERLAP, len(surfels)) * each.overlap - slips * (TAILS + 1) / 2

    if not len(guesses):
        return found
    rough = local.aligned(surfels.copies(len(guesses), _SEARCHED), guesses, _TOLERANCES[:4])
    best = rough.pose[[merit(rough).argmax()]]
    if progress(between(best, found.pose), local.scale) < 0.1:
        return found
    return max(
        found, local.aligned(surfels, best, _TOLERANCES[2:], prior), key=lambda each: merit(each)[0]
    )


def _correlated(local: SurfelMap, surfels: Surfels, guess: Array) -> Array:
    """Guesses from a search of all that a bad slip can do."""
    known = local.surfels.placed(between(guess, np.zeros(3)))
    fixed, moving = ((each.point, each.normal * each.weight) for each in (known, surfels))
    window = (_WORST_SLIP[0] * local.scale, _WORST_SLIP[1])
    return composed(guess, likely_poses(fixed, moving, window, 2.5 * local.spacing, 2 * TRIES)[0])


def _conflict(scans: Scans, pair: list[int], poses: list[Array]) -> float:
    """The share of two scans' surfels that lie where the other saw nothing."""
    shares = []
    for own, other in ((0, 1), (1, 0)):
        surfels = scans.placed(np.array([pair[own]]), poses[own][None])
        through = seen_through(
            scans.empty[[pair[other]]], poses[other][None], surfels, scans.spacing
        )
        shares.append(np.average(through, weights=surfels.weight))
    return float(sum(shares))
