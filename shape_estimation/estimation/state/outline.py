"""An object's boundary, solid on its left: straight sides and arcs, or a whole circle.

The measurement model searches straight edges. An outline gives those, as chords where it is
curved, with the derivatives of their vertices by its own few unknowns.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from shape_estimation.estimation.tolerances import DIFFERENT
from shape_estimation.model import polygon
from shape_estimation.model.arrays import ROUNDING, Array, Indices, Mask, Points
from shape_estimation.model.overlay import difference

_CHORDS_PER_TURN = 48  # a chord then lies within 0.2% of the radius from its arc
_STUB = 2e-6  # of an edge: a cut this near its end is made there, or it leaves a side of no length
WIDEST_SWEEP = 1.9 * np.pi  # an arc's radius grows without bound as its sweep nears a full turn


@dataclass(frozen=True, eq=False)
class Outline:
    """Side i runs from corner i to the next, and turns left by `sweeps[i]`: 0 if it is straight.

    The unknowns are the corners' x and y, then the sweep of each arc. One that is `held` is known
    from before: it is adjusted, which steadies the tracks, but neither edited nor assessed. So
    many of its unknowns are `repeats` of others, as in four equal arcs or a copied recess.
    """

    corners: Points
    sweeps: Array
    closed: bool
    held: bool = field(default=False, kw_only=True)
    repeats: float = field(default=0.0, kw_only=True)

    @classmethod
    def straight(cls, corners: Points, closed: bool) -> Outline:
        """A polygon, or an open chain of straight sides."""
        return Outline(corners, np.zeros(len(corners) - (not closed)), closed)

    @cached_property
    def has_arcs(self) -> bool:
        """Whether any side is curved."""
        return bool(np.count_nonzero(self.sweeps))

    @cached_property
    def unknowns(self) -> int:
        """How many numbers describe it."""
        return 2 * len(self.corners) + int(np.count_nonzero(self.sweeps))

    @cached_property
    def side(self) -> Indices:
        """The side that each edge belongs to."""
        if not self.has_arcs:
            return np.arange(len(self.sweeps))
        needed = np.abs(self.sweeps) * _CHORDS_PER_TURN / (2 * np.pi)
        chords = np.ceil(needed - ROUNDING).astype(int)
        return np.repeat(np.arange(len(chords)), np.where(self.sweeps, np.maximum(chords, 3), 1))

    @property
    def firsts(self) -> Indices:
        """The first edge of each side."""
        return np.searchsorted(self.side, np.arange(len(self.sweeps)))

    @property
    def curved(self) -> Mask:
        """The edges that are chords."""
        return self.sweeps[self.side] != 0

    @cached_property
    def turns(self) -> Array:
        """How far the outline turns left along each edge."""
        return (self.sweeps / np.bincount(self.side))[self.side] if self.has_arcs else self.sweeps

    @cached_property
    def vertices(self) -> Points:
        """The corners, and the ends of the chords between them."""
        if not self.has_arcs:
            return self.corners
        inner = self.corners[self.side] + self.spans[self.side] * self._shares(self.sweeps)
        return inner if self.closed else np.r_[inner, self.corners[-1]]

    @cached_property
    def jacobian(self) -> Points:
        """Element [v, u] is the move of vertex v for a unit step of unknown u."""
        if not self.has_arcs:
            return (np.eye(len(self.corners))[..., None] * np.array([1, 1j])).reshape(
                -1, self.unknowns
            )
        count, side, rows = len(self.corners), self.side, np.arange(len(self.side))
        shares, nudge = self._shares(self.sweeps), 1e-6
        by_corner = np.zeros((len(self.vertices), count), complex)
        by_corner[rows, side], by_corner[rows, (side + 1) % count] = 1 - shares, shares
        by_corner[len(side) :, -1] = 1
        by_sweep = np.zeros((len(self.vertices), len(self.sweeps)), complex)
        rate = (self._shares(self.sweeps + nudge) - shares) / nudge
        by_sweep[rows, side] = self.spans[side] * rate
        by_xy = (by_corner[..., None] * (1, 1j)).reshape(len(by_corner), -1)
        return np.hstack([by_xy, by_sweep[:, self.sweeps != 0]])

    @cached_property
    def leverage(self) -> Array:
        """The farthest that a unit step of each unknown moves a vertex."""
        return np.abs(self.jacobian).max(axis=0) if self.has_arcs else np.ones(self.unknowns)

    def stepped(self, step: Array) -> Outline:
        """After a step of the unknowns. A side that would flip is moved whole instead."""
        count = len(self.corners)
        moves = step[: 2 * count].copy().view(complex)
        for _ in range(count):
            kept = 1 + (self._differences(moves) / self.spans).real
            if kept.min() > 0.2:
                break
            ends = [kept.argmin(), (kept.argmin() + 1) % count]
            moves[ends] = moves[ends].mean()
        sweeps = self.sweeps.copy()
        if self.has_arcs:
            sweeps[self.sweeps != 0] += step[2 * count :]
            sweeps = np.clip(sweeps, -WIDEST_SWEEP, WIDEST_SWEEP)
        return Outline(
            self.corners + moves, sweeps, self.closed, held=self.held, repeats=self.repeats
        )

    def widest_stddev(self, covariance: Array) -> float:
        """The largest standard deviation of the surface's place, whatever the whole's pose.

        Only moves across the surface count: where a side runs into an arc, its end slides freely.
        """
        count, normal = len(self.edges), -1j * polygon.unit(self.edges)
        middles = self.vertices[:count] + self.edges / 2
        moves = (self.jacobian + np.roll(self.jacobian, -1, axis=0))[:count] / 2
        across, lever = polygon.dot(normal[:, None], moves), (middles - middles.mean()) / self.size
        rigid = np.column_stack([normal.real, normal.imag, polygon.wedge(lever, normal)])
        across -= rigid @ np.linalg.lstsq(rigid, across, rcond=1e-9)[0]
        return float(np.sqrt(np.abs((across @ covariance * across).sum(axis=1)).max()))

    def placed(self, rotation: complex, translation: complex) -> Outline:
        """Turned by a unit complex number, and then moved."""
        return replace(self, corners=self.corners * rotation + translation)

    def mirrored(self) -> Outline:
        """A closed outline's image in the real axis, solid on its left again."""
        sweeps = np.roll(self.sweeps[::-1], -1)
        return replace(self, corners=self.corners[::-1].conjugate(), sweeps=sweeps)

    def between(self, start: float, end: float) -> Outline:
        """The open chain between two places, counted in edges. A closed outline wraps round."""
        if self.closed:
            corners, sweeps = self.vertices[self.firsts], self.sweeps
            if len(sweeps) == 1:
                corners, sweeps = self.vertices[:: _CHORDS_PER_TURN // 2], np.tile(sweeps / 2, 2)
            return Outline(np.r_[corners, corners, corners[0]], np.tile(sweeps, 2), False).between(
                start, end
            )
        start, end = (round(e) if abs(e - round(e)) < _STUB else e for e in (start, end))
        ends = np.interp([start, end], np.arange(len(self.vertices)), self.vertices)
        firsts = np.searchsorted(self.side, np.arange(len(self.sweeps) + 1))
        kept = np.diff(np.clip(firsts, start, end)) / np.diff(firsts)
        inner = self.corners[(firsts > start) & (firsts < end)]
        return Outline(np.r_[ends[0], inner, ends[1]], (self.sweeps * kept)[kept > 0], False)

    @cached_property
    def edges(self) -> Points:
        """Element i runs from vertex i to the next."""
        return self._differences(self.vertices)

    @cached_property
    def along(self) -> Array:
        """The distance along it to the start of each edge, and to the end of the last."""
        return np.r_[0, np.cumsum(np.abs(self.edges))]

    @cached_property
    def size(self) -> float:
        """The diameter."""
        return float(np.abs(self.vertices[:, None] - self.vertices).max())

    @cached_property
    def encloses(self) -> bool:
        """Whether it is closed and solid outside, as a room's walls are."""
        spokes = self.vertices - self.vertices[0]
        return self.closed and bool(polygon.wedge(spokes, self.edges).sum() < 0)

    @property
    def turns_left(self) -> bool:
        """Whether a closed outline does at every vertex."""
        return bool((polygon.wedge(self.edges, np.roll(self.edges, -1)) > 0).all())

    @cached_property
    def is_simple(self) -> bool:
        """Whether it neither crosses nor touches itself."""
        return polygon.is_simple(polygon.as_vertices(self.vertices), self.closed)

    @cached_property
    def spans(self) -> Points:
        """Element i runs straight from corner i to the next."""
        return self._differences(self.corners)

    @property
    def tangents(self) -> tuple[Points, Points]:
        """Along each side, where it leaves its corner and where it arrives at the next."""
        return self.spans * np.exp(-0.5j * self.sweeps), self.spans * np.exp(0.5j * self.sweeps)

    def _differences(self, points: Points) -> Points:
        if self.closed:
            points = np.concatenate([points, points[:1]])
        return points[1:] - points[:-1]

    def _shares(self, sweeps: Array) -> Points:
        """Each edge's start, as a complex multiple of its side's span."""
        side = self.side
        along = (np.arange(len(side)) - np.searchsorted(side, side)) / np.bincount(side)[side]
        half = sweeps[side] / 2
        stretch = np.sinc(half * along / np.pi) / np.sinc(half / np.pi)
        return along * stretch * np.exp(1j * half * (along - 1))


@dataclass(frozen=True, eq=False)
class Circle(Outline):
    """Its one corner is its centre. The unknowns are that and `radius`."""

    radius: float

    @classmethod
    def about(cls, centre: complex, radius: float, encloses: bool = False) -> Circle:
        """A round object, or a round room."""
        return cls(
            np.array([centre]), np.array([-2 * np.pi if encloses else 2 * np.pi]), True, radius
        )

    @cached_property
    def vertices(self) -> Points:
        """The ends of its chords."""
        return self.corners[0] + self.radius * self.jacobian[:, 2]

    @cached_property
    def jacobian(self) -> Points:
        """Element [v, u] is the move of vertex v for a unit step of unknown u."""
        count = len(self.side)
        step = self.sweeps[0] / count
        spokes = np.exp(1j * step * np.arange(count))
        return np.column_stack([np.ones(count), np.full(count, 1j), spokes])

    def stepped(self, step: Array) -> Circle:
        """After a step of the unknowns."""
        radius = max(self.radius + float(step[2]), self.radius / 2)
        return replace(self, corners=self.corners + complex(*step[:2]), radius=radius)


def are_apart(one: Outline, other: Outline, share: float = DIFFERENT) -> bool:
    """Whether two outlines differ by more than this share of their size."""
    return difference(one.vertices, other.vertices) > share * max(one.size, other.size)
