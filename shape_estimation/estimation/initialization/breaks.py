"""Where a track of a few beams broke: the wheels slipped, or the robot was bumped or carried.

The filter then lays the place down a second time. Each copy agrees with itself, but the rays from
one side of the break go through the surfaces from the other.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from shape_estimation.estimation.backend.measurement.free_space import crossings
from shape_estimation.estimation.extraction.segments import Segments
from shape_estimation.estimation.limits import RAYS_PER_OUTLINE
from shape_estimation.estimation.state.survey import Survey, with_echoes
from shape_estimation.estimation.state.tracks import KNOTS_PER_SCALE
from shape_estimation.estimation.tolerances import APART, OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Mask

_KNOTS_PER_VIEW = KNOTS_PER_SCALE // 4  # the rays of so short a stretch err alike
_FULL_LENGTH = 1 / 8  # of the usual range: a shorter segment counts for less
_FEWEST = 20.0  # views at odds across a break; one stray segment makes a dozen
_AT_ODDS = 0.15  # of the views across a break: copies that overlap still share some sides
_RARER = 4.0  # times, that views on one side of it are: people are seen through at all times
_SHORTEST = 0.1  # of the drive: a shorter part has few rays to mislead with
_AS_LIKELY = 0.95  # of the best log-odds


def break_in(survey: Survey, segments: Segments) -> Indices | None:
    """The two knots between which one drive's track broke, if it clearly did."""
    if not len(segments.knot):
        return None
    count = len(survey.tracks.knots) // _KNOTS_PER_VIEW + 1
    earlier, later, weight, at_odds = _views_of_segments(survey, segments, count)

    def across(values: Array) -> Array:
        """Their sum over the pairs that have each view between them."""
        steps = np.bincount(earlier + 1, values, count) - np.bincount(later, values, count)
        return np.maximum(np.cumsum(steps), 0)

    apart = np.array([across(weight * at_odds), across(weight * ~at_odds)])
    every = np.array([[weight @ at_odds], [weight @ ~at_odds]])
    within = np.maximum(every - apart, 0)
    odds = _log_likelihood(apart) + _log_likelihood(within) - _log_likelihood(every)
    odds *= _shares(apart)[0] > np.maximum(_AT_ODDS, _RARER * _shares(within)[0])
    odds *= np.abs(np.linspace(-0.5, 0.5, count)) < 0.5 - _SHORTEST
    if not odds.max() > 0 or apart[0, odds.argmax()] < _FEWEST:
        return None
    first, last = np.flatnonzero(odds > _AS_LIKELY * odds.max())[[0, -1]]
    return np.clip(
        _KNOTS_PER_VIEW * np.array([first - 1, last + 2]), 1, len(survey.tracks.knots) - 2
    )


def _views_of_segments(
    survey: Survey, segments: Segments, count: int
) -> tuple[Indices, Indices, Array, Mask]:
    """Each segment with each of `count` views that met it at another time.

    Of such a pair come the earlier view and the later, its weight, and whether most rays passed.
    """
    readings = with_echoes(survey.sample, 2 * RAYS_PER_OUTLINE)
    readings, lines = readings[np.isfinite(readings.aside)], segments.lines(survey)
    rays, blur = survey.sighted(readings)[0], APART * survey.resolution
    rays = replace(rays, blur=np.hypot(rays.blur, blur))
    met = crossings(rays, lines.tail, lines.span)
    met = met[np.abs(readings.knot[met.ray] - segments.knot[met.edge]) > KNOTS_PER_SCALE]
    pairs, pair = np.unique(
        met.edge * count + readings.knot[met.ray] // _KNOTS_PER_VIEW, return_inverse=True
    )
    segment, view = np.divmod(pairs, count)
    earlier, later = np.sort([view, segments.knot[segment] // _KNOTS_PER_VIEW], axis=0)
    weight = np.minimum(np.abs(lines.span[segment]) / (_FULL_LENGTH * survey.scale), 1)
    # From afar, the rim of a beam that is taken for thin puts a surface where none is.
    rim = max(each.opening / 2 - each.half_fov for each in survey.tracks.beams)
    distance = np.abs(lines.tail + lines.span / 2 - survey.tracks.knots.position[segments.knot])
    weight *= rim * distance[segment] < OUTLIER_AT * blur
    return earlier, later, weight, 2 * np.bincount(pair, met.depth > OUTLIER_AT) > np.bincount(pair)


def _shares(counts: Array) -> Array:
    return np.asarray(counts / np.maximum(counts.sum(axis=0), 1e-9))


def _log_likelihood(counts: Array) -> Array:
    """That of two kinds of outcome, a row for each, at their own shares."""
    return np.asarray(xlogy(counts, _shares(counts)).sum(axis=0))
