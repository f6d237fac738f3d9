"""Link one chain's end to another's start, or to its own, across a gap that nobody saw empty."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import stopped_and_passed
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.tolerances import APART, BLOB
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.polygon import dot, intersection, unit

# The longest gap that is bridged: as a share of the shorter chain, or of a chain that it closes.
_GAP_BETWEEN, _GAP_WITHIN = 0.5, 0.15
_STRAYS = 1.5  # rays through a gap that prove nothing: one wild echo, and silences at its ends
_FILLED = 8  # rays that end in a gap, and four for each that does not, quadruple those


def bridge(fit: Fit) -> Fit:
    """The fit with straight sides across its chains' gaps, the shortest gaps first."""
    survey, chains = fit.survey, [each for each in fit.scene.outlines if not each.closed]
    if not chains:
        return fit
    closed = [each for each in fit.scene.outlines if each.closed]
    linked = _linked(chains, survey.rays(survey.sample), survey.resolution)
    return Fit(survey, Scene((*closed, *linked)))


def _linked(chains: list[Outline], rays: Rays, noise: float) -> Iterator[Outline]:
    starts, ends = np.array([each.corners[[0, -1]] for each in chains]).T
    lengths = np.array([np.abs(each.edges).sum() for each in chains])
    gaps = np.abs(starts - ends[:, None])
    gaps = np.maximum(gaps - BLOB * noise, gaps / 100)
    first, second = np.nonzero(gaps < np.maximum(lengths, lengths[:, None]) * _GAP_BETWEEN)
    order = np.argsort(gaps[first, second], kind="stable")
    first, second = first[order], second[order]
    leaving, arriving = np.array([each.edges[[0, -1]] for each in chains]).T
    tails, heads = _cut_back(ends[first], arriving[first], starts[second], leaving[second])
    stopped, passed = _rays_in_gaps(rays, tails, heads, noise)

    runs = {index: [index] for index in range(len(chains))}  # by their first chain
    firsts, closed = {index: index for index in runs}, set()  # each open run's first, by its last
    for last, following, hits, misses in zip(first.tolist(), second.tolist(), stopped, passed):
        if (
            misses > hits + _STRAYS
            or last not in firsts
            or following not in runs
            or following in closed
        ):
            continue
        head, gap = firsts[last], gaps[last, following] / (1 if hits < _FILLED + 4 * misses else 4)
        mine, theirs = lengths[runs[head]].sum(), lengths[runs[following]].sum()
        if head == following and gap < _GAP_WITHIN * (mine - 2 * BLOB * noise):
            closed.add(firsts.pop(last))
        elif head != following and gap < _GAP_BETWEEN * min(mine, theirs):
            del firsts[last]
            runs[head] += runs.pop(following)
            firsts[runs[head][-1]] = head
    for head, run in runs.items():
        corners = np.concatenate([chains[index].corners for index in run])
        sweeps = np.concatenate([np.r_[chains[index].sweeps, 0] for index in run])
        yield Outline(corners, sweeps if head in closed else sweeps[:-1], head in closed)


def _cut_back(
    ends: Points, arriving: Points, starts: Points, leaving: Points
) -> tuple[Points, Points]:
    """Both ends of each gap. One that overshoots the corner of their sides is put back on it."""
    corner = intersection(ends, arriving, starts, leaving)
    near = np.maximum(np.abs(corner - ends), np.abs(corner - starts)) < 2 * np.abs(starts - ends)
    return (
        np.where(near & (dot(corner - ends, arriving) < 0), corner, ends),
        np.where(near & (dot(corner - starts, leaving) > 0), corner, starts),
    )


def _rays_in_gaps(rays: Rays, tails: Points, heads: Points, noise: float) -> tuple[Array, Array]:
    """How many rays ended in each gap, and how many went through it from either side.

    Noise blurs a gap's ends, so only its middle counts. A shallow ray may just pass a corner.
    """
    spans = heads - tails
    inner = spans * np.clip(1 - BLOB * noise / (np.abs(spans) + 1e-300), 1e-9, 1)
    starts = tails + (spans - inner) / 2
    within = starts + APART * noise * 1j * unit(spans)
    stopped, passed = stopped_and_passed(
        rays, np.r_[starts, within, within + inner], np.r_[inner, inner, -inner]
    )
    return stopped[: len(tails)], passed.reshape(3, -1)[1:].sum(axis=0)
