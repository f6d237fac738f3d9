"""The least rectangle round a thing, with the deviations that its outline's covariance gives."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.doubts import Doubt
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.polygon import dot, unit, wedge
from shape_estimation.model.report import Box

SIDES = np.array([1, 1j, -1, -1j])  # the outward normals of a rectangle, in its own frame


class Thing(NamedTuple):
    """One whose outline the rays cannot close. That is the chain they saw, or else its box."""

    outline: Outline
    box: Box
    doubt: Doubt

    @classmethod
    def of_box(cls, box: Box, doubt: Doubt) -> Thing:
        """One of which no more is known."""
        return cls(rectangle_of(box), box, doubt)

    @property
    def covariance(self) -> Array:
        """That of its box's corners."""
        axes = (np.exp(1j * self.box.yaw) * SIDES[:2]).view(float).reshape(2, 2)
        variances = np.array([self.box.length_stddev, self.box.width_stddev]) ** 2 / 2
        return np.kron(np.eye(len(SIDES)), axes.T * variances @ axes)


def rectangle_of(box: Box, inset: float = 0.0) -> Outline:
    """Its sides, each moved in by so much, but by no more than a quarter of its size."""
    length, width = (max(each / 2 - inset, each / 4) for each in (box.length, box.width))
    corners = length * np.array([-1, 1, 1, -1]) + 1j * width * np.array([-1, -1, 1, 1])
    return Outline.straight(complex(*box.center) + np.exp(1j * box.yaw) * corners, True)


def box_of(outline: Outline, covariance: Array) -> Box:
    """Round a closed outline."""
    vertices, moves = outline.vertices, outline.jacobian
    first, second = _bounding_chord(vertices)
    chord = vertices[second] - vertices[first]
    normals = complex(unit(chord)) * SIDES
    farthest = dot(normals[:, None], vertices).argmax(axis=1)
    of_sides = dot(normals[:, None], moves[farthest])
    of_yaw = wedge(chord, moves[second] - moves[first]) / abs(chord) ** 2
    of_sides += np.outer(wedge(normals, vertices[farthest] - vertices.mean()), of_yaw)
    jacobian = np.vstack([of_sides, of_yaw])
    box = box_between(
        normals[0], dot(normals, vertices[farthest]), jacobian @ covariance @ jacobian.T
    )
    return _with_corner_radius(box, outline, covariance)


def box_between(heading: complex, support: Array, covariance: Array) -> Box:
    """Its sides lie at `support` along `heading` × `SIDES`. The covariance has the yaw last."""
    sums = np.array([(1, 0, 1, 0), (0, 1, 0, 1), (0.5, 0, -0.5, 0), (0, 0.5, 0, -0.5)])
    *sizes, along, across = (sums @ support).tolist()
    stddevs = np.sqrt(np.abs((sums @ covariance[:4, :4] * sums).sum(axis=1))).tolist()
    centre, long = complex(heading * complex(along, across)), int(sizes[1] > sizes[0])
    return Box(
        center=(centre.real, centre.imag),
        yaw=float(np.angle((heading * 1j**long) ** 2)) / 2,
        length=sizes[long],
        width=sizes[1 - long],
        length_stddev=stddevs[long],
        width_stddev=stddevs[1 - long],
        center_stddev=max(stddevs[2:]),
        yaw_stddev=float(np.sqrt(abs(covariance[4, 4]))),
    )


def _bounding_chord(vertices: Points) -> tuple[int, int]:
    """The side of their convex hull along which the rectangle has the least perimeter.

    The least area would not do: a right-angled triangle has two of that.
    """
    from shapely.geometry import MultiPoint

    hull = MultiPoint(np.c_[vertices.real, vertices.imag]).convex_hull
    ring = np.array(getattr(hull, "exterior", hull).coords) @ (1, 1j)
    turned = ring / unit(np.diff(ring))[:, None]
    best = (np.ptp(turned.real, axis=1) + np.ptp(turned.imag, axis=1)).argmin()
    first, second = np.abs(vertices - ring[best : best + 2, None]).argmin(axis=1).tolist()
    return first, second


def _with_corner_radius(box: Box, outline: Outline, covariance: Array) -> Box:
    """If arcs make most of its turns. A circle's box is square, and has no yaw to speak of."""
    if isinstance(outline, Circle):
        radius, stddev = outline.radius, float(np.sqrt(covariance[2, 2]))
        centre = outline.corners[0].real, outline.corners[0].imag
        sizes = 2 * radius, 2 * radius, 2 * stddev, 2 * stddev
        return Box(centre, 0.0, *sizes, box.center_stddev, None, radius, stddev)
    if np.count_nonzero(outline.sweeps > 0) < len(SIDES) or outline.sweeps.sum() < np.pi:
        return box
    radius, nudge = _corner_radius(outline), 1e-6 * outline.size
    steps = np.diag(nudge / outline.leverage)
    rates = np.array([_corner_radius(outline.stepped(each)) - radius for each in steps])
    rates /= steps.diagonal()
    stddev = float(np.sqrt(abs(rates @ covariance @ rates)))
    return replace(box, corner_radius=radius, corner_radius_stddev=stddev)


def _corner_radius(outline: Outline) -> float:
    """The length of its outer arcs over their turn."""
    arcs = outline.sweeps > 0
    lengths = np.abs(outline.spans[arcs]) / np.sinc(outline.sweeps[arcs] / (2 * np.pi))
    return float(lengths.sum() / outline.sweeps[arcs].sum())
