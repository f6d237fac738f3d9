"""Find how the frame of one drive lies in that of others, from the corners that both saw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from shape_estimation.estimation.backend.free_space import stopped_and_passed
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import thinned
from shape_estimation.model.polygon import as_vertices, dot, intersection, spaced, unit, wedge

_LONGEST = 16  # edges of each scene whose pairs are tried
_SHARPEST, _SAME_ANGLE = np.sin(np.radians(20)), np.radians(8)
_SAME_FACING = np.cos(np.radians(30))
_SAMPLES, _REFINED, _STEPS, _RAYS = 150, 10, 5, 4000
_LEAST_OVERLAP = 0.25  # of the smaller scene's length
_CONFLICT = 2.0  # a length that the other saw empty outweighs this much that agrees
_MARGIN = 0.1  # of the best score, by which another placement must lose


class Placement(NamedTuple):
    """A unit complex `rotation`, then a `translation`. `tolerance` is how well it holds."""

    rotation: complex
    translation: complex
    tolerance: float


def placement(fixed: Fit, moving: Fit) -> Placement | None:
    """None unless one placement lays the scenes together clearly better than any other."""
    edges, own = fixed.scene.edges, moving.scene.edges
    size = min(
        np.abs(each.tail - each.tail.mean()).max() + each.length.max() for each in (edges, own)
    )
    # Drives that have not yet been adjusted together differ in scale by a percent or two.
    tolerance = 3 * max(fixed.survey.resolution, moving.survey.resolution) + 0.015 * size
    surface = _Surface(edges, tolerance)
    points, edge = spaced(own.tail, own.span, own.length.sum() / _SAMPLES)
    step = own.length[edge] / np.bincount(edge)[edge]
    normals = own.normal[edge]

    rotations, translations = _corner_to_corner(edges, own)
    agreed = surface.nearest(
        rotations[:, None] * points + translations[:, None], rotations[:, None] * normals
    )
    found: list[tuple[float, complex, complex]] = []
    untried = np.ones(len(rotations), bool)
    for index in np.argsort(-((agreed >= 0) @ step), kind="stable"):
        if not untried[index] or len(found) == _REFINED:
            continue
        rotation, translation = surface.aligned(
            points, normals, rotations[index], translations[index]
        )
        placed = rotation * points + translation
        apart = np.abs(rotations[:, None] * points[::10] + translations[:, None] - placed[::10])
        untried &= apart.max(axis=1) > 3 * tolerance
        if all(np.abs(r * points + t - placed).max() > 3 * tolerance for _, r, t in found):
            overlap = step @ (surface.nearest(placed, rotation * normals) >= 0)
            conflict = _seen_empty(fixed, own, rotation, translation, tolerance)
            conflict += _seen_empty(moving, edges, 1 / rotation, -translation / rotation, tolerance)
            found.append((float(overlap) - _CONFLICT * conflict, rotation, translation))
    found.sort(key=lambda each: -each[0])
    if not found or found[0][0] < _LEAST_OVERLAP * min(own.length.sum(), edges.length.sum()):
        return None
    if len(found) > 1 and found[1][0] > (1 - _MARGIN) * found[0][0]:
        return None
    return Placement(found[0][1], found[0][2], tolerance)


class _Surface:
    """A scene's edges, for finding the nearest that faces the same way."""

    def __init__(self, edges: Edges, tolerance: float) -> None:
        self._edges, self._tolerance = edges, tolerance
        points, self._edge = spaced(edges.tail, edges.span, tolerance / 2)
        self._tree = cKDTree(as_vertices(points))

    def nearest(self, points: Points, normals: Points, slack: float = 1.0) -> Indices:
        """The edge at each point, or −1."""
        reach = slack * self._tolerance
        sample = self._tree.query(as_vertices(points.ravel()), distance_upper_bound=reach)[1]
        edge = np.r_[self._edge, -1][sample].reshape(points.shape)
        return np.where(dot(normals, self._edges.normal[edge]) > _SAME_FACING, edge, -1)

    def aligned(
        self, points: Points, normals: Points, rotation: complex, translation: complex
    ) -> tuple[complex, complex]:
        """The placement, improved by point-to-line steps."""
        for _ in range(_STEPS):
            placed = rotation * points + translation
            edge = self.nearest(placed, rotation * normals, slack=2.0)
            near, centre = edge >= 0, placed.mean()
            normal = self._edges.normal[edge[near]]
            error = dot(placed[near] - self._edges.tail[edge[near]], normal)
            jacobian = np.column_stack(
                [normal.real, normal.imag, wedge(placed[near] - centre, normal)]
            )
            x, y, yaw = -np.linalg.lstsq(jacobian, error, rcond=1e-3)[0]
            rotation *= np.exp(1j * yaw)
            translation = (translation - centre) * np.exp(1j * yaw) + centre + complex(x, y)
        return rotation, translation


def _corner_to_corner(fixed: Edges, moving: Edges) -> tuple[Points, Points]:
    """The placements that lay two edges' lines on two others that meet at the same angle."""
    (at, along, turn), (own_at, own_along, own_turn) = _corners(fixed), _corners(moving)
    theirs, mine = np.nonzero(np.abs(turn[:, None] - own_turn) < _SAME_ANGLE)
    rotations = along[theirs] / own_along[mine]
    return rotations, at[theirs] - rotations * own_at[mine]


def _corners(edges: Edges) -> tuple[Points, Points, Array]:
    """Of pairs of long edges: where their lines meet, their mean direction, and the turn."""
    longest = edges[np.argsort(-edges.length, kind="stable")[:_LONGEST]]
    along = unit(longest.span)
    first, second = np.nonzero(wedge(along[:, None], along) > _SHARPEST)
    at = intersection(longest.tail[first], along[first], longest.tail[second], along[second])
    return at, unit(along[first] + along[second]), np.angle(along[second] / along[first])


def _seen_empty(
    fit: Fit, edges: Edges, rotation: complex, translation: complex, slack: float
) -> float:
    """The length of the placed edges that the fit's rays went through."""
    sample = fit.survey.sample
    rays = fit.survey.rays(sample[thinned(np.arange(len(sample)), _RAYS)], slack / 3)
    tails, spans = edges.tail * rotation + translation, edges.span * rotation
    stopped, passed = stopped_and_passed(rays, tails, spans)
    return float(edges.length @ (passed / (stopped + passed + 1)))
