"""Outlines as complex vertices, counterclockwise: the form that the fit works in."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.straight.initialization.support import CELLS, DIRECTIONS
from shape_estimation.model import polygon
from shape_estimation.model.arrays import Array, Indices, Points


def edges_of(ring: Points) -> Points:
    """Element i runs from vertex i to i+1."""
    return np.concatenate([ring[1:], ring[:1]]) - ring


def turns_of(ring: Points) -> Array:
    """The left turn at each vertex: negative at a reflex one."""
    edges = edges_of(ring)
    return np.angle(edges / np.roll(edges, 1))


def size_of(ring: Points) -> float:
    """The diameter."""
    return float(np.abs(ring[:, None] - ring).max())


def is_valid(ring: Points) -> bool:
    """Whether it is a simple polygon that runs counterclockwise."""
    vertices = polygon.as_vertices(ring)
    return len(ring) >= 3 and polygon.signed_area(vertices) > 0 and polygon.is_simple(vertices)


def support_of(ring: Points) -> Array:
    """H in every direction."""
    return (ring[:, None] * DIRECTIONS.conjugate()).real.min(axis=0)


def envelope(support: Array) -> Points:
    """The corners of the region inside all the supporting lines of H, in order."""
    normals = DIRECTIONS[: len(support)]
    # Each line is cut down to the stretch that lies inside all the others.
    relative = normals / normals[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        limit = (support - support[:, None] * relative.real) / relative.imag
    start = np.where(relative.imag < -1e-9, limit, np.inf).min(axis=1)
    end = np.where(relative.imag > 1e-9, limit, -np.inf).max(axis=1)
    return ((support + 1j * np.nan_to_num(end, neginf=0)) * normals)[start >= end]


def ring_from_support(support: Array, tolerance: float) -> Points:
    """The convex outline that H bounds, simplified. An open arc is closed by a straight line."""
    points = envelope(support)
    points = points if len(support) == CELLS else points[:-1]
    if len(points) < 2:
        return points
    points = np.roll(points, -np.abs(points - points.mean()).argmax())
    far = int(np.abs(points - points[0]).argmax())
    halves = points[: far + 1], np.r_[points[far:], points[0]]
    ring = np.concatenate([_simplified(half, tolerance)[:-1] for half in halves])
    return ring - ring.mean()


def _simplified(chain: Points, tolerance: float) -> Points:
    """Douglas and Peucker's subset of an open chain."""
    chord = chain[-1] - chain[0]
    if len(chain) < 3 or chord == 0:
        return chain[[0, -1]]
    offsets = np.abs(((chain - chain[0]) / chord).imag) * abs(chord)
    worst = int(offsets.argmax())
    if offsets[worst] <= tolerance:
        return chain[[0, -1]]
    return np.r_[
        _simplified(chain[: worst + 1], tolerance)[:-1], _simplified(chain[worst:], tolerance)
    ]


def mirrored(ring: Points) -> Points:
    """The mirror image, counterclockwise again."""
    return ring[::-1].conjugate()


def hull_of(ring: Points) -> Indices:
    """The vertices of the convex hull, in order."""
    return np.unique((ring[:, None] * DIRECTIONS.conjugate()).real.argmin(axis=0))
