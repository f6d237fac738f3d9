"""Start each drive by itself, and join those that saw the same things."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shape_estimation.estimation.backend.adjustment import adjust, annealing, settle
from shape_estimation.estimation.backend.score import score_of
from shape_estimation.estimation.extraction.outlines import extract
from shape_estimation.estimation.extraction.segments import (
    Segments,
    is_matchable,
    segments_of,
)
from shape_estimation.estimation.initialization.dead_reckoning import is_a_lone_cone, reckoned_fit
from shape_estimation.estimation.initialization.joining import Placement, placements
from shape_estimation.estimation.initialization.kalman.smoother import filter_track
from shape_estimation.estimation.initialization.scan_matching.mapping import ScanMap, scan_map
from shape_estimation.estimation.state.survey import Fit, Survey
from shape_estimation.estimation.state.tracks import TURN_SCALE
from shape_estimation.model.arrays import Indices
from shape_estimation.model.drive import Drive
from shape_estimation.model.frames import Rigid, as_poses
from shape_estimation.model.options import Progress

_UNDERRATED = 1.4  # a noise that is this much larger breaks straight sides up
# A track that needs this many times the usual drift may have closed a lap wrongly. It is filtered
# again, from other errors of turn.
_SUSPECT, _TURN_SCALES = 1.5, (-0.07, 0.07)
_MOST_RESTARTS = 3  # each from what the last one learnt, which has mostly settled by then
_MOST_WAYS = 4  # in which drives are joined to compare: those of a square
_STEADY = 0.05  # of the noise: once it changes by less, extracting again would find the same


@dataclass(frozen=True, eq=False)
class Group:
    """Drives in one frame, with the segments that their outlines are extracted from.

    They have a map of their `scans` if all were started by matching those. One that
    `is_reckoned` had its laps closed by the odometry alone. Some may fit the others in several
    `ways`, of which this one scores best.
    """

    fit: Fit
    segments: Segments
    scans: ScanMap | None = None
    is_reckoned: bool = False
    ways: int = 1
    drives: tuple[Drive, ...] = ()


def group_of(survey: Survey, scans: Indices, report: Progress) -> Group | None:
    """One drive followed and extracted, or None if it shows no surface."""
    if is_matchable(survey, scans):
        survey = (matched := scan_map(survey, scans, report)).applied(survey)
        group = extracted(survey, segments_of(survey, scans))
        return group and replace(group, scans=matched)
    if is_a_lone_cone(survey):
        segments = segments_of(survey, scans)
        if fit := reckoned_fit(survey, segments):
            return Group(fit, segments, is_reckoned=True)
    return _filtered(survey, scans, report)


def is_sure(group: Group, survey: Survey) -> bool:
    """Whether a start from this survey needed no more drift and no more noise than were assumed."""
    if group.scans or group.is_reckoned:
        return True
    return not (_is_bent(group) or _is_noisier(group, survey))


def _is_bent(group: Group) -> bool:
    return group.fit.survey.drifts_beyond(_SUSPECT * group.fit.survey.assumed.drift)


def _is_noisier(group: Group, survey: Survey) -> bool:
    return group.fit.survey.resolution >= _UNDERRATED * survey.resolution


def restarted(group: Group, survey: Survey, scans: Indices, report: Progress) -> Group:
    """The best of a start and of others, unless that one is sure."""
    if is_sure(group, survey):
        return group
    if _is_bent(group):
        others = (_filtered(_turning(survey, each), scans, report) for each in _TURN_SCALES)
        group = min([group, *filter(None, others)], key=lambda each: score_of(each.fit))
    # Real ranges err alike from ray to ray, which only a fit shows: start again from what it shows.
    for _ in range(_MOST_RESTARTS):
        if not _is_noisier(group, survey):
            break
        learnt = group.fit.survey
        tracks = replace(survey.tracks, mounting=learnt.tracks.mounting)
        survey = replace(survey, tracks=tracks, noise=learnt.noise)
        starts = [extracted(learnt, segments_of(survey, scans)), _filtered(survey, scans, report)]
        group = min(filter(None, starts), key=lambda each: score_of(each.fit), default=group)
    return group


def _turning(survey: Survey, turn_scale: float) -> Survey:
    calibration = np.eye(3)[None, TURN_SCALE] * turn_scale
    return replace(survey, tracks=replace(survey.tracks, calibration=calibration))


def _filtered(survey: Survey, scans: Indices, report: Progress) -> Group | None:
    segments = segments_of(survey, scans)
    if not (len(segments.knot) and survey.tracks.measured.all()):
        return None
    return extracted(
        filter_track(survey, segments, bool((scans >= 0).any()), partial(report, "filtering")),
        segments,
    )


def extracted(survey: Survey, segments: Segments) -> Group | None:
    """With rough outlines at the tracks as they stand, and both adjusted."""
    fit = extract(survey, segments, roughly=True)
    return Group(settle(fit), segments) if fit else None


def reextracted(group: Group) -> Fit:
    """Each extraction sharpens the tracks for the next."""
    fit = group.fit
    for _ in range(0 if group.is_reckoned and fit.scene.editable else _MOST_RESTARTS):
        noise = fit.survey.resolution
        fit = extract(fit.survey, group.segments) or fit
        fit = adjust(fit, [0.0]) if group.scans else settle(fit)
        change = fit.survey.resolution / noise
        # Matched scans lay right from the start, so only a noise that was underrated matters.
        if change < _UNDERRATED if group.scans else abs(change - 1) < _STEADY:
            break
    return fit


def joined(
    groups: Sequence[Group],
    report: Callable[[int, int], None],
    guess: Callable[[Group, Group], Rigid | None],
) -> list[Group]:
    """As few groups as the data allow. Each grows from the longest scene, surest join first.

    `guess` may know the motion from the second group's frame to the first's.
    """
    waiting, done = sorted(groups, key=lambda each: -each.fit.scene.edges.length.sum()), []
    while waiting:
        group = waiting.pop(0)
        while found := [
            (places, each)
            for each in waiting
            if (places := placements(group.fit, each.fit, guess(group, each)))
        ]:
            report(len(groups) - len(waiting), len(groups))
            places, other = max(found, key=lambda pair: (len(pair[0]) == 1, pair[0][0].score))
            waiting.remove(other)
            ways = [_together(group, other, each) for each in places[:_MOST_WAYS]]
            best = ways[0] if len(ways) == 1 else min(ways, key=lambda each: score_of(each.fit))
            most = max(group.ways, other.ways, len(places))
            group = replace(best, drives=group.drives + other.drives, ways=most)
        done.append(group)
    return done


def _together(group: Group, other: Group, place: Placement) -> Group:
    survey, theirs = group.fit.survey, other.fit.survey
    theirs = replace(theirs, tracks=theirs.tracks.placed(place.rotation, place.translation))
    segments = group.segments.followed_by(other.segments, survey)
    fit = Fit(survey.followed_by(theirs), group.fit.scene)
    if group.scans and other.scans:  # each has drifted in its own way, which no one placement mends
        pose = as_poses(place.translation, float(np.angle(place.rotation)))
        scans = group.scans.joined(other.scans, pose, place.tolerance)
        if both := extracted(scans.applied(fit.survey), segments):
            return replace(both, scans=scans)
    fit = adjust(fit, [*annealing(place.tolerance, survey.resolution), 0.0])
    return Group(extract(fit.survey, segments) or fit, segments)
