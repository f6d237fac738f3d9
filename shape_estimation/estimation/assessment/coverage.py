"""The first test: an outline is closed, and each of its sides was measured."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.estimation.assessment.doubts import (
    LOOSE,
    LOOSE_CORNER,
    RECESS,
    SMALL,
    UNSEEN,
    Doubt,
)
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import APART, BLOB, DIFFERENT, OUTLIER_AT, ROUGH
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.polygon import unit, wedge

_NOISES = 1.5  # standard deviations on each side of an echo, for which it speaks
LEAST_SEEN = 0.4  # of a side, for the rest to be inferred
_LONGEST_GAP = 0.1  # of what one view takes in
_INNER_GAPS = 4  # times the longest gap elsewhere
_LEAST_FOOTPRINTS = 3.0  # what a cone and a half would cover reads as a blob
_WIDEST_STDDEV = 0.04  # of the size


@dataclass(frozen=True, eq=False)
class Coverage:
    """`places` are the echoes' distances along the outline from its first vertex, in order.

    Each speaks for the surface within `reach`. A gap over `longest_gap` could hide a feature.
    """

    outline: Outline
    places: Array
    reach: float
    longest_gap: float

    @classmethod
    def of(
        cls,
        outline: Outline,
        edge: Indices,
        share: Array,
        noise: float,
        extent: float,
        spacing: float = 0.0,
    ) -> Coverage:
        """From the edge that each echo lies on, and its share of the way along."""
        along = outline.along
        places = np.sort(along[edge] + np.clip(share, 0, 1) * np.diff(along)[edge])
        return cls.at(outline, places, noise, extent, spacing)

    @classmethod
    def at(
        cls, outline: Outline, places: Array, noise: float, extent: float, spacing: float = 0.0
    ) -> Coverage:
        """From the places themselves. `extent` and `spacing` are as in `Evidence`."""
        reach = max(_NOISES * noise, ROUGH * extent, spacing / 2)
        return cls(outline, places, reach, _LONGEST_GAP * extent)

    @cached_property
    def gaps(self) -> Array:
        """The (from, to) of each stretch between echoes that they do not speak for.

        A closed outline's last gap may run on past its first vertex.
        """
        length, places = self.outline.along[-1], self.places
        if not len(places):
            return np.array([[0.0, length]])
        if self.outline.closed:
            bounds = np.r_[places, places[0] + length]
        else:
            bounds = np.r_[-self.reach, places, length + self.reach]
        gaps = np.column_stack([bounds[:-1] + self.reach, bounds[1:] - self.reach])
        return gaps[gaps[:, 1] > gaps[:, 0]]

    @cached_property
    def spans(self) -> list[Array]:
        """For each edge, the (from, to) shares of it that were measured."""
        along = self.outline.along
        gaps = np.vstack([self.gaps - along[-1], self.gaps]) if self.outline.closed else self.gaps
        seen = np.r_[-np.inf, gaps.ravel(), np.inf].reshape(-1, 2)
        shares = np.clip((seen - along[:-1, None, None]) / np.diff(along)[:, None, None], 0, 1)
        return [each[each[:, 1] > each[:, 0]] for each in shares]

    @cached_property
    def shares(self) -> Array:
        """The share of each edge that was measured."""
        return np.array([np.diff(each).sum() for each in self.spans])

    @property
    def longest_chain(self) -> Indices:
        """The longest run of edges that are not mostly lost in long gaps, in order."""
        along, lengths = self.outline.along, np.abs(self.outline.edges)
        edges = np.arange(len(lengths))
        long = self.gaps[np.diff(self.gaps)[:, 0] > self.longest_gap]
        start, end = np.vstack([long - along[-1], long]).T[..., None]
        hidden = np.minimum(along[1:], end + self.reach) - np.maximum(
            along[:-1], start - self.reach
        )
        lost = np.maximum(hidden, 0).sum(axis=0) > (1 - LEAST_SEEN) * lengths
        if not self.outline.closed or lost.all() or not lost.any():
            return edges
        edges = np.roll(edges, -lost.argmax())
        runs = [run[1:] for run in np.split(edges, np.flatnonzero(lost[edges])[1:])]
        chain = max(runs, key=lambda run: lengths[run].sum())
        seen = np.flatnonzero(self.shares[chain] >= LEAST_SEEN)
        return chain[seen[0] : seen[-1] + 1] if len(seen) else chain

    def points(self, places: Array) -> Points:
        """The points at these distances along a closed outline."""
        along, vertices = self.outline.along, self.outline.vertices
        return np.interp(places % along[-1], along, np.r_[vertices, vertices[0]])


class Views:
    """What was `seen` of one outline, from tracks whose places are known.

    Views that are `cross_checked` hold each other's tracks in shape. The echoes at a chain's ends
    may `overrun` its surface.
    """

    cross_checked, overrun = False, 0.0

    def __init__(self, seen: Coverage) -> None:
        self.seen = seen

    def doubts(self, evidence: Evidence) -> Iterator[Doubt]:
        """Whether each stretch that seems seen really was."""
        yield from ()

    def claimed(self, doubt: Doubt) -> Coverage:
        """What may be shown of an outline that this doubt leaves partial."""
        return self.seen

    def added_covariance(self, covariance: Array) -> Array | float:
        """What the information matrix, whose inverse is `covariance`, cannot know."""
        return 0.0


def coverage_doubts(
    outline: Outline, evidence: Evidence, views: Views, covariance: Array
) -> Iterator[Doubt]:
    """The gravest first."""
    if unseen := unseen_part(views.seen, evidence) if outline.closed else UNSEEN:
        yield unseen
    yield from views.doubts(evidence)
    if outline.size < max(BLOB * evidence.noise, _LEAST_FOOTPRINTS * evidence.footprint):
        yield SMALL
    if outline.widest_stddev(covariance) > _WIDEST_STDDEV * outline.size:
        yield LOOSE
    if _has_a_loose_corner(outline, covariance, views.seen.longest_gap):
        yield LOOSE_CORNER


def _has_a_loose_corner(outline: Outline, covariance: Array, longest_gap: float) -> bool:
    """Whether a side between corners has no known length, as where one is all but flat."""
    arcs, count = outline.sweeps != 0, len(outline.sweeps)
    lengths = np.abs(outline.spans)
    for side in np.flatnonzero(~(arcs | np.roll(arcs, 1) | np.roll(arcs, -1))):
        ends = [2 * (int(vertex) % count) + axis for vertex in (side, side + 1) for axis in (0, 1)]
        along = (np.array([-1, 1]) * outline.spans[side] / lengths[side]).view(float)
        stddev = np.sqrt(abs(along @ covariance[np.ix_(ends, ends)] @ along))
        if stddev > min(lengths[side] / OUTLIER_AT, longest_gap):
            return True
    return False


def measured(outline: Outline, evidence: Evidence) -> Coverage:
    """By the echoes that could tell it from another outline.

    Noise is learnt, so a sensor whose ranges the scene does not explain comes to fit anything.
    """
    # A scanner's noise grows with the range, and from afar its echoes would fit any side.
    worst = (
        np.where((evidence.echoes.half_fov > 0) | (not outline.closed), BLOB, APART)
        * evidence.noise
    )
    sharp = evidence.sensor_noise < np.maximum(worst, DIFFERENT * evidence.extent(outline))
    matches = evidence.matches(outline)[evidence.matches(outline).inlier & sharp]
    return Coverage.of(
        outline,
        matches.edge,
        matches.share,
        evidence.noise,
        evidence.extent(outline),
        evidence.spacing,
    )


def unseen_part(coverage: Coverage, evidence: Evidence) -> Doubt | None:
    """A side hardly measured, a long gap, or a corner that could be cut off unnoticed."""
    outline, apart = coverage.outline, evidence.resolution(coverage.outline)
    lengths, (first, last) = np.abs(outline.edges), coverage.gaps.T
    seen = np.bincount(outline.side, coverage.shares * lengths) / np.bincount(outline.side, lengths)
    points = coverage.points(np.linspace(first - coverage.reach, last + coverage.reach, 17))
    stands_out = -wedge(unit(points[-1] - points[0]), points - points[0])
    # No wide beam reaches the bottom of an inner corner, which its two sides then close.
    inner = evidence.echoes.half_fov.any() & (stands_out.min(axis=0) < -apart)
    long = last - first > coverage.longest_gap * np.where(inner, _INNER_GAPS, 1)
    unknown = long | (stands_out > apart).any(axis=0)
    if not unknown.any() and seen.min() >= LEAST_SEEN:
        return None
    return RECESS if inner.any() and inner[unknown].all() else UNSEEN
