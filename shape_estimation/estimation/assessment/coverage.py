"""Which stretches of an outline were measured."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import ROUGH
from shape_estimation.model.arrays import Array, Indices, Points

_NOISES = 1.5  # standard deviations on each side of an echo, for which it speaks
LEAST_SEEN = 0.4  # of a side, for the rest to be inferred
LONGEST_GAP = 0.1  # of the size; a longer one could hide a feature of the outline


@dataclass(frozen=True, eq=False)
class Coverage:
    """`places` are the echoes' distances along the outline from its first vertex, in order."""

    outline: Outline
    places: Array
    reach: float

    @classmethod
    def of(cls, outline: Outline, edge: Indices, share: Array, noise: float) -> Coverage:
        """From the edge that each echo lies on, and its share of the way along."""
        along = outline.along
        return cls.at(
            outline, np.sort(along[edge] + np.clip(share, 0, 1) * np.diff(along)[edge]), noise
        )

    @classmethod
    def at(cls, outline: Outline, places: Array, noise: float) -> Coverage:
        """From the places themselves."""
        return cls(outline, places, max(_NOISES * noise, ROUGH * outline.size))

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
        long = self.gaps[np.diff(self.gaps)[:, 0] > LONGEST_GAP * self.outline.size]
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
