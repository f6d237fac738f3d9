"""Plane geometry of outlines. Vertices are (n, 2) arrays, the first not repeated."""

from __future__ import annotations

from typing import Any

import _shape_estimation_kernels as kernels
import numpy as np

from shape_estimation.model.arrays import ROUNDING, Array, Indices, Points


def cross(first: Array, second: Array) -> Array:
    """The z component of the cross product, over the last axis."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def wrap(angle: Array) -> Array:
    """The same directions in [−π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def edge_vectors(vertices: Array, closed: bool = True) -> Array:
    """Row i runs from vertex i to i+1. An open chain has one edge fewer than it has vertices."""
    return np.diff(np.vstack([vertices, vertices[:1]]) if closed else vertices, axis=0)


def edge_lengths(vertices: Array, closed: bool = True) -> Array:
    """The length of each edge."""
    edges = edge_vectors(vertices, closed)
    return np.hypot(edges[:, 0], edges[:, 1])


def inner_angles(vertices: Array) -> Array:
    """The angle on the left of each vertex: the inner one of a counterclockwise polygon."""
    edges = edge_vectors(vertices)
    direction = np.arctan2(edges[:, 1], edges[:, 0])
    return np.pi - wrap(direction - np.roll(direction, 1))


def signed_area(vertices: Array) -> float:
    """Positive when the vertices run counterclockwise."""
    return float(cross(vertices - vertices[0], edge_vectors(vertices)).sum() / 2)


def diameter(points: Array) -> float:
    """The greatest distance between two of the points."""
    return float(np.linalg.norm(points[:, None] - points, axis=2).max())


def is_simple(vertices: Array, closed: bool = True) -> bool:
    """Whether no edge has zero length or meets another except at their shared vertex."""
    return bool(kernels.is_simple(as_points(vertices), closed)[0][0])


def as_vertices(points: Points) -> Array:
    """Complex points as an (n, 2) array."""
    return np.column_stack([points.real, points.imag])


def as_points(vertices: Any) -> Points:
    """Rows of x and y as complex points."""
    return np.array(vertices, float, order="C").view(complex)[:, 0]


def dot(first: Any, second: Any) -> Array:
    """The scalar product of complex points."""
    return first.real * second.real + first.imag * second.imag


def wedge(first: Any, second: Any) -> Array:
    """The cross product of complex points: positive where the second lies to the first's left."""
    return first.real * second.imag - first.imag * second.real


def unit(points: Any) -> Points:
    """Complex points scaled to length 1. Zero stays zero."""
    return points / np.maximum(np.abs(points), 1e-300)


def spaced(tails: Points, spans: Points, spacing: float) -> tuple[Points, Indices]:
    """Complex points at most `spacing` apart along each of some lines, and the line of each."""
    counts = np.maximum(np.ceil(np.abs(spans) / spacing - ROUNDING).astype(int), 1)
    line = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
    return tails[line] + share * spans[line], line


def intersection(first: Any, along_first: Any, second: Any, along_second: Any) -> Points:
    """Where two lines meet, each given by a complex point and a direction. Far off if parallel."""
    sine = wedge(along_first, along_second)
    return first + along_first * wedge(second - first, along_second) / np.where(sine, sine, 1e-30)
