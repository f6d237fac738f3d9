"""Give a fleet's scene the recesses that its runs looked into, for as long as that pays."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice, pairwise, product

import numpy as np

from shape_estimation.estimation.backend.score import priced_unknowns
from shape_estimation.estimation.initialization.passes.bins import GRAZING
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.registration import register
from shape_estimation.estimation.initialization.stitching.support import DIRECTIONS
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.refinement.editing import edit
from shape_estimation.estimation.refinement.trials import first_gain, tried
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import ROUGH, SAME_PLACE, SHORT
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.overlay import distances_to_edges, separation
from shape_estimation.model.polygon import wedge
from shape_estimation.profiles.bearings import place_stddev, segment_points, sides
from shape_estimation.profiles.range_profile import RangeProfile

_ANCHORED = 0.4  # share of a placement's bins that must fit for its other points to be believed
_FARTHEST = 0.6  # of the size: a stretch that lies farther off belongs to something else
_MOST_REPLACED = 3  # sides; a recess takes the place of its mouth, or of an earlier try
_DEPTHS = (0.7, 0.25)  # of the leap: a deep hollow and a shallow one
_UNSUPPORTED = 0.5  # as densely as all of a recess: a side that was measured less may be its twin
_MOST_SPLICES = 12  # at one inflation; each may add a recess
_SCORED = 30  # proposals in a batch, with the tracks held; the best are tried with them free


def spliced(placements: Placements) -> Iterator[Scene]:
    """Each with one unexplained stretch put in, those that cost a run most first."""
    scene = placements.fit.scene
    close, taken = (
        max(3 * placements.fit.survey.inflation, ROUGH / 2 * scene.size),
        np.zeros((0, 3)),
    )
    for chain in _unexplained(placements):
        ends = np.array([chain[0], chain[-1], chain.mean()])
        if (np.abs(ends - taken).max(axis=1) > 4 * close).all():
            taken = np.vstack([taken, ends])
            away = [
                distances_to_edges(chain, each.vertices).min(1).max() for each in scene.outlines
            ]
            number = int(np.argmin(away))
            if away[number] < _FARTHEST * scene.outlines[number].size:
                for outline in _splices(scene.outlines[number], chain, close):
                    yield scene.replaced(number, outline)


def copied(placements: Placements) -> Iterator[Scene]:
    """Each recess on each side that is as wide and far less seen, the least seen first.

    On a symmetric object every run can settle on the first recess to be found, which leaves the
    other sides flat and unseen.
    """
    scene, weights = placements.fit.scene, placements.shares[placements.placement]
    seen = np.bincount(placements.matches.edge, placements.sliding * weights, len(scene.edges))
    for number, outline in enumerate(scene.outlines):
        known = [outline.vertices]
        for each in _copies(outline, seen[scene.edges.outline == number] / np.abs(outline.edges)):
            if all(separation(each.vertices, other) > ROUGH / 2 * outline.size for other in known):
                known.append(each.vertices)
                repeats = max(
                    priced_unknowns(each) - priced_unknowns(outline), 0
                )  # the margins say whether it is real
                yield scene.replaced(number, replace(each, repeats=repeats))


def _copies(outline: Outline, seen: Array) -> Iterator[Outline]:
    """`seen` is how densely each edge was measured."""
    points, count = outline.vertices, len(outline.vertices)
    hull = np.unique((points[:, None] * DIRECTIONS.conjugate()).real.argmin(axis=0))
    sides = np.roll(points[hull], -1) - points[hull]
    # A recess in the middle of a side is copied with that side.
    corners = hull[np.abs(np.angle(sides / np.roll(sides, 1))) > SAME_PLACE]
    ends = sorted({pair for each in (hull, corners) for pair in zip(each, np.roll(each, -1))})
    spans = [(a + np.arange((b - a) % count + 1)) % count for a, b in ends]
    spans = [each for each in spans if not outline.curved[each[:-1]].any()]
    spans.sort(key=lambda each: seen[each[:-1]].min())
    for span, recess in product(spans, [each for each in spans[::-1] if len(each) > 2]):
        across, mouth = (points[each[-1]] - points[each[0]] for each in (span, recess))
        alike = abs(abs(across) - abs(mouth)) < 1.5 * ROUGH * outline.size
        if alike and seen[span[:-1]].min() < _UNSUPPORTED * seen[recess[:-1]].min():
            inner = (points[recess[1:-1]] - points[recess[0]]) / mouth
            for copy in (inner, 1 - inner[::-1].conjugate()):
                yield from _with(outline, span[0], span[-1], points[span[0]] + copy * across)


def _unexplained(placements: Placements) -> Iterator[Points]:
    """Stretches of segments that do not fit, as counterclockwise points in the scene."""
    fleet, scene, matches = placements.fleet, placements.fit.scene, placements.matches
    segment = placements.bins.segment
    outlier = ~matches.inlier & (segment != GRAZING)
    outliers, used = placements.sums(outlier), placements.sums(segment != GRAZING)
    rows = np.flatnonzero((outliers >= 2) & (outliers <= (1 - _ANCHORED) * used))
    # Rival placements count too once there is a recess: the opposite side may have one as well.
    if all(each.turns_left for each in scene.outlines):
        rows = rows[placements.best[rows]]
    positions, yaws = fleet.poses(placements.fit.survey.tracks.knots)
    for row in rows[np.lexsort((-outliers[rows], ~placements.best[rows]))]:
        profile, own = fleet.runs[placements.run[row]].profile, placements.placement == row
        own &= segment != GRAZING
        wrong = np.bincount(segment[own], 3 * outlier[own] - 1) > 0  # over a third of its bins
        heading = np.exp(1j * yaws[row])
        across = wedge(heading, scene.edges.tail - positions[row])
        for is_wrong, stretch in groupby(range(len(wrong)), wrong.__getitem__):
            for chain in _chains(profile, list(stretch), across, scene.size) if is_wrong else ():
                yield positions[row] + heading * chain


def _chains(
    profile: RangeProfile, stretch: list[int], across: Array, size: float
) -> Iterator[Points]:
    """The whole stretch, a hollow behind each leap in or beside it, then each edge alone."""
    likelier_first = sorted(sides(profile.sensor), key=lambda side: -side.sign * across.mean())
    # A track through the hull may have had any segment on either side.
    for side in (side for side in likelier_first if (side.sign * across).max() > 0):
        parts = {
            index: segment_points(profile, index, side)
            for index in range(max(stretch[0] - 1, 0), min(stretch[-1] + 2, len(profile.segments)))
            if profile.segments[index].stop - profile.segments[index].first > 2
            and place_stddev(profile, index, side) < SAME_PLACE * size
        }
        unexplained = [parts[index] for index in stretch if index in parts]
        if unexplained:
            yield np.concatenate(unexplained)[:: side.sign]
        for before, after in pairwise(parts.values()):
            # The nearest point leapt over something that it never saw: dig it out, to be filled.
            start, end = [before[-1], after[0]][:: side.sign]
            for depth in _DEPTHS if abs(end - start) > SHORT * size else ():
                inward = 1j * depth * (end - start)
                yield np.array([start, start + inward, end + inward, end])
        if len(unexplained) > 1:
            yield from (part[:: side.sign] for part in unexplained if len(part) == 2)


def _splices(outline: Outline, chain: Points, close: float) -> Iterator[Outline]:
    """The chain put into the edge that it lengthens least, and between its ends' nearest edges."""
    tails, count = outline.vertices, len(outline.vertices)
    heads, nearest = tails + outline.edges, distances_to_edges(chain[[0, -1]], tails).argmin(axis=1)
    detour = np.abs(chain[0] - tails) + np.abs(heads - chain[-1]) - np.abs(outline.edges)
    for first, last in sorted({(int(detour.argmin()),) * 2, tuple(nearest.tolist())}):
        replaced = (first + np.arange((last - first) % count + 1)) % count
        if len(replaced) > count - 1 or len(set(outline.side[replaced])) > _MOST_REPLACED + 1:
            continue
        points = [tails[first]]
        for point in chain:
            if min(abs(point - points[-1]), abs(point - heads[last])) > 2 * close:
                points.append(point)
        if len(points) > 1:
            yield from _with(outline, first, (last + 1) % count, np.array(points[1:]))


def _with(outline: Outline, start: int, end: int, corners: Points) -> Iterator[Outline]:
    """With straight sides by way of these corners between two vertices, if that is an outline."""
    rest = outline.between(end, end + (start - end) % len(outline.vertices))
    new = Outline(
        np.r_[rest.corners, corners], np.r_[rest.sweeps, np.zeros(len(corners) + 1)], True
    )
    if new.is_simple and not new.encloses:
        yield new


def splice(fit: Fit) -> Fit:
    """The same fit if no stretch is worth its corners."""
    for _ in range(_MOST_SPLICES):
        trials = (tried(fit, scene) for scene in _likely(Placements(fit)))
        if not (better := first_gain(fit, trials)):
            break
        better = _with_copies(edit(better))
        fit = tried(register(better), better.scene)
    return _with_copies(fit)


def _likely(placements: Placements) -> Iterator[Scene]:
    """The best of each batch of proposals that lower the runs' cost as they lie."""
    scenes, survey, bar = spliced(placements), placements.fit.survey, placements.run_costs.sum()
    for _ in range(TRIES):
        costs = {s: Placements(Fit(survey, s)).run_costs.sum() for s in islice(scenes, _SCORED)}
        yield from sorted((s for s in costs if costs[s] < bar), key=costs.__getitem__)[:TRIES]


def _with_copies(fit: Fit) -> Fit:
    """No run is placed on a copy yet, so its trial starts with a new registration."""
    for _ in range(_MOST_SPLICES):
        scenes = islice(copied(Placements(fit)), TRIES + 1)
        trials = (tried(register(Fit(fit.survey, scene)), scene) for scene in scenes)
        if not (better := first_gain(fit, trials)):
            break
        fit = better
    return fit
