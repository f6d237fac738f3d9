"""Find how the frame of one drive lies in that of others, from the surfaces that both saw."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from shape_estimation.estimation.backend.measurement.free_space import stopped_and_passed
from shape_estimation.estimation.initialization.scan_matching.correlation import likely_poses
from shape_estimation.estimation.limits import MOST_STEPS, RAYS_PER_OUTLINE
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.estimation.state.survey import Fit, with_echoes
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.frames import Rigid, position
from shape_estimation.model.polygon import as_vertices, dot, spaced, wedge

_CELLS = 16  # of a search, in the radius of the smaller scene, unless that is a building
_SAME_FACING = np.cos(np.radians(30))  # less alike are the two sides of a corner
# These bound the cost: points of a scene, and placements refined.
_SAMPLES, _REFINED = 150, 10
_LEAST_OVERLAP = 0.25  # of the smaller scene's length
_AMPLE = 15.0  # times the usual range: what a room or two hold, and enough in any building
_DISTORTION = 0.015  # of the size: drives that were not adjusted together differ in scale
_CONFLICT = 5.0  # a length that the other saw empty outweighs this much that agrees
_GUESSED = 0.05  # of the usual range: how far off a localiser's guess may be
_SAME_SCENE = 0.6  # of a scene's length: what two views of one room share
_TOUCHING = 3.0  # tolerances: a side that only one saw starts so near a side that both did
_SCRAP = 0.05  # of its length: a shorter chain may be a ghost
_MARGIN = 0.1  # of the best score, by which another placement must lose


class Placement(NamedTuple):
    """A unit complex `rotation`, then a `translation`, which hold to within `tolerance`.

    `score` is the length on which the scenes then agree, less what they contradict. With
    `nothing_new`, most of the scene lies on the other, and each of its outlines touches that.
    """

    score: float
    rotation: complex
    translation: complex
    tolerance: float
    nothing_new: bool


def placements(fixed: Fit, moving: Fit, guess: Rigid | None = None) -> list[Placement]:
    """The one that lays the scenes together clearly best, or none.

    A symmetric scene has several, which are all given if each leads to the same outlines.
    A `guess` that the rays do not contradict is the only one that is tried.
    """
    if guess and not contradicts(fixed, moving, guess):
        return [each for each in _placements(fixed, moving, guess) if each.score > 0][:1]
    found = sorted(_placements(fixed, moving), key=lambda each: -each.score)
    shorter = min(each.scene.edges.length.sum() for each in (fixed, moving))
    enough = min(_LEAST_OVERLAP * shorter, _AMPLE * moving.survey.scale)
    if not found or found[0].score < enough:
        return []
    tied = [each for each in found if each.score > (1 - _MARGIN) * found[0].score]
    return tied if len(tied) == 1 or all(each.nothing_new for each in tied) else []


def contradicts(fixed: Fit, moving: Fit, guess: Rigid) -> bool:
    """Whether, so placed, the rays of either go through much of the other's scene."""
    inflation = _GUESSED * moving.survey.scale
    conflict = _seen_empty(fixed, moving.scene.edges, *guess, inflation)
    conflict += _seen_empty(moving, fixed.scene.edges, *guess.inverse, inflation)
    return bool(_CONFLICT * conflict > min(e.scene.edges.length.sum() for e in (fixed, moving)))


def _placements(fixed: Fit, moving: Fit, guess: Rigid | None = None) -> list[Placement]:
    """The distinct ones that agree best, each refined and scored."""
    edges, own = fixed.scene.edges, moving.scene.edges
    size = min(
        np.abs(each.tail - each.tail.mean()).max() + each.length.max() for each in (edges, own)
    )
    tolerance = 3 * max(fixed.survey.resolution, moving.survey.resolution) + _DISTORTION * size
    surface = _Surface(edges, tolerance)
    points, edge = spaced(
        own.tail, own.span, min(own.length.sum() / _SAMPLES, moving.survey.scale / 4)
    )
    step, normals = own.length[edge] / np.bincount(edge)[edge], own.normal[edge]

    cell = max(min(size / _CELLS, moving.survey.scale / 4), tolerance)
    if guess:
        rotations, translations = np.array([guess], complex).T
    else:
        rotations, translations, cell = _guesses(edges, own, cell)
    rotations, translations = rotations[:, None], translations[:, None]
    found: list[Placement] = []
    untried = np.ones(len(rotations), bool)
    for index in range(len(rotations)):
        if not untried[index] or len(found) == _REFINED:
            continue
        turn, shift = surface.aligned(
            points, normals, rotations[index, 0], translations[index, 0], 2 * cell
        )
        placed = turn * points + shift
        untried &= (
            np.abs(rotations * points[::10] + translations - placed[::10]).max(axis=1)
            > 3 * tolerance
        )
        if any(
            np.abs(p.rotation * points + p.translation - placed).max() < 3 * tolerance
            for p in found
        ):
            continue
        near = surface.nearest(placed, turn * normals) >= 0
        conflict = _seen_empty(fixed, own, turn, shift, tolerance)
        conflict += _seen_empty(moving, edges, 1 / turn, -shift / turn, tolerance)
        # Any two sides at the same angle can be laid together. Only a third says anything.
        telling = np.count_nonzero(np.bincount(edge[near]) > 1) > 2 or own.turn[edge[near]].any()
        touching = np.bincount(own.outline[edge], surface.distance(placed) < _TOUCHING * tolerance)
        is_new = (touching == 0) & (np.bincount(own.outline[edge], step) > _SCRAP * step.sum())
        nothing_new = bool(step @ near > _SAME_SCENE * step.sum() and not is_new.any())
        score = float(step @ near - _CONFLICT * conflict) * telling
        found.append(Placement(score, turn, shift, tolerance, nothing_new))
    return found


class _Surface:
    """A scene's edges, for finding the nearest that faces the same way."""

    def __init__(self, edges: Edges, tolerance: float) -> None:
        self._edges, self._tolerance = edges, tolerance
        points, self._edge = spaced(edges.tail, edges.span, tolerance / 2)
        self._tree = cKDTree(as_vertices(points))

    def nearest(self, points: Points, normals: Points, inflation: float = 1.0) -> Indices:
        """The edge at each point, or −1."""
        reach = inflation * self._tolerance
        sample = self._tree.query(as_vertices(points.ravel()), distance_upper_bound=reach)[1]
        edge = np.r_[self._edge, -1][sample].reshape(points.shape)
        return np.where(dot(normals, self._edges.normal[edge]) > _SAME_FACING, edge, -1)

    def distance(self, points: Points) -> Array:
        """From each point to the nearest edge, whichever way that faces."""
        return np.asarray(self._tree.query(as_vertices(points))[0], float)

    def aligned(
        self, points: Points, normals: Points, rotation: complex, translation: complex, reach: float
    ) -> tuple[complex, complex]:
        """The placement, improved by point-to-line steps. It may be off by `reach`."""
        for inflation in np.geomspace(reach / self._tolerance, 1.5, MOST_STEPS):
            placed = rotation * points + translation
            edge = self.nearest(placed, rotation * normals, inflation)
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


def _guesses(fixed: Edges, moving: Edges, cell: float) -> tuple[Points, Points, float]:
    """Rotations and translations from a search of all, and how far off they may be."""
    sets, centres = [], []
    for edges in (fixed, moving):
        points, edge = spaced(edges.tail, edges.span, cell / 2)
        centres.append(complex(*np.median(as_vertices(points), axis=0)))
        sets.append((points - centres[-1], edges.normal[edge]))
    reach = sum(float(np.quantile(np.abs(points), 0.9)) for points, _ in sets)
    poses, cell = likely_poses(sets[0], sets[1], (reach, np.pi), cell, 2 * _REFINED)
    rotations = np.exp(1j * poses[:, 2])
    return rotations, position(poses) + centres[0] - rotations * centres[1], cell


def _seen_empty(
    fit: Fit, edges: Edges, rotation: complex, translation: complex, inflation: float
) -> float:
    """The length of the placed edges that the fit's rays went through."""
    rays = fit.survey.rays(
        with_echoes(sample := fit.survey.sample, max(RAYS_PER_OUTLINE, len(sample) // 5)),
        inflation / 3,
    )
    middles, edge = spaced(
        edges.tail,
        edges.span,
        max(2 * inflation, min(edges.length.sum() / _SAMPLES, fit.survey.scale / 2)),
    )
    spans = (edges.span / np.bincount(edge))[edge] * rotation
    stopped, passed = stopped_and_passed(rays, middles * rotation + translation - spans / 2, spans)
    return float(np.abs(spans) @ (passed > 2 * stopped + 1))
