"""Where the outline lies in a pass's own frame. A pass may have several rival placements."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Mask, Points


@dataclass(frozen=True, eq=False)
class Placements:
    """The vehicle of pass `owner` is at `scale`·s on the real axis, heading along it.

    The outline's point P is then at exp(i·`turn`)·P + `shift`.
    """

    owner: Indices
    turn: Array
    shift: Points
    scale: Array

    @staticmethod
    def at(owner: Indices, turn: Array, shift: Points) -> Placements:
        """Placements with true speedometers."""
        return Placements(owner, turn, shift, np.ones(len(owner)))

    def __len__(self) -> int:
        return len(self.owner)

    def __getitem__(self, index: Indices | Mask | slice) -> Placements:
        return Placements(*(getattr(self, field.name)[index] for field in fields(self)))

    def __add__(self, other: Placements) -> Placements:
        names = [field.name for field in fields(self)]
        return Placements(*(np.concatenate([getattr(self, n), getattr(other, n)]) for n in names))

    def moved(self, step: Array) -> Placements:
        """After a step in (turn, shift x, shift y, scale) for each."""
        shift = self.shift + step[:, 1] + 1j * step[:, 2]
        return Placements(self.owner, self.turn + step[:, 0], shift, self.scale + step[:, 3])

    def to_outline(self, index: int, points: Points) -> Points:
        """Points of one placement's pass frame, in the outline's frame."""
        return (points - self.shift[index]) * np.exp(-1j * self.turn[index])

    def ranks(self, cost: Array) -> Indices:
        """Each placement's place among its pass's own, the cheapest being 0."""
        order = np.lexsort((cost, self.owner))
        ranks = np.empty(len(self), np.intp)
        ranks[order] = np.arange(len(self)) - np.searchsorted(self.owner[order], self.owner[order])
        return ranks

    def least(self, cost: Array, passes: int) -> Array:
        """The least cost of each pass; inf for a pass with no placement."""
        least = np.full(passes, np.inf)
        np.minimum.at(least, self.owner, cost)
        return least


NOWHERE = Placements.at(np.zeros(0, np.intp), np.zeros(0), np.zeros(0, complex))
