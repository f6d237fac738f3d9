"""Find a thing that has left its place again, from the sides of it that are in view."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.onboard.checking import (
    MOSTLY,
    aligned,
    is_seen_through,
    on_and_through,
    overlap,
)
from shape_estimation.estimation.onboard.placing import Sight
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.tolerances import FEWEST_ON_AN_OUTLINE, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Points
from shape_estimation.model.frames import Rigid, corners_of, moved
from shape_estimation.model.overlay import distances_to_path, points_along, separation
from shape_estimation.model.polygon import unit
from shape_estimation.model.report import Shape

RELOCATED = "It was moved, and has not been seen from every side since."
_MOST_MISSING = 8  # things that are looked for at a time; each holds a megabyte of rays
_SIDES = 8  # the longest of an outline, on which a chain is tried
_LEAST_SEEN = 1 / 6  # of the perimeter: about a box's short side
_STRAYS = 0.1  # of the rays at its new place may go through it, or of the echoes miss it
_ONE_PLACE = 0.2  # of its size: places that differ by more are rivals


class Missing:
    """The things that have left, each with the rays from before, in that thing's own frame.

    Only what stands where those rays saw no other thing can be it: an alike neighbour is not.
    """

    def __init__(self) -> None:
        self._before: dict[int, Rays] = {}

    def add(self, shape: Shape, sight: Sight) -> None:
        """Begin to look for a thing that has just left."""
        self._before.pop(shape.object, None)
        self._before[shape.object] = sight.rays[sight.times < sight.fresh].placed(
            *_frame_of(shape).inverse
        )
        if len(self._before) > _MOST_MISSING:
            del self._before[next(iter(self._before))]

    def may_be_at(self, gone: Shape, new: Shape, noise: float) -> bool:
        """Whether the new shape's place was empty, or was partly the gone one's own."""
        if overlap(gone, new):
            return True
        before = self._before.get(gone.object)
        own = moved(new, *_frame_of(gone).inverse)
        return before is not None and is_seen_through(own, before, noise, run=1)  # a sample

    def relocated(self, gone: Shape, chains: Sequence[Shape], sight: Sight) -> Shape | None:
        """Its outline, laid on the first of the chains that shows it in just one place."""
        perimeter = sum(gone.edge_lengths)
        for chain in chains if gone.closed and gone.object in self._before else ():
            if _LEAST_SEEN * perimeter < sum(chain.edge_lengths) < 1.2 * perimeter:
                shape = _laid_on(gone, corners_of(chain), sight)
                if shape and self.may_be_at(gone, shape, sight.noise):
                    return _as_seen(shape, corners_of(chain), NEAR * sight.noise)
        return None


def _frame_of(shape: Shape) -> Rigid:
    return Rigid.taking(np.zeros(3), np.array(shape.pose))


def _laid_on(gone: Shape, chain: Points, sight: Sight) -> Shape | None:
    """Of the places that symmetry makes alike, the one that turns it least."""
    noise, rays, points = sight.noise, sight.recent[0], points_along(chain, False, 16)
    ranked: list[tuple[int, int, int, Shape]] = []
    for motion in _motions(corners_of(gone), chain):
        shape = moved(gone, *motion)
        if distances_to_path(points, corners_of(shape)).min(axis=1).max() > NEAR * noise:
            continue
        shape = aligned(shape, rays, noise, share=MOSTLY)
        misses = distances_to_path(points, corners_of(shape)).min(axis=1)
        on, through = (len(each) for each in on_and_through(shape, rays, noise, run=1))
        if on >= FEWEST_ON_AN_OUTLINE and through <= _STRAYS * on:
            ranked.append((through, round(float(misses.max()) / noise), on, shape))
    if not ranked:
        return None
    most = max(on for *_, on, _ in ranked)
    ranked = [each for each in ranked if each[2] >= (1 - _STRAYS) * most]
    best = corners_of(min(ranked, key=lambda each: each[:2])[-1])[:-1]
    apart = [separation(corners_of(shape)[:-1], best) for *_, shape in ranked]
    if max(apart) > _ONE_PLACE * np.abs(best - best[0]).max():
        return None
    alike = (each[-1] for each, far in zip(ranked, apart) if far < OUTLIER_AT * noise)
    return max(alike, key=lambda each: np.cos(each.pose[2] - gone.pose[2]))


def _motions(path: Points, chain: Points) -> Iterator[Rigid]:
    """Those that lay a side of the path along the chain's longest, by its middle or by an end."""
    sides, longest = np.diff(path), int(np.abs(np.diff(chain)).argmax())
    tail, span = chain[longest], chain[longest + 1] - chain[longest]
    for side in np.argsort(-np.abs(sides))[:_SIDES]:
        rotation = cmath.rect(1, cmath.phase(unit(span) / sides[side]))
        for share in (0.5, 0.0, 1.0):
            own = path[side] + share * sides[side]
            yield Rigid(rotation, complex(tail + share * span - rotation * own))


def _as_seen(shape: Shape, chain: Points, reach: float) -> Shape:
    """Only the edges that the chain lies on count as observed at its new place."""
    path = corners_of(shape)
    seen = (distances_to_path((path[1:] + path[:-1]) / 2, chain).min(axis=1) < reach).tolist()
    return replace(
        shape,
        status="partial",
        reason=RELOCATED,
        present=True,
        box=shape.box and replace(shape.box, center_stddev=None, yaw_stddev=None),
        edge_observed_shares=tuple(map(float, seen)),
        edge_observed_spans=tuple(((0.0, 1.0),) * each for each in seen),
    )
