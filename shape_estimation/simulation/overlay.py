"""Lay an estimate over the truth. Only for display and scoring: no estimator sees the truth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import diameter, edge_lengths, edge_vectors, inner_angles
from shape_estimation.model.report import Shape

_SAMPLES = 120  # points along the estimate that are matched to the truth
_STARTS = 240  # places along the truth at which the estimate may begin
_REFINED = 4  # of the best starts, for each handedness
_STEPS = 12
# An estimated vertex stands for a true one when it is within this share of the truth's diameter.
_SAME_VERTEX = 0.05


@dataclass(frozen=True)
class Comparison:
    """For each edge and angle of an estimate, the true value, or None where nothing corresponds.

    `deviation` is the greatest distance from the estimate to the true outline, and from the true
    outline to a closed estimate.
    """

    edge_lengths: tuple[float | None, ...]
    angles: tuple[float | None, ...]
    deviation: float


def align(shape: Shape, truth: Array) -> Array:
    """The shape's vertices, in their order, moved rigidly to where they fit the truth best.

    The shape is mirrored only if it is `mirror_ambiguous`, so that a wrong handedness shows.
    """
    vertices = np.array(shape.vertices, dtype=float).reshape(-1, 2) @ (1, 1j)
    if len(vertices) < 2:
        return truth[: len(vertices)].copy()
    ring = truth @ (1, 1j)
    fits = [_best_fit(vertices, shape.closed, ring)]
    if shape.mirror_ambiguous:
        cost, placed = _best_fit(vertices[::-1].conj(), shape.closed, ring)
        fits.append((cost, placed[::-1]))
    placed = min(fits, key=lambda fit: fit[0])[1]
    return np.column_stack([placed.real, placed.imag])


def compare(shape: Shape, truth: Array) -> Comparison:
    """Match each straight edge and sharp corner of the shape with the truth's."""
    placed, ring = align(shape, truth) @ (1, 1j), truth @ (1, 1j)
    apart = np.abs(placed[:, None] - ring)
    twins = apart.argmin(axis=1)
    found = apart.min(axis=1) <= _SAME_VERTEX * diameter(truth)
    found &= apart.argmin(axis=0)[twins] == np.arange(len(placed))
    true_lengths, true_angles = edge_lengths(truth), inner_angles(truth)
    lengths: list[float | None] = []
    for tail, curved in enumerate(shape.edge_curved):
        head = (tail + 1) % len(placed)
        step = (twins[head] - twins[tail]) % len(ring)
        matched = found[tail] and found[head] and step in (1, len(ring) - 1) and not curved
        lengths.append(float(true_lengths[twins[tail if step == 1 else head]]) if matched else None)
    sides = lengths if shape.closed else [*lengths, None]
    angles = [
        None if None in (sides[corner - 1], sides[corner]) else float(true_angles[twin])
        for corner, twin in enumerate(twins)
    ]
    return Comparison(tuple(lengths), tuple(angles), _deviation(placed, shape.closed, ring))


def _deviation(placed: np.ndarray, closed: bool, ring: np.ndarray) -> float:
    pairs = [(placed, closed, ring), (ring, True, placed)] if closed else [(placed, closed, ring)]
    worst = 0.0
    for chain, is_closed, other in pairs:
        points = np.r_[chain, _along(chain, is_closed, _spread(chain, is_closed, 8 * _SAMPLES))]
        worst = max(worst, float(np.abs(points - _nearest(points, other)[0]).max()))
    return worst


def _best_fit(vertices: np.ndarray, closed: bool, ring: np.ndarray) -> tuple[float, np.ndarray]:
    """Points are complex. Slide the chain round the ring, then refine the best placements."""
    arc = _spread(vertices, closed, _SAMPLES)
    points, perimeter = _along(vertices, closed, arc), _arc_lengths(ring, True)[-1]
    stretch = perimeter / _arc_lengths(vertices, True)[-1] if closed else 1.0
    starts = np.r_[_spread(ring, True, _STARTS), _arc_lengths(ring, True)[:-1]]
    twins = _along(ring, True, (starts[:, None] + stretch * arc) % perimeter)
    centres, centred = twins.mean(axis=1, keepdims=True), points - points.mean()
    turns = np.exp(1j * np.angle((twins * centred.conj()).sum(axis=1, keepdims=True)))
    misfit = np.square(np.abs(centres + turns * centred - twins)).sum(axis=1)
    fits = []
    for _ in range(_REFINED):
        best = int(misfit.argmin())
        both = centres[best] + turns[best] * np.r_[centred, vertices - points.mean()]
        fits.append(_refine(both[:_SAMPLES], both[_SAMPLES:], ring))
        # Its neighbours would lead to the same fit; near symmetry makes distant ones the rivals.
        apart = np.abs((starts - starts[best]) / perimeter + 0.5) % 1 - 0.5
        misfit[np.abs(apart) < 1 / (4 * _REFINED)] = np.inf
    return min(fits, key=lambda fit: fit[0])


def _refine(points: np.ndarray, vertices: np.ndarray, ring: np.ndarray) -> tuple[float, np.ndarray]:
    """Iterative closest point, with distances taken along the ring's normals."""
    best = (np.inf, vertices)
    for _ in range(_STEPS):
        nearest, normal = _nearest(points, ring)
        cost = float(np.square(np.abs(points - nearest)).mean())
        if cost >= best[0]:
            break
        best = (cost, vertices)
        centre = points.mean()
        size = np.abs(points - centre).max()
        lever = (1j * (points - centre) / size * normal.conj()).real
        gains = np.column_stack([normal.real, normal.imag, lever])
        # A circle or a lone edge leaves a direction free: `rcond` keeps the step out of it.
        x, y, turn = np.linalg.lstsq(gains, ((nearest - points) * normal.conj()).real, rcond=0.02)[
            0
        ]
        points, vertices = (
            centre + complex(x, y) + (each - centre) * np.exp(1j * turn / size)
            for each in (points, vertices)
        )
    return best


def _nearest(points: np.ndarray, ring: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ring's nearest point to each of `points`, and the normal of the edge that it is on."""
    edges = np.roll(ring, -1) - ring
    feet = ring + edges * np.clip(((points[:, None] - ring) / edges).real, 0, 1)
    edge = np.abs(points[:, None] - feet).argmin(axis=1)
    return feet[np.arange(len(points)), edge], 1j * edges[edge] / np.abs(edges[edge])


def _arc_lengths(chain: np.ndarray, closed: bool) -> Array:
    edges = edge_vectors(np.column_stack([chain.real, chain.imag]), closed)
    return np.r_[0.0, np.cumsum(np.hypot(*edges.T))]


def _spread(chain: np.ndarray, closed: bool, count: int) -> Array:
    return np.linspace(0, _arc_lengths(chain, closed)[-1], count, endpoint=not closed)


def _along(chain: np.ndarray, closed: bool, arc: Array) -> np.ndarray:
    return np.interp(arc, _arc_lengths(chain, closed), np.r_[chain, chain[:1]] if closed else chain)
