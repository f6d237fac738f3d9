"""A set of outlines, and their edges in one table."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from shape_estimation.estimation.state.outline import Outline
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import Columns, ranges_of


@dataclass(frozen=True, eq=False)
class Edges(Columns):
    """Each runs from `tail` by `span`, between vertices `first` and `second` of the whole scene.

    `before` and `after` are its neighbours; at the end of a chain it is its own. A chord
    stands for an arc that turns left by `turn`.
    """

    tail: Points
    span: Points
    turn: Array
    first: Indices
    second: Indices
    before: Indices
    after: Indices
    outline: Indices

    @cached_property
    def length(self) -> Array:
        """Of each edge."""
        return np.abs(self.span)

    @cached_property
    def centre(self) -> Points:
        """Of each chord's arc. That of a straight edge means nothing."""
        return self.tail + self.span * (0.5 + 0.5j / np.tan(np.where(self.turn, self.turn, 1) / 2))

    @cached_property
    def in_chain(self) -> Mask:
        """The edges of the outlines that are open."""
        is_open = np.zeros(self.outline[-1] + 1, bool)
        is_open[self.outline[self.before == np.arange(len(self))]] = True
        return is_open[self.outline]

    def runs_on(self, edge: Indices, share: Array) -> Mask:
        """Whether the same arc carries on past the end of each edge that `share` is nearer to."""
        onward = np.where(share < 0.5, self.before[edge], self.after[edge])
        return (self.turn[edge] != 0) & (self.turn[onward] == self.turn[edge]) & (onward != edge)

    @cached_property
    def normal(self) -> Points:
        """The unit vectors that point away from the solid side."""
        return -1j * self.span / self.length


@dataclass(frozen=True, eq=False)
class Scene:
    """It has at least one outline. Its unknowns are those of the outlines, in order.

    A ray through an outline counts as that one's `worth`, or else as 1.
    """

    outlines: tuple[Outline, ...]
    worth: Array | None = None

    @property
    def weights(self) -> Array:
        """The worth of each outline."""
        return np.ones(len(self.outlines)) if self.worth is None else self.worth

    @classmethod
    def of_lines(cls, tails: Points, heads: Points) -> Scene:
        """Each line an outline of its own."""
        return cls(tuple(Outline.straight(ends, False) for ends in np.column_stack([tails, heads])))

    @cached_property
    def edges(self) -> Edges:
        """Those of every outline."""
        if len(outlines := self.outlines) == 1:
            return edges_of(outlines[0])
        counts = np.array([len(each.side) for each in outlines])
        closed = np.array([each.closed for each in outlines])
        owner = np.repeat(np.arange(len(outlines)), counts)
        start, count, loops = (np.cumsum(counts) - counts)[owner], counts[owner], closed[owner]
        own = np.arange(len(owner)) - start
        first_vertex = start + (np.cumsum(~closed) - ~closed)[owner]
        vertices = np.concatenate([each.vertices for each in outlines])
        first, second = first_vertex + own, first_vertex + (own + 1) % (count + ~loops)
        before = np.where(loops, (own - 1) % count, np.maximum(own - 1, 0))
        after = np.where(loops, (own + 1) % count, np.minimum(own + 1, count - 1))
        span = vertices[second] - vertices[first]
        turn = np.concatenate([each.turns for each in outlines])
        return Edges(
            vertices[first], span, turn, first, second, start + before, start + after, owner
        )

    @property
    def editable(self) -> list[tuple[int, Outline]]:
        """The closed outlines that are not held, with their numbers."""
        return [(k, each) for k, each in enumerate(self.outlines) if each.closed and not each.held]

    def replaced(self, number: int, outline: Outline) -> Scene:
        """With another outline in one's place."""
        return Scene((*self.outlines[:number], outline, *self.outlines[number + 1 :]), self.worth)

    def without(self, outlines: Collection[Outline]) -> Scene:
        """With the others alone."""
        kept = [k for k, each in enumerate(self.outlines) if each not in outlines]
        return Scene(tuple(self.outlines[k] for k in kept), self.weights[kept])

    @property
    def size(self) -> float:
        """The diameter of its largest outline."""
        return max(each.size for each in self.outlines)

    @cached_property
    def jacobian(self) -> sparse.csr_matrix:
        """The x and y of every vertex, by the unknowns."""
        if not self.edges.turn.any():
            return sparse.identity(self.slices[-1].stop, format="csr")
        return block_diagonal(
            [as_real(o.jacobian) if o.has_arcs else np.eye(o.unknowns) for o in self.outlines]
        )

    @property
    def rigid_motions(self) -> Array:
        """Unit steps of the unknowns that move the whole scene along x and y, and that turn it."""
        corners = np.concatenate([each.corners for each in self.outlines])
        places = [
            own.start + np.arange(2 * len(o.corners)) for o, own in zip(self.outlines, self.slices)
        ]
        ones, motions = np.ones(len(corners)), np.zeros((self.slices[-1].stop, 3))
        motions[np.concatenate(places)] = as_real(
            np.column_stack([ones, 1j * ones, 1j * (corners - corners.mean())])
        )
        return motions / np.maximum(np.linalg.norm(motions, axis=0), 1e-300)

    @cached_property
    def slices(self) -> Sequence[slice]:
        """Where each outline's unknowns are."""
        ends = np.cumsum([0, *(each.unknowns for each in self.outlines)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))


@lru_cache(maxsize=32)  # a proposal is matched, fitted and scored
def edges_of(outline: Outline) -> Edges:
    """Those of a scene with this one outline."""
    spans, count = outline.edges, len(outline.edges)
    own, tails = np.arange(count), outline.vertices[:count]
    before, after = own - 1, own + 1
    before[0], after[-1] = (count - 1, 0) if outline.closed else (0, count - 1)
    second = after if outline.closed else own + 1
    return Edges(tails, spans, outline.turns, own, second, before, after, 0 * own)


def block_diagonal(blocks: Sequence[Array] | Sequence[sparse.spmatrix]) -> sparse.csr_matrix:
    """As scipy's, but quick for many small dense blocks."""
    if sparse.issparse(blocks[0]):
        return sparse.block_diag(blocks, "csr")
    heights, widths = np.array([each.shape for each in blocks]).T
    firsts, counts = np.repeat(np.cumsum(widths) - widths, heights), np.repeat(widths, heights)
    values = np.concatenate([each.ravel() for each in blocks])
    parts = values, ranges_of(firsts, counts)[0], np.r_[0, np.cumsum(counts)]
    matrix = sparse.csr_matrix(parts, (heights.sum(), widths.sum()))
    matrix.eliminate_zeros()
    return matrix


def as_real(jacobian: np.ndarray) -> Array:
    """A row for x and a row for y in place of each complex row."""
    return np.stack([jacobian.real, jacobian.imag], axis=1).reshape(-1, jacobian.shape[1])
