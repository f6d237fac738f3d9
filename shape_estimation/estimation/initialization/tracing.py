"""Rough outlines from the echoes, at the tracks as they stand."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.free_space import stopped_and_passed
from shape_estimation.estimation.backend.outline import Outline
from shape_estimation.estimation.backend.rays import Rays
from shape_estimation.estimation.backend.scene import Scene
from shape_estimation.estimation.backend.survey import Survey
from shape_estimation.estimation.initialization.contours import contours
from shape_estimation.estimation.initialization.partition import outline_of
from shape_estimation.estimation.initialization.segments import Segments
from shape_estimation.model.arrays import Mask, Points

_FEWEST_ECHOES = 8  # a side takes four numbers, and its noise must be told from what remains
# The longest gap that is bridged: as a share of the shorter chain, or of a chain that it closes.
_GAP_BETWEEN, _GAP_WITHIN = 0.5, 0.15
_BLURRED = 6.0  # standard deviations of an echo; a gap this short may be noise


def trace(survey: Survey, segments: Segments, roughness: float) -> Scene | None:
    """None if the drives show no surface. `roughness` is as in `refinement.score`."""
    found = [
        outline_of(stations, closed, roughness)
        for stations, closed in contours(survey, segments)
        if stations.count.sum() >= _FEWEST_ECHOES
    ]
    outlines = [each for each in found if each]
    chains = [each for each in outlines if not each.closed]
    closed = [each for each in outlines if each.closed]
    bridged = _bridged(chains, survey.rays(survey.sample), survey.resolution) if chains else ()
    return Scene((*closed, *bridged)) if outlines else None


def _bridged(chains: list[Outline], rays: Rays, noise: float) -> Iterator[Outline]:
    """Link one chain's end to another's start, or its own, across short gaps that nobody saw empty."""
    starts, ends = np.array([each.corners[[0, -1]] for each in chains]).T
    lengths = np.array([np.abs(each.edges).sum() for each in chains])
    gaps = np.abs(starts - ends[:, None])
    first, second = np.nonzero(gaps < np.maximum(lengths, lengths[:, None]) * _GAP_BETWEEN)
    order = np.argsort(gaps[first, second], kind="stable")
    first, second = first[order], second[order]
    empty = _seen_empty(rays, ends[first], starts[second], noise) if len(first) else []

    runs = {index: [index] for index in range(len(chains))}  # by their first chain
    heads, closed = {index: index for index in runs}, set()  # each open run's first, by its last
    for last, following, is_empty in zip(first.tolist(), second.tolist(), empty):
        if is_empty or last not in heads or following not in runs or following in closed:
            continue
        head, gap = heads[last], gaps[last, following]
        mine, theirs = lengths[runs[head]].sum(), lengths[runs[following]].sum()
        if head == following and gap < _GAP_WITHIN * mine:
            closed.add(heads.pop(last))
        elif head != following and gap < _GAP_BETWEEN * min(mine, theirs) + _BLURRED * noise:
            del heads[last]
            runs[head] += runs.pop(following)
            heads[runs[head][-1]] = head
    for head, run in runs.items():
        corners = np.concatenate([chains[index].corners for index in run])
        sweeps = np.concatenate([np.r_[chains[index].sweeps, 0] for index in run])
        yield Outline(corners, sweeps if head in closed else sweeps[:-1], head in closed)


def _seen_empty(rays: Rays, tails: Points, heads: Points, noise: float) -> Mask:
    """Whether rays went through each gap, from either side, more than they ended in it.

    Noise blurs a gap's ends, so only its middle counts.
    """
    spans = heads - tails
    inner = spans * np.clip(1 - _BLURRED * noise / (np.abs(spans) + 1e-300), 1e-9, 1)
    starts = tails + (spans - inner) / 2
    stopped, passed = stopped_and_passed(rays, np.r_[starts, starts + inner], np.r_[inner, -inner])
    return passed.reshape(2, -1).sum(axis=0) > stopped[: len(tails)]
